# An elliptical Gaussian in pixels: amplitude * exp(-|z|**2 / 2), with z = whitening @ (x - centre).
# Axes that the image lacks hold zeros.

from libc.float cimport DBL_MIN
from libc.math cimport sqrt
from libc.string cimport memset

from ...._core.eigen cimport eigenvalues, upper_index


cdef enum:
    MAX_AXES = 3
    MAX_MEMBERS = 14  # blobs in one fit, whose time grows with the cube of their number


cdef struct Gaussian:
    int ndim
    double amplitude
    double centre[MAX_AXES]
    double root[MAX_AXES][MAX_AXES]  # lower triangular: root @ root.T is the covariance
    double whitening[MAX_AXES][MAX_AXES]  # the inverse of `root`


cdef struct Range:
    double least
    double most


cdef inline void invert_lower(double[MAX_AXES]* matrix, double[MAX_AXES]* inverse, int ndim) noexcept nogil:
    cdef int row, col, k
    cdef double total
    for row in range(ndim):
        inverse[row][row] = 1 / matrix[row][row]
        for col in range(row):
            total = 0
            for k in range(col, row):
                total += matrix[row][k] * inverse[k][col]
            inverse[row][col] = -total * inverse[row][row]


cdef inline Gaussian gaussian_of(int ndim, const double* centre, const double* covariance) noexcept nogil:
    """A Gaussian of amplitude 1. `covariance` is a contiguous square matrix."""
    cdef Gaussian blob
    cdef int row, col, k
    cdef double rest
    memset(&blob, 0, sizeof(blob))
    blob.ndim = ndim
    blob.amplitude = 1
    for row in range(ndim):
        blob.centre[row] = centre[row]
        for col in range(row + 1):  # Cholesky's factorisation
            rest = covariance[row * ndim + col]
            for k in range(col):
                rest -= blob.root[row][k] * blob.root[col][k]
            blob.root[row][col] = sqrt(max(rest, DBL_MIN)) if row == col else rest / blob.root[col][col]
    invert_lower(blob.root, blob.whitening, ndim)
    return blob


cdef inline double covariance_at(const Gaussian* blob, int row, int col) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(blob.ndim):
        total += blob.root[row][k] * blob.root[col][k]
    return total


cdef inline double sigmas_away(const Gaussian* blob, const double* point) noexcept nogil:
    """The Mahalanobis distance of a point from the centre."""
    cdef double z, total = 0
    cdef int row, col
    for row in range(blob.ndim):
        z = 0
        for col in range(row + 1):
            z += blob.whitening[row][col] * (point[col] - blob.centre[col])
        total += z * z
    return sqrt(total)


cdef inline Range relative_size(const Gaussian* blob, const Gaussian* reference) noexcept nogil:
    """The range, over all directions, of the blob's sigma over the reference's."""
    cdef Gaussian ratio
    cdef double[MAX_AXES * MAX_AXES] upper
    cdef double[MAX_AXES] variances
    cdef int row, col, k, ndim = blob.ndim
    ratio.ndim = ndim
    for row in range(ndim):
        for col in range(ndim):
            ratio.root[row][col] = 0
            for k in range(col, row + 1):
                ratio.root[row][col] += reference.whitening[row][k] * blob.root[k][col]
    for row in range(ndim):
        for col in range(row, ndim):
            upper[upper_index(row, col, ndim)] = covariance_at(&ratio, row, col)
    eigenvalues(upper, ndim, variances)
    return Range(sqrt(max(variances[0], 0)), sqrt(variances[ndim - 1]))
