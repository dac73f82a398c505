cdef extern from "vector_sum.h":
    enum:
        BAND

    ctypedef struct WeightedSum:
        const char** lines
        Py_ssize_t count
        bint shifted
        Py_ssize_t length
        Py_ssize_t offset
        const char* weights
        Py_ssize_t pitch
        bint banded
        int rows
        char* out[BAND]
        Py_ssize_t out_offset
        double bias[BAND]
        double scale
        bint from_double
        bint to_double


cdef inline WeightedSum new_sum(bint from_double, bint to_double) noexcept nogil:
    """A sum with one row, no bias and no scaling. Its lines, weights and output are still to be set."""
    cdef WeightedSum sum
    cdef int row
    sum.from_double, sum.to_double = from_double, to_double
    sum.rows = sum.pitch = 1
    sum.offset = sum.out_offset = 0
    sum.shifted = sum.banded = False
    sum.scale = 1
    for row in range(BAND):
        sum.bias[row] = 0
    return sum


cdef bint weighted_sum(const WeightedSum* sum) noexcept nogil
cdef bint convert(const char* line, bint from_double, char* out, bint to_double, Py_ssize_t length) noexcept nogil
