from .vectors cimport Vector


cdef struct Plane:
    # One level over a box and its margin. Lengths are in units of the smallest pixel.
    const double* layers  # of the first channel, at the first pixel of the box
    const double* smooth  # the same for the smoothed image
    Py_ssize_t[3] stride
    Py_ssize_t channel_stride
    int channels
    int ndim
    double sigma
    double gain  # turns a derivative of the smoothed image into a strength
    double noise  # of the strength, for white noise of deviation 1
    # The masks that make the method's derivatives from the layers.
    int masks
    const Py_ssize_t* starts
    const Py_ssize_t* offsets
    const double* weights
    const double* scales


cdef class Level:
    cdef Plane plane
    cdef list arrays


cdef struct Site:
    # A point of a curve, near a pixel of the box.
    Py_ssize_t[3] pixel
    Vector offset  # from that pixel, in pixels
    Vector tangent
    double[3] strength  # on the finer level, the point's own and the coarser
    double balance  # the share of the strength that both flanks bear out
    double support  # the share of the strength that counts against the noise
    bint followed  # whether the coarser level has the same curve


cdef class Scan:
    cdef Level finer, own, coarser
    cdef int ndim, sign, index
    cdef bint is_first, is_last
    cdef Py_ssize_t[3] shape
    cdef Vector pitch, per_pitch, low, high
    cdef const Py_ssize_t[:, ::1] cell_rows
    cdef const Py_ssize_t[::1] cell_columns
    cdef const double[:, ::1] floors, white
    cdef double[:, ::1] rows
    cdef Py_ssize_t count

    cdef double white_at(self, const Site* site) noexcept nogil
    cdef double floor_at(self, const Site* site) noexcept nogil
    cdef bint yields_to_finer(self, const Site* site, double white) noexcept nogil
    cdef bint yields_to_coarser(self, Site* site, double white, double shift) noexcept nogil
    cdef int add(self, const Site* site) except -1 nogil


cdef inline Py_ssize_t offset_in(const Plane* plane, const Py_ssize_t* pixel) noexcept nogil:
    return pixel[0] * plane.stride[0] + pixel[1] * plane.stride[1] + pixel[2] * plane.stride[2]


cdef inline double derivative(const Plane* plane, int mask, Py_ssize_t offset) noexcept nogil:
    """One of the method's scale-normalised derivatives, in units of the image's range."""
    cdef double total = 0
    cdef Py_ssize_t term
    for term in range(plane.starts[mask], plane.starts[mask + 1]):
        total += plane.weights[term] * plane.layers[offset + plane.offsets[term]]
    return total * plane.scales[mask]
