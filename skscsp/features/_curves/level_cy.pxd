cimport cython
from libc.string cimport memchr

from .screens cimport Screen
from .vectors cimport Vector


cdef struct Plane:
    # One level over a box and its margin. Lengths are in units of the smallest pixel.
    const double* layers  # of the first channel, at the first pixel of the box
    const double* smooth  # the same for the smoothed image
    Py_ssize_t[3] stride
    Py_ssize_t channel_stride
    int channels
    double per_channel
    int ndim
    double sigma
    double gain  # turns a derivative of the smoothed image into a strength
    double noise  # of the strength, for white noise of deviation 1
    double clearly  # how much stronger a neighbouring level must be to displace this one
    # The masks that make the method's derivatives from the layers.
    bint central  # whether they are central differences of the smoothed image, which need no table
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
    double white  # the deviation of the finest noise around it
    double deviation  # of the strength
    double floor  # the least strength at its pixel
    bint followed  # whether the coarser level has the same curve


@cython.final
cdef class Scan:
    cdef Level finer, own, coarser
    cdef int ndim, sign, index
    cdef bint is_first, is_last
    cdef Py_ssize_t[3] shape
    cdef Vector pitch, per_pitch, low, high
    cdef const Py_ssize_t[:, ::1] cell_rows
    cdef const Py_ssize_t[::1] cell_columns
    cdef const double[:, ::1] white, deviation
    cdef const float[:, ::1] floors
    cdef double least_snr
    cdef unsigned char[::1] flags
    cdef double[:, ::1] rows
    cdef Py_ssize_t count

    cdef Screen screen(self) noexcept nogil
    cdef void read_noise(self, Site* site) noexcept nogil
    cdef bint yields_to_finer(self, const Site* site) noexcept nogil
    cdef bint yields_to_coarser(self, Site* site, double shift) noexcept nogil
    cdef int add(self, const Site* site) except -1 nogil


cdef inline Py_ssize_t offset_in(const Plane* plane, const Py_ssize_t* pixel) noexcept nogil:
    return pixel[0] * plane.stride[0] + pixel[1] * plane.stride[1] + pixel[2] * plane.stride[2]


cdef inline double derivative(const Plane* plane, int mask, Py_ssize_t offset) noexcept nogil:
    """One of the method's scale-normalised derivatives, in the search's unit."""
    cdef double total = 0
    cdef Py_ssize_t term
    for term in range(plane.starts[mask], plane.starts[mask + 1]):
        total += plane.weights[term] * plane.layers[offset + plane.offsets[term]]
    return total * plane.scales[mask]


cdef inline Py_ssize_t next_flag(const unsigned char* flags, Py_ssize_t start, Py_ssize_t width) noexcept nogil:
    """The first flagged column from `start` on, or `width`."""
    cdef const unsigned char* found = <const unsigned char*>memchr(flags + start, 1, width - start)
    return found - flags if found else width


cdef inline double log_ratio(double value, double other) noexcept nogil:
    """Pade's approximation: within 0.01% for ratios up to 2, and never beyond 3.7."""
    cdef double difference = value - other, total = value + other
    return 2 * difference * (15 * total**2 - 4 * difference**2) / (total * (15 * total**2 - 9 * difference**2))


cdef inline double small_exp(double x) noexcept nogil:
    """Pade's approximation: within 0.01% up to a half either way, and always positive."""
    return (12 + x * (6 + x)) / (12 + x * (x - 6))
