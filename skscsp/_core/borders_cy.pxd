# What lies beyond the border of an array, for one index at a time. See borders.py.

cdef enum Mode:  # in the order of borders.MODES
    REFLECT
    MIRROR
    WRAP
    NEAREST
    CONSTANT


cdef inline Py_ssize_t floor_divide(Py_ssize_t number, Py_ssize_t divisor) noexcept nogil:
    return number // divisor - (number % divisor < 0)


cdef inline Py_ssize_t source_index(Py_ssize_t index, Py_ssize_t size, Mode mode) noexcept nogil:
    """The pixel that an index stands for. In constant mode, the nearest one."""
    cdef Py_ssize_t period
    if 0 <= index < size:
        return index
    if mode == NEAREST or mode == CONSTANT or size == 1:
        return 0 if index < 0 else size - 1
    period = size if mode == WRAP else 2 * size if mode == REFLECT else 2 * size - 2
    index -= floor_divide(index, period) * period
    return index if index < size else period - index - (mode == REFLECT)
