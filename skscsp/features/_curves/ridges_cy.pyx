"""Ridge points on one level: crests of the smoothed image, which falls away across the line (Steger 1998).

A point lies where the line crosses a row, a column or a plane of voxels: whichever it crosses most steeply.
"""

from libc.math cimport INFINITY, exp, fabs, log, sqrt

from ..._core.eigen cimport eigenvalues, eigenvalues_2x2
from .crest cimport Frame, curvature_at, curvatures_3d, form, frame_2d, frame_3d, mixed, second, slope_at
from .flanks cimport in_image, place_of, value_at
from .level_cy cimport Plane, Scan, Site, derivative, offset_in
from .vectors cimport Vector, dot, minus, moved, norm, product, times, vector

import numpy as np

# What a ridge must look like. Curvatures are relative to the least one across it.
cdef double BLOB = 0.6  # the most curvature along it; a blob has 1
cdef double SADDLE = -1.0  # the least; a saddle below this belongs to the valley that crosses it
cdef double SLOPE = 1.2  # sigmas; the most slope along it. A blob's flank falls away more steeply
cdef double SHEET = 5  # in 3-D, the most that the other curvature across it may be
#: Smoothing flattens a ridge. If it curves one by this factor, that is the flat top of something far wider.
cdef double FLAT_TOP = 1.1
# How far from a pixel its crest may lie, in pixels. Over a half, since neighbours differ a little on where it is.
cdef double ROUGHLY_NEAR = 0.8  # at first sight
cdef double NEAR = 0.56  # once refined
# The profile of the strength across a ridge is nearly a parabola under a logarithm, once it is lifted.
cdef double LIFT = 0.5  # above its negative lobes, whose depth is 0.45 of its height
cdef double LEAST_PROFILE = 0.05
#: Sigmas; where a matched line is steepest. It is read there, and twice as far out.
cdef double FLANK = 1.4
#: A line has its full strength while its gentlest flank falls by the mean over this. One beside another does.
cdef double LOPSIDED = 1.6
#: Unequal flanks move the crest towards the gentler one: by so many sigmas, times the logarithm of their ratio.
#: This holds within 3% for bars whose sides differ by up to 0.8 of their height.
cdef double BIAS = 0.56
cdef double MOST_BIAS = 1  # sigmas
#: Beside such a bar the image goes on falling by this share of its flank or more. Before another line it rises.
cdef double FURTHER_FALL = 0.25
cdef double FLANK_NOISE = 3  # over the snr: the logarithm of the ratio that noise alone can give

#: How far from a point, in sigmas, the smoothed image is read.
REACH = 2 * FLANK


cdef inline double strength_at(const Plane* plane, Py_ssize_t offset, int sign) noexcept nogil:
    """The method's principal curvature in 2-D, and its tubeness in 3-D."""
    cdef double[6] upper
    cdef double[3] ascending
    cdef int mask
    for mask in range(plane.masks):
        upper[mask] = -sign * derivative(plane, mask, offset)
    if plane.ndim == 2:
        return eigenvalues_2x2(upper[0], upper[1], upper[2]).high
    eigenvalues(upper, 3, ascending)
    return sqrt(max(ascending[1], 0) * fabs(ascending[2]))


cdef double strength_between(const Plane* plane, const Site* site, double centre, int sign) noexcept nogil:
    """The strength at the point, given that at its pixel."""
    cdef Py_ssize_t offset = offset_in(plane, site.pixel)
    cdef double before, after, step, gain = 0
    cdef int axis
    if not centre > 0:
        return 0
    for axis in range(plane.ndim):
        step = site.offset.at[axis]
        if step != 0:
            before = (strength_at(plane, offset - plane.stride[axis], sign) / centre + LIFT) / (1 + LIFT)
            after = (strength_at(plane, offset + plane.stride[axis], sign) / centre + LIFT) / (1 + LIFT)
            gain += step * (step - 1) / 2 * log(max(before, LEAST_PROFILE))
            gain += step * (step + 1) / 2 * log(max(after, LEAST_PROFILE))
    return centre * max((1 + LIFT) * exp(gain) - LIFT, 0)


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


