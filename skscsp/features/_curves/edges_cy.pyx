"""Edge points on one level: maxima of the gradient's magnitude across the edge.

The maximum is taken along the axis nearest to the normal, which leaves one point per row or column.
With several channels, the magnitude is their root mean square, and the normal is Di Zenzo's (1986).
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, exp, fabs, log, sqrt

from .level_cy cimport Plane, Scan, Site, derivative, offset_in
from .vectors cimport Vector, dot, moved, times, unit, vector

import numpy as np

#: The least sharpness of a maximum, as the bend of its logarithm per sigma. A ramp has maxima only by rounding.
cdef double SHARPNESS = 0.03
#: Of two pixels this near to a tie, both give their point, so that rounding loses neither.
cdef double TIE = 1 - 1e-9


cdef struct Profile:
    # The parabola through the logarithms of three neighbouring pixels.
    double value
    double slope
    double bend


cdef inline Profile through(double before, double centre, double after) noexcept nogil:
    """From the squares of the three magnitudes."""
    before = log((before + DBL_MIN) / (centre + DBL_MIN)) / 2
    after = log((after + DBL_MIN) / (centre + DBL_MIN)) / 2
    return Profile(sqrt(centre), (after - before) / 2, (after + before) / 2)


cdef inline double peak(Profile profile) noexcept nogil:
    return profile.slope / (-2 * profile.bend) if profile.bend < 0 else INFINITY


cdef inline double height(Profile profile, double offset) noexcept nogil:
    # A neighbour of exactly 0 makes the parabola absurdly sharp. A step between two pixels gains under a fifth.
    return profile.value * exp(min(offset * (profile.slope + offset * profile.bend), 0.2))


cdef inline double squared_strength(const Plane* plane, Py_ssize_t offset) noexcept nogil:
    cdef double total = 0
    cdef int channel
    for channel in range(plane.channels):
        total += derivative(plane, 0, offset + channel * plane.channel_stride) ** 2
        total += derivative(plane, 1, offset + channel * plane.channel_stride) ** 2
    return total / plane.channels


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


cdef void fill_squares(Scan scan, Py_ssize_t row, double* squares, double* lean) noexcept nogil:
    """The squared strength along a row, from column -1 on, and how much more of it lies down than across."""
    cdef const Plane* plane = &scan.own.plane
    cdef Py_ssize_t column, down = plane.stride[0], width = scan.shape[1] + 2
    cdef double gain = plane.gain / (2 * sqrt(plane.channels))
    cdef double down_gain = gain * scan.per_pitch.at[0], right_gain = gain * scan.per_pitch.at[1]
    cdef double aspect = (scan.pitch.at[0] / scan.pitch.at[1]) ** 2, vertical, horizontal
    cdef const double* at
    cdef int channel
    for column in range(width):
        squares[column] = lean[column] = 0
    for channel in range(plane.channels):
        at = plane.smooth + channel * plane.channel_stride + row * down - 1
        for column in range(width):
            vertical = ((at[column + down] - at[column - down]) * down_gain) ** 2
            horizontal = ((at[column + 1] - at[column - 1]) * right_gain) ** 2
            squares[column] += vertical + horizontal
            lean[column] += vertical * aspect - horizontal


cdef void fill_maxima(
    const double* above, const double* squares, const double* below, const double* lean, Py_ssize_t width, double* out
) noexcept nogil:
    """The squared strength where it is a maximum across the edge, and else 0."""
    cdef Py_ssize_t column
    cdef double vertical, horizontal, rival
    for column in range(width):
        vertical = max(above[column], below[column])
        horizontal = max(squares[column - 1], squares[column + 1])
        rival = vertical if lean[column] > 0 else horizontal
        out[column] = squares[column] if squares[column] >= TIE * rival else 0


cdef int examine(Scan scan, Site* site, int axis) except -1 nogil:
    """Add the point near a pixel, unless another level has more claim to it."""
    cdef const Plane* own = &scan.own.plane
    cdef const Plane* finer = &scan.finer.plane
    cdef double white = scan.white_at(site)
    site.strength[0] = sqrt(squared_strength(finer, offset_in(finer, site.pixel)))
    site.strength[1] = sqrt(squared_strength(own, offset_in(own, site.pixel)))
    if scan.yields_to_finer(site, white):  # off the edge, the finer level only loses
        return 0

    cdef Profile profile = strength_profile(own, site, axis)
    cdef Vector normal = normal_at(own, site, scan.per_pitch)
    cdef double per_step = fabs(normal.at[axis]) * scan.pitch.at[axis]
    if not (per_step > 0 and -2 * profile.bend * own.sigma**2 > SHARPNESS * per_step**2):
        return 0
    cdef double offset = min(max(peak(profile), -1), 1)
    cdef Profile coarse = strength_profile(&scan.coarser.plane, site, axis)
    site.strength[1] = height(profile, offset)
    site.strength[2] = height(coarse, offset)
    if scan.yields_to_coarser(site, white, (peak(coarse) - offset) * per_step):
        return 0
    site.strength[0] = height(strength_profile(finer, site, axis), offset)
    if scan.yields_to_finer(site, white):
        return 0

    site.offset = vector(0, offset, 0) if axis else vector(offset, 0, 0)
    site.tangent = vector(normal.at[1], -normal.at[0], 0)
    return scan.add(site)


def find_edges(Scan scan):
    """Add the points of the level that `scan` is aimed at."""
    cdef Py_ssize_t row, column, cells, width = scan.shape[1]
    cdef double[:, ::1] squares = np.empty((3, width + 2)), lean = np.empty((3, width + 2))
    cdef double[::1] maxima = np.empty(width)
    cdef double[:, ::1] floors = np.square(scan.floors).take(scan.cell_columns, axis=1)
    cdef Py_ssize_t[::1] hits = np.empty(width + 1, np.intp)
    cdef Py_ssize_t above, here, below, count, hit
    cdef Site site
    site.pixel[2] = 0
    site.balance = site.support = 1

    with nogil:
        fill_squares(scan, -1, &squares[0, 0], &lean[0, 0])
        fill_squares(scan, 0, &squares[1, 0], &lean[1, 0])
        for row in range(scan.shape[0]):
            above, here, below = row % 3, (row + 1) % 3, (row + 2) % 3
            fill_squares(scan, row + 1, &squares[below, 0], &lean[below, 0])
            fill_maxima(&squares[above, 1], &squares[here, 1], &squares[below, 1], &lean[here, 1], width, &maxima[0])
            cells, count = scan.cell_rows[row, 0], 0
            for column in range(width):  # without a branch, which would be mispredicted
                hits[count] = column
                count += maxima[column] > floors[cells, column]
            for hit in range(count):
                site.pixel[0], site.pixel[1] = row, hits[hit]
                examine(scan, &site, 0 if lean[here, hits[hit] + 1] > 0 else 1)
