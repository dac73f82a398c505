"""Finding single pixels that lie far from all their neighbours."""

from cython cimport floating
from libc.math cimport INFINITY, fabs

# A spike lies so many times the range of its neighbours from their mean. That is some 30 deviations of noise,
# and more than the sharpest spot that a lens makes: one of sigma 0.5 has 8.
cdef double RATIO = 10


cdef bint is_spike(const floating* pixel, const Py_ssize_t[::1] steps, double* level) noexcept nogil:
    """Also set `level` to the neighbours' mean. A pixel on a flat ground is no spike: it may be a lone photon."""
    cdef double value, low = INFINITY, high = -INFINITY, total = 0
    cdef Py_ssize_t index
    for index in range(steps.shape[0]):
        value = pixel[steps[index]]
        low, high = min(low, value), max(high, value)
        total += value
    level[0] = total / steps.shape[0]
    return fabs(pixel[0] - level[0]) > RATIO * (high - low) > 0


def find_in_rows(
    const floating[::1] values, const Py_ssize_t[::1] starts, Py_ssize_t width, const Py_ssize_t[::1] steps
):
    """The index and the level of each spike in some rows of a flattened image. `steps` lead to the neighbours."""
    cdef const floating* pixel
    cdef Py_ssize_t row, col, corner = steps[0]
    cdef double level, spread
    found = []
    if starts.shape[0] and not -corner <= starts[0] <= starts[starts.shape[0] - 1] <= values.shape[0] + corner - width:
        raise ValueError("every pixel must have all its neighbours")
    with nogil:
        for row in range(starts.shape[0]):
            for col in range(width):
                pixel = &values[starts[row] + col]
                # Three of the neighbours rule out nearly every pixel. The 1 is for the way to their mean.
                spread = max(fabs(pixel[corner] - pixel[1]), fabs(pixel[-corner] - pixel[1]))
                if fabs(pixel[0] - pixel[1]) > (RATIO - 1) * spread and is_spike(pixel, steps, &level):
                    with gil:
                        found.append((starts[row] + col, level))
    return found
