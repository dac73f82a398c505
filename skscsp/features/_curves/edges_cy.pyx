"""Edge points on one level: maxima of the gradient's magnitude across the edge.

The maximum is taken along the axis nearest to the normal, which leaves one point per row or column.
With several channels, the magnitude is their root mean square, and the normal is Di Zenzo's (1986).
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memset

from .level_cy cimport Plane, Scan, Site, derivative, log_ratio, next_flag, offset_in, small_exp
from .screens cimport Screen, add_squares, flag_edges
from .vectors cimport Vector, dot, moved, times, unit, vector

import numpy as np

#: The least sharpness of a maximum, as the bend of its logarithm per sigma. A ramp has maxima only by rounding.
cdef double SHARPNESS = 0.03
#: A perfect step has 1. A sharper maximum is what is left of a finer edge, pushed aside by a stronger neighbour.
cdef double SHARPEST = 1.5
cdef double TINY = 1e-60  # a squared strength that keeps a ratio defined, and whose cube is still a number


cdef struct Profile:
    # The parabola through the logarithms of three neighbouring pixels.
    double value
    double slope
    double bend


cdef inline Profile through(double before, double centre, double after) noexcept nogil:
    """From the squares of the three magnitudes."""
    before, after = log_ratio(before, centre + TINY) / 2, log_ratio(after, centre + TINY) / 2
    return Profile(sqrt(centre), (after - before) / 2, (after + before) / 2)


cdef inline double peak(Profile profile) noexcept nogil:
    return profile.slope / (-2 * profile.bend) if profile.bend < 0 else INFINITY


cdef inline double height(Profile profile, double offset) noexcept nogil:
    return profile.value * small_exp(offset * (profile.slope + offset * profile.bend))


cdef inline double squared_strength(const Plane* plane, Py_ssize_t offset) noexcept nogil:
    cdef const double* at = plane.smooth + offset
    cdef Py_ssize_t down = plane.stride[0]
    cdef double total = 0
    cdef int _channel
    for _channel in range(plane.channels):
        if plane.central:
            total += ((at[down] - at[-down]) * plane.scales[0] / 2) ** 2
            total += ((at[1] - (at - 1)[0]) * plane.scales[1] / 2) ** 2
        else:
            total += derivative(plane, 0, offset) ** 2 + derivative(plane, 1, offset) ** 2
        at += plane.channel_stride
        offset += plane.channel_stride
    return total * plane.per_channel


cdef inline Profile strength_profile(const Plane* plane, const Site* site, int axis) noexcept nogil:
    cdef Py_ssize_t offset = offset_in(plane, site.pixel), step = plane.stride[axis]
    return through(
        squared_strength(plane, offset - step), squared_strength(plane, offset), squared_strength(plane, offset + step)
    )


cdef inline Vector gradient(const double* at, Py_ssize_t down, Vector per_pitch) noexcept nogil:
    """Its error is the same in every direction. Plain differences would turn the normal of a fine edge."""
    cdef double falling = at[down + 1] - at[-down - 1], rising = at[down - 1] - at[1 - down]
    return vector(
        (falling + rising + 4 * (at[down] - at[-down])) * per_pitch.at[0],
        (falling - rising + 4 * (at[1] - (at - 1)[0])) * per_pitch.at[1],
        0,
    )


cdef inline Vector normal_at(const Plane* plane, const Site* site, Vector per_pitch) noexcept nogil:
    """The direction of the greatest change, towards the brighter mean of the channels."""
    cdef const double* at = plane.smooth + offset_in(plane, site.pixel)
    if plane.channels == 1:
        return unit(times(gradient(at, plane.stride[0], per_pitch), plane.gain))
    cdef Vector own, total = vector(0, 0, 0)
    cdef double half = 0, mixed = 0
    cdef int channel
    for channel in range(plane.channels):
        own = times(gradient(at + channel * plane.channel_stride, plane.stride[0], per_pitch), plane.gain)
        total = moved(total, own, 1)
        half += (own.at[0] ** 2 - own.at[1] ** 2) / 2
        mixed += own.at[0] * own.at[1]
    cdef double spread = sqrt(half * half + mixed * mixed)
    own = unit(vector(spread + half, mixed, 0) if half > 0 else vector(mixed, spread - half, 0))
    return own if dot(own, total) >= 0 else times(own, -1)


cdef void fill_squares(
    const Screen* screen, const Plane* plane, Py_ssize_t row, float* squares, float* lean
) noexcept nogil:
    """Along a row, from column -1 on."""
    cdef int channel
    memset(squares, 0, (screen.width + 2) * sizeof(float))
    memset(lean, 0, (screen.width + 2) * sizeof(float))
    for channel in range(plane.channels):
        add_squares(screen, plane.smooth + channel * plane.channel_stride + row * plane.stride[0] - 1, squares, lean)


cdef inline double coarser_peak(Scan scan, const Site* site, Profile profile, int axis, double per_step) noexcept nogil:
    """How many pixels away the coarser level has a maximum that it will keep; infinite if it has none."""
    cdef const Plane* plane = &scan.coarser.plane
    cdef double offset = peak(profile)
    if -2 * profile.bend * plane.sigma**2 > SHARPEST * per_step**2:
        return INFINITY
    if not 0.5 < fabs(offset) < 1.5:
        return offset
    # On the flank of a stronger edge, the profile can bend towards a maximum and then rise again.
    cdef Py_ssize_t here = offset_in(plane, site.pixel), step = plane.stride[axis] * (1 if offset > 0 else -1)
    return offset if squared_strength(plane, here + step) >= squared_strength(plane, here + 2 * step) else INFINITY


cdef int examine(Scan scan, Site* site, int axis) except -1 nogil:
    """Add the point near a pixel, unless another level has more claim to it."""
    cdef const Plane* own = &scan.own.plane
    cdef const Plane* finer = &scan.finer.plane
    scan.read_noise(site)
    site.strength[0] = sqrt(squared_strength(finer, offset_in(finer, site.pixel)))
    site.strength[1] = sqrt(squared_strength(own, offset_in(own, site.pixel)))
    if scan.yields_to_finer(site):  # off the edge, the finer level only loses
        return 0

    cdef Profile profile = strength_profile(own, site, axis)
    cdef Vector normal = normal_at(own, site, scan.per_pitch)
    cdef double per_step = fabs(normal.at[axis]) * scan.pitch.at[axis]
    cdef double sharpness = -2 * profile.bend * own.sigma**2
    if not (per_step > 0 and sharpness > SHARPNESS * per_step**2):
        return 0
    if sharpness > SHARPEST * per_step**2 and not scan.is_first:
        return 0
    cdef double offset = min(max(peak(profile), -1), 1)
    cdef Profile coarse = strength_profile(&scan.coarser.plane, site, axis)
    site.strength[1] = height(profile, offset)
    site.strength[2] = height(coarse, offset)
    if scan.yields_to_coarser(site, (coarser_peak(scan, site, coarse, axis, per_step) - offset) * per_step):
        return 0
    site.strength[0] = height(strength_profile(finer, site, axis), offset)
    if scan.yields_to_finer(site):
        return 0

    site.offset = vector(0, offset, 0) if axis else vector(offset, 0, 0)
    site.tangent = vector(normal.at[1], -normal.at[0], 0)
    return scan.add(site)


def find_edges(Scan scan):
    """Add the points of the level that `scan` is aimed at."""
    cdef Py_ssize_t row, column, k, width = scan.shape[1]
    cdef float[:, ::1] squares = np.empty((3, width + 2), np.float32), lean = np.empty((3, width + 2), np.float32)
    cdef float[:, ::1] floors = np.square(scan.floors)
    cdef unsigned char* flags = &scan.flags[0]
    cdef const float* rows[3]
    cdef const float* own_lean
    cdef Screen screen = scan.screen()
    screen.gain /= 2 * sqrt(scan.own.plane.channels)
    cdef Site site
    site.pixel[2] = 0
    site.balance = site.support = 1

    with nogil:
        # Row r is held in slot (r + 1) % 3.
        fill_squares(&screen, &scan.own.plane, -1, &squares[0, 0], &lean[0, 0])
        fill_squares(&screen, &scan.own.plane, 0, &squares[1, 0], &lean[1, 0])
        for row in range(scan.shape[0]):
            fill_squares(&screen, &scan.own.plane, row + 1, &squares[(row + 2) % 3, 0], &lean[(row + 2) % 3, 0])
            for k in range(3):
                rows[k] = &squares[(row + k) % 3, 1]
            own_lean = &lean[(row + 1) % 3, 1]
            flag_edges(&screen, rows, own_lean, &floors[scan.cell_rows[row, 0], 0], flags)
            column = next_flag(flags, 0, width)
            while column < width:
                site.pixel[0], site.pixel[1] = row, column
                examine(scan, &site, 0 if own_lean[column] > 0 else 1)
                column = next_flag(flags, column + 1, width)
