# How the smoothed image falls away on both sides of a crest.
#
# A line falls on both. The shoulder of a step or of a wide bar falls on one, however much it is curved.

from .level_cy cimport Plane, Scan, Site
from .vectors cimport Vector, moved, vector


cdef struct Flanks:
    double top  # the image at the crest, as a bright ridge sees it
    double least  # of the falls from there
    double total
    int count
    Vector to_gentlest  # one sigma, in pixels
    double balance  # the share of the strength that all flanks bear out


cdef inline bint in_image(Scan scan, Vector place) noexcept nogil:
    cdef int axis
    for axis in range(scan.ndim):
        if not scan.low.at[axis] <= place.at[axis] <= scan.high.at[axis]:
            return False
    return True


cdef inline double between(const double* at, Py_ssize_t step, double share) noexcept nogil:
    return at[0] + share * (at[step] - at[0])


cdef inline double value_at(const Plane* plane, Vector place) noexcept nogil:
    """The smoothed image, interpolated linearly."""
    cdef const double* at = plane.smooth
    cdef Py_ssize_t whole, down = plane.stride[0], right = plane.stride[1]
    cdef int axis
    for axis in range(plane.ndim):
        whole = <Py_ssize_t>place.at[axis]
        whole -= whole > place.at[axis]
        place.at[axis] -= whole
        at += whole * plane.stride[axis]
    cdef double near = between(at, down, place.at[0])
    near += place.at[1] * (between(at + right, down, place.at[0]) - near)
    if plane.ndim == 2:
        return near
    cdef double far = between(at + 1, down, place.at[0])
    far += place.at[1] * (between(at + right + 1, down, place.at[0]) - far)
    return near + place.at[2] * (far - near)


cdef inline Vector place_of(const Site* site) noexcept nogil:
    return moved(vector(site.pixel[0], site.pixel[1], site.pixel[2]), site.offset, 1)
