# The shape of the smoothed image around one pixel, as a bright ridge sees it: the slope, and the downward curvature.

from libc.math cimport fabs, sqrt

from ..._core.eigen cimport Pair, eigenvalues, eigenvalues_2x2
from .level_cy cimport Plane
from .vectors cimport Vector, cross, dot, moved, product, times, unit, vector


cdef struct Frame:
    Vector tangent
    Vector[2] normal  # one in 2-D; in 3-D the steeper comes first
    double[2] across  # the curvatures along those
    double along  # the curvature along the tangent


cdef inline Vector slope_at(const Plane* plane, const double* at, Vector per_pitch, double gain) noexcept nogil:
    """In 2-D its error is the same in every direction."""
    cdef Py_ssize_t down = plane.stride[0], right = plane.stride[1]
    cdef double falling, rising
    cdef Vector slope
    if plane.ndim == 3:
        slope = vector(at[down] - at[-down], at[right] - at[-right], at[1] - (at - 1)[0])
        return times(product(slope, per_pitch), gain / 2)
    falling, rising = at[down + 1] - at[-down - 1], at[down - 1] - at[1 - down]
    slope = vector(falling + rising + 4 * (at[down] - at[-down]), falling - rising + 4 * (at[1] - (at - 1)[0]), 0)
    return times(product(slope, per_pitch), gain / 12)


cdef inline double second(const double* at, Py_ssize_t step) noexcept nogil:
    return at[step] + at[-step] - 2 * at[0]


cdef inline double mixed(const double* at, Py_ssize_t step, Py_ssize_t other) noexcept nogil:
    return (at[step + other] - at[step - other] - (at[other - step] - at[-step - other])) / 4


cdef inline void curvature_at(
    const Plane* plane, const double* at, Vector per_pitch, double gain, Vector* rows
) noexcept nogil:
    """The rows of the negated Hessian. In 2-D its error is the same in every direction, which keeps normals true."""
    cdef Py_ssize_t down = plane.stride[0], right = plane.stride[1]
    cdef double both
    cdef int axis
    if plane.ndim == 3:
        rows[0] = vector(second(at, down), mixed(at, down, right), mixed(at, down, 1))
        rows[1] = vector(rows[0].at[1], second(at, right), mixed(at, right, 1))
        rows[2] = vector(rows[0].at[2], rows[1].at[2], second(at, 1))
    else:
        both = second(at + down, 1) + second(at - down, 1) - 2 * second(at, 1)
        rows[0] = vector((8 * second(at, down) + second(at, 2 * down) + 2 * both) / 12, mixed(at, down, 1), 0)
        rows[1] = vector(rows[0].at[1], (8 * second(at, 1) + second(at, 2) + 2 * both) / 12, 0)
        rows[2] = vector(0, 0, 0)
    for axis in range(plane.ndim):
        rows[axis] = times(product(rows[axis], per_pitch), -gain * per_pitch.at[axis])


cdef inline double form(const Vector* rows, Vector left, Vector right) noexcept nogil:
    return dot(left, vector(dot(rows[0], right), dot(rows[1], right), dot(rows[2], right)))


cdef inline Vector steepest(double a, double b, double c, double high) noexcept nogil:
    """The unit eigenvector of a 2 x 2 matrix for its higher eigenvalue, in the form in which nothing cancels."""
    if a == c and b == 0:
        return vector(0, 1, 0)
    return unit(vector(high - c, b, 0) if a > c else vector(b, high - a, 0))


cdef inline Frame frame_2d(const Vector* rows) noexcept nogil:
    cdef Frame frame
    cdef Pair pair = eigenvalues_2x2(rows[0].at[0], rows[0].at[1], rows[1].at[1])
    frame.normal[0] = steepest(rows[0].at[0], rows[0].at[1], rows[1].at[1], pair.high)
    frame.normal[1] = vector(0, 0, 0)
    frame.tangent = vector(frame.normal[0].at[1], -frame.normal[0].at[0], 0)
    frame.across[0] = frame.across[1] = pair.high
    frame.along = pair.low
    return frame


cdef inline Vector null_direction(const Vector* rows, double eigenvalue) noexcept nogil:
    """An eigenvector lies across all rows of the matrix less its eigenvalue. The longest cross product is surest."""
    cdef Vector[3] shifted
    cdef Vector candidate, best = vector(0, 0, 0)
    cdef int axis
    for axis in range(3):
        shifted[axis] = rows[axis]
        shifted[axis].at[axis] -= eigenvalue
    for axis in range(3):
        candidate = cross(shifted[axis], shifted[(axis + 1) % 3])
        if dot(candidate, candidate) > dot(best, best):
            best = candidate
    return unit(best)


cdef inline void curvatures_3d(const Vector* rows, double* ascending) noexcept nogil:
    cdef double[6] upper = [rows[0].at[0], rows[0].at[1], rows[0].at[2], rows[1].at[1], rows[1].at[2], rows[2].at[2]]
    eigenvalues(upper, 3, ascending)


cdef inline Frame frame_3d(const Vector* rows, const double* ascending) noexcept nogil:
    cdef Frame frame
    frame.tangent = null_direction(rows, ascending[0])
    # A round tube has no principal normals, so they are sought within the plane across it.
    cdef Vector other = vector(1, 0, 0) if fabs(frame.tangent.at[0]) < sqrt(0.5) else vector(0, 1, 0)
    cdef Vector u = unit(cross(frame.tangent, other)), v = cross(frame.tangent, u)
    cdef Vector share = steepest(form(rows, u, u), form(rows, u, v), form(rows, v, v), ascending[2])
    if dot(share, share) < 0.5:  # rounding left no direction
        share = vector(1, 0, 0)
    frame.normal[0] = moved(times(u, share.at[0]), v, share.at[1])
    frame.normal[1] = cross(frame.tangent, frame.normal[0])
    frame.across[0], frame.across[1], frame.along = ascending[2], ascending[1], ascending[0]
    return frame
