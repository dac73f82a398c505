from ..._core.borders_cy cimport Mode
from ..._core.engine.buffers cimport Scratch, View


cdef enum:
    AXES = 3  # at most; fewer are padded in front with axes of one pixel
    UPPER = 6  # elements in the upper triangle of such a Hessian
    ORDERS = 3  # of the kernels along an axis: 0, 1 and 2


cdef struct Jet:  # per pixel, over the image's own axes
    double value
    double gradient[AXES]
    double upper[UPPER]


cdef struct Kernels:  # along one axis, folded into the image
    Py_ssize_t size  # of the axis
    Py_ssize_t first  # the pixel under the first weight; in wrap mode the others may go on from pixel 0
    Py_ssize_t count
    double* weights[ORDERS]
    double phase, sigma  # what the weights were made for, if they lie inside the image; else sigma is 0
    int orders
    double* bell  # the Gaussian before folding


cdef class Probe:
    cdef View data
    cdef Scratch scratch
    cdef Mode mode
    cdef int ndim
    cdef double outside, unit, widest
    cdef Py_ssize_t[AXES] strides
    cdef Kernels[AXES] kernels
    cdef double* lines[ORDERS]

    cdef void move_to(self, const double* place, const double* sigma, int orders) noexcept nogil
    cdef void sum_rows(self, const char* plane, int orders) noexcept nogil
    cdef void read(self, const double* place, const double* sigma, int orders, Jet* jet) noexcept nogil
