"""Ridge points on one level: crests of the smoothed image, which falls away across the line (Steger 1998).

A point lies where the line crosses a row, a column or a plane of voxels: whichever it crosses most steeply.
"""

from libc.math cimport INFINITY, fabs, log, sqrt

from ..._core.eigen cimport eigenvalues, eigenvalues_2x2
from .crest cimport Frame, curvature_at, curvatures_3d, form, frame_2d, frame_3d, mixed, second, slope_at
from .flanks cimport Flanks, in_image, place_of, value_at
from .level_cy cimport Plane, Scan, Site, derivative, log_ratio, next_flag, offset_in, small_exp
from .screens cimport Screen, flag_lines, flag_tubes
from .vectors cimport Vector, dot, minus, moved, product, times, vector

# What a ridge must look like. Curvatures are relative to the least one across it.
cdef double BLOB = 0.55  # the most curvature along it; a blob has 1
cdef double SADDLE = -0.5  # the least; a saddle below this belongs to the valley that crosses it
cdef double SLOPE = 1.2  # sigmas; the most slope along it. A blob's flank falls away more steeply
cdef double SHEET = 5  # in 3-D, the most that the other curvature across it may be
#: Smoothing flattens a ridge. If it curves one by this factor, that is the flat top of something far wider.
cdef double FLAT_TOP = 1.1
cdef double LENIENT = 1.1  # the screen takes plainer differences, and allows so much more
# How far from a pixel its crest may lie, in pixels. Over a half, since neighbours differ on where a lopsided one is.
cdef double ROUGHLY_NEAR = 0.8  # at first sight
cdef double NEAR = 0.65  # once refined
# The profile of the strength across a ridge is nearly a parabola under a logarithm, once it is lifted.
cdef double LIFT = 0.5  # above its negative lobes, whose depth is 0.45 of its height
cdef double TINY = 1e-60  # a strength whose cube is still a number
#: Sigmas; where a matched line is steepest. It is read there, and twice as far out.
cdef double FLANK = 1.4
#: A line has its full strength while its gentlest flank falls by the mean over this. One beside another does.
cdef double LOPSIDED = 1.4
cdef double SOUND = 0.7  # the balance from which a stronger, coarser level displaces a point in any case
#: Unequal flanks move the crest towards the gentler one: by so many sigmas, times the logarithm of their ratio.
#: The closed form for a smoothed bar gives 0.55 to 0.58, with one side at 0.5 or 0.8 of its height.
cdef double BIAS = 0.56
cdef double FINE_BIAS = 0.15  # pixels more, for the blur that any image has
cdef double MOST_BIAS = 1  # sigmas
#: Beside such a bar the image goes on falling by this share of its flank or more. Before another line it rises.
cdef double FURTHER_FALL = 0.25
cdef double FLANK_NOISE = 3  # over the snr: the logarithm of the ratio that noise alone can give
cdef double FLANK_ERROR = 0.06  # over sigma squared: the same for linear interpolation between pixels

#: How far from a point, in sigmas, the smoothed image is read.
REACH = 2 * FLANK


cdef inline double strength_at(const Plane* plane, Py_ssize_t offset, int sign) noexcept nogil:
    """The method's principal curvature in 2-D, and its tubeness in 3-D."""
    cdef double[6] upper
    cdef double[3] ascending
    cdef const double* at = plane.smooth + offset
    cdef int mask
    if plane.central and plane.ndim == 2:
        upper[0] = -sign * plane.scales[0] * second(at, plane.stride[0])
        upper[1] = -sign * plane.scales[1] * mixed(at, plane.stride[0], 1)
        upper[2] = -sign * plane.scales[2] * second(at, 1)
    else:
        for mask in range(plane.masks):
            upper[mask] = -sign * derivative(plane, mask, offset)
    if plane.ndim == 2:
        return eigenvalues_2x2(upper[0], upper[1], upper[2]).high
    eigenvalues(upper, 3, ascending)
    return sqrt(max(ascending[1], 0) * fabs(ascending[2]))


cdef double strength_between(const Plane* plane, const Site* site, double centre, int sign) noexcept nogil:
    """The strength at the point, given that at its pixel."""
    cdef Py_ssize_t offset = offset_in(plane, site.pixel)
    cdef double before, after, step, gain = 0, top = (1 + LIFT) * centre
    cdef int axis
    if not centre > TINY:
        return 0
    for axis in range(plane.ndim):
        step = site.offset.at[axis]
        if step != 0:
            before = strength_at(plane, offset - plane.stride[axis], sign) + LIFT * centre
            after = strength_at(plane, offset + plane.stride[axis], sign) + LIFT * centre
            gain += step * (step - 1) / 2 * log_ratio(max(before, 0), top)
            gain += step * (step + 1) / 2 * log_ratio(max(after, 0), top)
    return centre * max((1 + LIFT) * small_exp(gain) - LIFT, 0)


