# Algebra on small symmetric matrices, each given by its upper triangle, row by row.
# Eigenvalues come in ascending order.

from libc.math cimport sqrt


cdef struct Pair:
    double low
    double high


cdef inline Pair eigenvalues_2x2(double a, double b, double c) noexcept nogil:
    cdef double mean = (a + c) / 2, half = (a - c) / 2
    cdef double spread = sqrt(half * half + b * b)
    return Pair(mean - spread, mean + spread)


cdef inline double determinant_3x3(const double* upper, Py_ssize_t stride) noexcept nogil:
    cdef double a = upper[0], b = upper[stride], c = upper[2 * stride]
    cdef double d = upper[3 * stride], e = upper[4 * stride], f = upper[5 * stride]
    return a * (d * f - e * e) - b * (b * f - 2 * c * e) - c * c * d


cdef inline int upper_index(int row, int col, int size) noexcept nogil:
    """Where an element of the matrix lies in its upper triangle."""
    if row > col:
        row, col = col, row
    return row * size - row * (row + 1) // 2 + col


cdef void eigenvalues(const double* upper, int size, double* out) noexcept nogil
