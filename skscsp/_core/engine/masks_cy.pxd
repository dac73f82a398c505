cimport cython

from .buffers cimport MAX_DIMS, Scratch, View


@cython.final
cdef class MaskReader:
    cdef View source
    cdef Scratch scratch
    cdef Py_ssize_t count
    cdef Py_ssize_t[MAX_DIMS] shape
    cdef const char** lines
    cdef const double[::1] weights, scales
    cdef const Py_ssize_t[::1] starts

    cdef Py_ssize_t line_offset(self, Py_ssize_t line) noexcept nogil
    cdef bint read(
        self, Py_ssize_t mask, Py_ssize_t offset, Py_ssize_t length, char* out, bint to_double
    ) noexcept nogil