cdef inline Vector newton_step(const Frame* frame, Vector slope, int ndim) noexcept nogil:
    """The shortest way to the crest."""
    cdef Vector step = times(frame.normal[0], dot(slope, frame.normal[0]) / frame.across[0])
    return moved(step, frame.normal[1], dot(slope, frame.normal[1]) / frame.across[1]) if ndim == 3 else step


cdef inline Vector onto_lattice(Vector step, Vector heading, int axis) noexcept nogil:
    """Slide along the line until a step has no part on one axis."""
    step = moved(step, heading, -step.at[axis] / heading.at[axis])
    step.at[axis] = 0
    return step


cdef inline bint within(Vector step, double reach) noexcept nogil:
    return max(fabs(step.at[0]), fabs(step.at[1]), fabs(step.at[2])) <= reach


cdef inline bint is_ridge(double along, double gentler, double steeper) noexcept nogil:
    return SADDLE * gentler < along < BLOB * gentler and steeper < SHEET * gentler


cdef bint find_crest(Scan scan, Site* site, Frame* frame) noexcept nogil:
    """Fill in the frame and the offset of the crest near a pixel, if there is one."""
    cdef const Plane* plane = &scan.own.plane
    cdef const double* at = plane.smooth + offset_in(plane, site.pixel)
    cdef double gain = scan.sign * plane.gain
    cdef Vector[3] rows
    cdef double[3] ascending
    curvature_at(plane, at, scan.per_pitch, gain, rows)
    if scan.ndim == 3:
        curvatures_3d(rows, ascending)
        if not is_ridge(ascending[0], ascending[1], ascending[2]):
            return False
        frame[0] = frame_3d(rows, ascending)
    else:
        frame[0] = frame_2d(rows)
        if not is_ridge(frame.along, frame.across[1], frame.across[0]):
            return False
    cdef Vector slope = slope_at(plane, at, scan.per_pitch, gain)
    if fabs(dot(slope, frame.tangent)) > SLOPE * plane.sigma * frame.across[1]:
        return False

    cdef Vector heading = product(frame.tangent, scan.per_pitch)
    cdef int axis, main = 0
    for axis in range(1, scan.ndim):
        if fabs(heading.at[axis]) > fabs(heading.at[main]):
            main = axis
    cdef Vector offset = onto_lattice(product(newton_step(frame, slope, scan.ndim), scan.per_pitch), heading, main)
    if not within(offset, ROUGHLY_NEAR):
        return False

    # A second step, from the slope interpolated there, makes neighbouring pixels agree on a crest between them.
    cdef Vector neighbour, there = slope
    cdef Py_ssize_t towards
    for axis in range(scan.ndim):
        if axis != main:
            towards = plane.stride[axis] if offset.at[axis] > 0 else -plane.stride[axis]
            neighbour = slope_at(plane, at + towards, scan.per_pitch, gain)
            there = moved(there, minus(neighbour, slope), fabs(offset.at[axis]))
    offset = moved(offset, product(newton_step(frame, there, scan.ndim), scan.per_pitch), 1)
    site.offset = onto_lattice(offset, heading, main)
    site.tangent = frame.tangent
    return within(site.offset, NEAR)


cdef double shift_to_coarser(Scan scan, const Site* site, const Frame* frame) noexcept nogil:
    """How far from the point the coarser level has its crest."""
    cdef const Plane* plane = &scan.coarser.plane
    cdef const double* at = plane.smooth + offset_in(plane, site.pixel)
    cdef Vector[3] rows
    curvature_at(plane, at, scan.per_pitch, scan.sign * plane.gain, rows)
    cdef Vector slope = slope_at(plane, at, scan.per_pitch, scan.sign * plane.gain)
    cdef Vector own = product(site.offset, scan.pitch)
    cdef double curvature, total = 0
    cdef int k
    for k in range(scan.ndim - 1):
        curvature = form(rows, frame.normal[k], frame.normal[k])
        if not curvature > 0:
            return INFINITY
        total += (dot(slope, frame.normal[k]) / curvature - dot(own, frame.normal[k])) ** 2
    return sqrt(total)


cdef void centre_between_flanks(Scan scan, Site* site, Flanks flanks) noexcept nogil:
    """Move a point of a 2-D image from the crest to the middle of its line."""
    cdef const Plane* plane = &scan.own.plane
    cdef Vector place = place_of(site), beyond = moved(place, flanks.to_gentlest, 2 * FLANK)
    if flanks.count < 2 or flanks.balance == 0 or not in_image(scan, beyond):
        return
    cdef double lean = log(flanks.total / flanks.least - 1) - FLANK_NOISE * site.white * plane.noise / site.strength[1]
    lean -= FLANK_ERROR / plane.sigma**2
    if not lean > 0:
        return
    cdef Vector halfway = moved(place, flanks.to_gentlest, 1.5 * FLANK)
    cdef double fall = flanks.top - max(scan.sign * value_at(plane, halfway), scan.sign * value_at(plane, beyond))
    lean *= min(max((fall / flanks.least - 1) / FURTHER_FALL, 0), 1)
    site.offset = moved(site.offset, flanks.to_gentlest, -min((BIAS + FINE_BIAS / plane.sigma) * lean, MOST_BIAS))


