"""Separable correlation at single pixels, with several kernels per axis at once."""

cimport cython
from libc.string cimport memcpy, memset

from ..borders_cy cimport CONSTANT, Mode, source_index
from .buffers cimport MAX_DIMS, Scratch, View, load


cdef enum:
    OUTSIDE = -1  # in place of an index, where constant mode applies


cdef struct Axis:
    const double* weights  # (kernels, taps)
    Py_ssize_t kernels
    Py_ssize_t taps
    Py_ssize_t* indices  # of the pixel under each tap
    Py_ssize_t count  # of results: the product of the kernels on this axis and the later ones
    double* results


@cython.final
cdef class Patch:
    """Reduces the patch around a pixel, one axis at a time, from the last to the first."""

    cdef View data
    cdef Scratch scratch
    cdef list matrices  # keeps them alive
    cdef Mode mode
    cdef double cval
    cdef Axis[MAX_DIMS] axes
    cdef double* line

    def __cinit__(self, data, weights, Mode mode, double cval):
        cdef const double[:, ::1] matrix
        cdef Axis* axis
        cdef Py_ssize_t count = 1
        cdef int index
        self.data = View(data)
        self.scratch = Scratch()
        self.matrices = list(weights)
        self.mode = mode
        self.cval = cval
        for index in range(self.data.ndim - 1, -1, -1):
            matrix, axis = self.matrices[index], &self.axes[index]
            axis.weights = &matrix[0, 0]
            axis.kernels, axis.taps = matrix.shape[0], matrix.shape[1]
            axis.indices = <Py_ssize_t*>self.scratch.take(axis.taps, sizeof(Py_ssize_t))
            count *= axis.kernels
            axis.count = count
            axis.results = <double*>self.scratch.take(count, sizeof(double))
        self.line = <double*>self.scratch.take(self.axes[self.data.ndim - 1].taps, sizeof(double))

    cdef void move_to(self, const Py_ssize_t* pixel) noexcept nogil:
        cdef Py_ssize_t tap, wanted, source
        cdef int index
        for index in range(self.data.ndim):
            for tap in range(self.axes[index].taps):
                wanted = pixel[index] + tap - self.axes[index].taps // 2
                source = source_index(wanted, self.data.shape[index], self.mode)
                self.axes[index].indices[tap] = OUTSIDE if self.mode == CONSTANT and source != wanted else source

    cdef void reduce(self, int index, const char* slab) noexcept nogil:
        """Set an axis's results from one slab of the image. A slab outside the image is NULL."""
        cdef Axis* axis = &self.axes[index]
        cdef Axis* inner = axis + 1
        cdef Py_ssize_t tap, kernel, result
        cdef double weight
        if index == self.data.ndim - 1:
            self.reduce_line(axis, slab)
            return
        memset(axis.results, 0, axis.count * sizeof(double))
        for tap in range(axis.taps):
            if slab == NULL or axis.indices[tap] == OUTSIDE:
                self.reduce(index + 1, NULL)
            else:
                self.reduce(index + 1, slab + axis.indices[tap] * self.data.strides[index])
            for kernel in range(axis.kernels):
                weight = axis.weights[kernel * axis.taps + tap]
                for result in range(inner.count):
                    axis.results[kernel * inner.count + result] += weight * inner.results[result]

    cdef void reduce_line(self, Axis* axis, const char* line) noexcept nogil:
        cdef Py_ssize_t tap, kernel
        cdef double total
        for tap in range(axis.taps):
            if line == NULL or axis.indices[tap] == OUTSIDE:
                self.line[tap] = self.cval
            else:
                self.line[tap] = load(line + axis.indices[tap] * self.data.itemsize, self.data.is_double)
        for kernel in range(axis.kernels):
            total = 0
            for tap in range(axis.taps):
                total += axis.weights[kernel * axis.taps + tap] * self.line[tap]
            axis.results[kernel] = total


def correlate_at(data, const Py_ssize_t[:, ::1] pixels, weights, border, double[:, ::1] out):
    """Fill each row of `out` with every combination of one kernel per axis, in C order, at one pixel.

    `weights` holds a matrix per axis, whose rows are the kernels. `border` is the mode's number and cval.
    """
    cdef Patch patch = Patch(data, weights, *border)
    cdef Py_ssize_t point
    if pixels.shape[1] != patch.data.ndim or (out.shape[0], out.shape[1]) != (pixels.shape[0], patch.axes[0].count):
        raise ValueError("pixels and out do not fit the image and the kernels")
    with nogil:
        for point in range(pixels.shape[0]):
            patch.move_to(&pixels[point, 0])
            patch.reduce(0, patch.data.data)
            memcpy(&out[point, 0], patch.axes[0].results, out.shape[1] * sizeof(double))
