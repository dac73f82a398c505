"""Finding single pixels that lie far from all their neighbours."""

from cython cimport floating
from libc.math cimport INFINITY, fabs
from libc.string cimport memchr

# A spike lies so many times the range of its neighbours from their mean. That is some 30 deviations of noise,
# and more than the sharpest spot that a lens makes: one of sigma 0.5 has 8.
cdef double RATIO = 10


cdef bint is_spike(const floating* pixel, const Py_ssize_t* steps, Py_ssize_t count, double* level) noexcept nogil:
    """Also set `level` to the neighbours' mean. A pixel on a flat ground is no spike: it may be a lone photon."""
    cdef double value, low = INFINITY, high = -INFINITY, total = 0
    cdef Py_ssize_t index
    for index in range(count):
        value = pixel[steps[index]]
        low, high = min(low, value), max(high, value)
        total += value
    level[0] = total / count
    return fabs(pixel[0] - level[0]) > RATIO * (high - low) > 0


cdef void flag_row(const floating* row, Py_ssize_t width, Py_ssize_t corner, char* flags) noexcept nogil:
    """A quick first test, without branches, on four of the neighbours. `corner` is the step to one."""
    cdef const floating* left = row - 1
    cdef const floating* before = row + corner
    cdef const floating* after = row - corner
    cdef floating low, high, ratio = RATIO - 1  # less the way from their extremes to their mean
    cdef Py_ssize_t col
    for col in range(width):
        low = min(left[col], row[col + 1], before[col], after[col])
        high = max(left[col], row[col + 1], before[col], after[col])
        flags[col] = max(row[col] - high, low - row[col]) > ratio * (high - low)


def find_in_rows(
    const floating[::1] values, const Py_ssize_t[::1] starts, Py_ssize_t width, const Py_ssize_t[::1] steps
):
    """The index and the level of each spike in some rows of a flattened image. `steps` lead to the neighbours."""
    cdef bytearray scratch = bytearray(width)
    cdef char* flags = scratch
    cdef char* flag
    cdef Py_ssize_t row, index, corner = steps[0]
    cdef double level
    found = []
    if starts.shape[0] and not -corner <= starts[0] <= starts[starts.shape[0] - 1] <= values.shape[0] + corner - width:
        raise ValueError("every pixel must have all its neighbours")
    with nogil:
        for row in range(starts.shape[0]):
            flag_row(&values[starts[row]], width, corner, flags)
            flag = <char*>memchr(flags, True, width)
            while flag != NULL:
                index = starts[row] + (flag - flags)
                if is_spike(&values[index], &steps[0], steps.shape[0], &level):
                    with gil:
                        found.append((index, level))
                flag = <char*>memchr(flag + 1, True, flags + width - flag - 1)
    return found