cdef Flanks flanks_of(Scan scan, const Plane* plane, const Site* site, const Frame* frame) noexcept nogil:
    """Those past the border have no say."""
    cdef Vector flank, step, place = place_of(site)
    cdef Flanks flanks
    cdef double fall
    cdef int side
    flanks.top, flanks.to_gentlest = scan.sign * value_at(plane, place), vector(0, 0, 0)
    flanks.least, flanks.total, flanks.count = INFINITY, 0, 0
    for side in range(2 * (scan.ndim - 1)):
        step = times(product(frame.normal[side // 2], scan.per_pitch), plane.sigma * (1 if side % 2 else -1))
        flank = moved(place, step, FLANK)
        if in_image(scan, flank):
            fall = flanks.top - scan.sign * value_at(plane, flank)
            flanks.total += fall
            flanks.count += 1
            if fall < flanks.least:
                flanks.least, flanks.to_gentlest = fall, step
    if flanks.count == 0:
        flanks.balance = 1
    else:
        flanks.balance = min(LOPSIDED * flanks.least * flanks.count / flanks.total, 1) if flanks.least > 0 else 0
    return flanks


cdef int examine(Scan scan, Site* site) except -1 nogil:
    """Add the point near a pixel, if there is one and no other level has more claim to it."""
    cdef const Plane* finer = &scan.finer.plane
    cdef const Plane* own = &scan.own.plane
    cdef const Plane* coarser = &scan.coarser.plane
    cdef Frame frame
    scan.read_noise(site)
    site.strength[1] = strength_at(own, offset_in(own, site.pixel), scan.sign)
    if not site.strength[1] > site.floor:
        return 0
    site.strength[0] = strength_at(finer, offset_in(finer, site.pixel), scan.sign)
    if scan.yields_to_finer(site) or not find_crest(scan, site, &frame):  # off the crest, the finer level only loses
        return 0

    site.strength[2] = strength_at(coarser, offset_in(coarser, site.pixel), scan.sign)
    if site.strength[2] / coarser.gain > FLAT_TOP * site.strength[1] / own.gain:
        return 0
    site.strength[2] = strength_between(coarser, site, site.strength[2], scan.sign)
    site.strength[1] = strength_between(own, site, site.strength[1], scan.sign)
    if not site.strength[1] > 0:
        return 0
    cdef double coarser_balance = 0
    if scan.yields_to_coarser(site, shift_to_coarser(scan, site, &frame)):
        coarser_balance = flanks_of(scan, coarser, site, &frame).balance
        if coarser_balance > SOUND:
            return 0
    site.strength[0] = strength_between(finer, site, site.strength[0], scan.sign)
    if scan.yields_to_finer(site):
        return 0

    # Beside a stronger line, the coarser level can respond more and yet have lost a flank.
    cdef Flanks flanks = flanks_of(scan, own, site, &frame)
    if coarser_balance * site.strength[2] > flanks.balance * site.strength[1]:
        return 0
    site.balance = flanks.balance
    site.support = min(flanks.balance, sqrt(frame.across[1] / frame.across[0]))
    if scan.ndim == 2:
        centre_between_flanks(scan, site, flanks)
    return scan.add(site)


def find_ridges(Scan scan):
    """Add the points of the level that `scan` is aimed at."""
    cdef int last = scan.ndim - 1
    cdef Py_ssize_t first, middle, column, width = scan.shape[last]
    cdef unsigned char* flags = &scan.flags[0]
    cdef const float* floors
    cdef const double* at
    cdef Site site
    cdef Screen screen = scan.screen()
    screen.blob, screen.saddle = LENIENT * BLOB, LENIENT * SADDLE
    screen.slope, screen.near = LENIENT * SLOPE * scan.own.plane.sigma, ROUGHLY_NEAR
    if scan.ndim == 3:
        screen.saddle = SADDLE  # it has the same differences as the closer look

    with nogil:
        for first in range(scan.cell_rows.shape[0]):
            for middle in range(scan.cell_rows.shape[1]):
                site.pixel[0], site.pixel[1], site.pixel[2] = first, middle, 0
                at = scan.own.plane.smooth + offset_in(&scan.own.plane, site.pixel)
                floors = &scan.floors[scan.cell_rows[first, middle], 0]
                if scan.ndim == 3:
                    flag_tubes(&screen, at, floors, flags)
                else:
                    flag_lines(&screen, at, floors, flags)
                column = next_flag(flags, 0, width)
                while column < width:
                    site.pixel[last] = column
                    examine(scan, &site)
                    column = next_flag(flags, column + 1, width)
