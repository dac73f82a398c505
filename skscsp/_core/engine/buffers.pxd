cdef enum:
    MAX_DIMS = 64  # NumPy's limit
    CACHE_LINE = 64  # bytes


cdef class View:
    cdef Py_buffer buffer
    cdef char* data
    cdef int ndim
    cdef bint is_double
    cdef Py_ssize_t itemsize
    cdef Py_ssize_t[MAX_DIMS] shape
    cdef Py_ssize_t[MAX_DIMS] strides
    cdef Py_ssize_t width
    cdef Py_ssize_t line_count

    cdef char* line(self, Py_ssize_t number) noexcept nogil


cdef class Scratch:
    cdef list blocks

    cdef void* take(self, Py_ssize_t count, Py_ssize_t itemsize) except NULL


cdef inline Py_ssize_t offset_of(
    Py_ssize_t number, const Py_ssize_t* shape, const Py_ssize_t* strides, int ndim
) noexcept nogil:
    """Where an element lies, given its number in C order."""
    cdef Py_ssize_t offset = 0
    cdef int axis
    for axis in range(ndim - 1, 0, -1):
        offset += number % shape[axis] * strides[axis]
        number //= shape[axis]
    return offset + number * strides[0] if ndim else 0


cdef inline double load(const char* pixel, bint is_double) noexcept nogil:
    return (<const double*>pixel)[0] if is_double else (<const float*>pixel)[0]
