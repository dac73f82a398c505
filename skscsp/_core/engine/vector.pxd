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


cdef WeightedSum new_sum(bint from_double, bint to_double) noexcept nogil
cdef bint weighted_sum(const WeightedSum* sum) noexcept nogil
cdef bint convert(const char* line, bint from_double, char* out, bint to_double, Py_ssize_t length) noexcept nogil