cdef void read_flanks(Scan scan, Site* site, const Frame* frame, double white) noexcept nogil:
    """Set the balance of a point, and in 2-D move it to the middle of its line. Flanks outside the image have no say."""
    cdef const Plane* plane = &scan.own.plane
    cdef Vector flank, step, place = place_of(site)
    cdef double top = value_at(plane, place), fall, least = INFINITY, total = 0
    cdef Vector to_gentlest = vector(0, 0, 0)
    cdef int side, count = 0
    for side in range(2 * (scan.ndim - 1)):
        step = times(product(frame.normal[side // 2], scan.per_pitch), plane.sigma * (1 if side % 2 else -1))
        flank = moved(place, step, FLANK)
        if in_image(scan, flank):
            fall = scan.sign * (top - value_at(plane, flank))
            total += fall
            count += 1
            if fall < least:
                least, to_gentlest = fall, step
    site.balance = 1 if count == 0 else min(LOPSIDED * least * count / total, 1) if least > 0 else 0
    site.support = min(site.balance, sqrt(frame.across[1] / frame.across[0]))
    if scan.ndim == 3 or count < 2 or site.balance == 0:
        return

    cdef double lean = log(total / least - 1) - FLANK_NOISE * white * plane.noise / site.strength[1]
    cdef Vector beyond = moved(place, to_gentlest, 2 * FLANK)
    if lean > 0 and in_image(scan, beyond):
        fall = scan.sign * (top - value_at(plane, beyond))
        fall = min(fall, scan.sign * (top - value_at(plane, moved(place, to_gentlest, 1.5 * FLANK))))
        lean *= min(max((fall / least - 1) / FURTHER_FALL, 0), 1)
        site.offset = moved(site.offset, to_gentlest, -min(BIAS * lean, MOST_BIAS))


cdef int examine(Scan scan, Site* site) except -1 nogil:
    """Add the point near a pixel, if there is one and no other level has more claim to it."""
    cdef const Plane* finer = &scan.finer.plane
    cdef const Plane* own = &scan.own.plane
    cdef const Plane* coarser = &scan.coarser.plane
    cdef double white = scan.white_at(site)
    cdef Frame frame
    if not find_crest(scan, site, &frame):
        return 0
    site.strength[0] = strength_at(finer, offset_in(finer, site.pixel), scan.sign)
    site.strength[1] = strength_at(own, offset_in(own, site.pixel), scan.sign)
    if not site.strength[1] > scan.floor_at(site) or scan.yields_to_finer(site, white):
        return 0  # off the crest, the finer level only loses

    site.strength[2] = strength_at(coarser, offset_in(coarser, site.pixel), scan.sign)
    if site.strength[2] / coarser.gain > FLAT_TOP * site.strength[1] / own.gain:
        return 0
    site.strength[2] = strength_between(coarser, site, site.strength[2], scan.sign)
    site.strength[1] = strength_between(own, site, site.strength[1], scan.sign)
    if not site.strength[1] > 0 or scan.yields_to_coarser(site, white, shift_to_coarser(scan, site, &frame)):
        return 0
    site.strength[0] = strength_between(finer, site, site.strength[0], scan.sign)
    if scan.yields_to_finer(site, white):
        return 0
    read_flanks(scan, site, &frame, white)
    return scan.add(site) if site.balance * site.strength[1] > scan.floor_at(site) else 0


cdef void screen_2d(Scan scan, const double* at, double* out) noexcept nogil:
    """The curvature across a ridge for a row of pixels, or 0 where its crest is clearly elsewhere."""
    cdef Py_ssize_t column, down = scan.own.plane.stride[0]
    cdef double gain = -scan.sign * scan.own.plane.gain, y = scan.per_pitch.at[0], x = scan.per_pitch.at[1]
    cdef double reach = 2 * (ROUGHLY_NEAR * max(scan.pitch.at[0], scan.pitch.at[1])) ** 2
    cdef double rr, rc, cc, r, c, half, spread, steep, across
    for column in range(scan.shape[1]):
        rr = second(at + column, down) * (gain * y * y)
        rc = mixed(at + column, down, 1) * (gain * y * x)
        cc = second(at + column, 1) * (gain * x * x)
        r = (at[column + down] - at[column - down]) * (gain * y / 2)
        c = (at[column + 1] - at[column - 1]) * (gain * x / 2)
        half = (rr - cc) / 2
        spread = sqrt(half * half + rc * rc)
        steep = (rr + cc) / 2 + spread
        # The squared slope along the normal, times twice the spread, needs no eigenvector.
        across = (spread + half) * r * r + 2 * rc * r * c + (spread - half) * c * c
        out[column] = steep if across <= reach * spread * steep * steep else 0


cdef void screen_3d(Scan scan, const double* at, double* out) noexcept nogil:
    """A bound on the tubeness for a row of voxels, or 0 where the slope is too steep for a crest."""
    cdef Py_ssize_t column, deep = scan.own.plane.stride[0], down = scan.own.plane.stride[1]
    cdef double gain = -scan.sign * scan.own.plane.gain
    cdef double z = scan.per_pitch.at[0], y = scan.per_pitch.at[1], x = scan.per_pitch.at[2]
    cdef double reach = (SLOPE * scan.own.plane.sigma) ** 2 + (ROUGHLY_NEAR * norm(scan.pitch)) ** 2
    cdef double bound, slope
    for column in range(scan.shape[2]):
        bound = second(at + column, deep) * z * z + second(at + column, down) * y * y + second(at + column, 1) * x * x
        bound *= gain / (2 + SADDLE)
        slope = ((at[column + deep] - at[column - deep]) * (gain * z / 2)) ** 2
        slope += ((at[column + down] - at[column - down]) * (gain * y / 2)) ** 2
        slope += ((at[column + 1] - at[column - 1]) * (gain * x / 2)) ** 2
        out[column] = bound if slope <= reach * bound * bound else 0


def find_ridges(Scan scan):
    """Add the points of the level that `scan` is aimed at."""
    cdef int last = scan.ndim - 1
    cdef Py_ssize_t first, middle, column, cells, count, hit, width = scan.shape[last]
    cdef double[::1] screened = np.empty(width)
    cdef double[:, ::1] floors = np.take(scan.floors, scan.cell_columns, axis=1)
    cdef Py_ssize_t[::1] hits = np.empty(width + 1, np.intp)
    cdef const double* at
    cdef Site site

    with nogil:
        for first in range(scan.cell_rows.shape[0]):
            for middle in range(scan.cell_rows.shape[1]):
                site.pixel[0], site.pixel[1], site.pixel[2] = first, middle, 0
                at = scan.own.plane.smooth + offset_in(&scan.own.plane, site.pixel)
                if scan.ndim == 3:
                    screen_3d(scan, at, &screened[0])
                else:
                    screen_2d(scan, at, &screened[0])
                cells, count = scan.cell_rows[first, middle], 0
                for column in range(width):  # without a branch, which would be mispredicted
                    hits[count] = column
                    count += screened[column] > floors[cells, column]
                for hit in range(count):
                    site.pixel[last] = hits[hit]
                    examine(scan, &site)
