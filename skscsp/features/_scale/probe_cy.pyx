"""The smoothed image and its first two derivatives, at any place between pixels and at any sigma.

The kernels are a sampled Gaussian times the polynomials that are orthogonal under it. So they fit a parabola by
weighted least squares, and are exact on one wherever they lie. The Gaussian is lowered to reach 0 at its ends,
which makes every result continuous in place and sigma.
"""

cimport cython
from cython cimport floating
from libc.math cimport ceil, exp, floor
from libc.string cimport memset

from ..._core.borders_cy cimport CONSTANT, WRAP, source_index

import numpy as np

cdef double RADIUS = 4  # sigmas; cut off here, a Gaussian loses under 1% of its variance
cdef double EDGE = exp(-RADIUS * RADIUS / 2)
cdef double NARROWEST = 0.8  # pixels; a narrower sampled Gaussian is too aliased for second derivatives

cdef enum:
    BLOCK = 4  # columns that are summed together

REACH = RADIUS
LEAST_SIGMA = NARROWEST


cdef Kernels allocate(Scratch scratch, Py_ssize_t size, double widest) except *:
    cdef Py_ssize_t taps = <Py_ssize_t>(2 * RADIUS * max(widest, NARROWEST)) + 2
    cdef Kernels kernels
    cdef int order
    kernels.size = size
    kernels.bell = <double*>scratch.take(taps, sizeof(double))
    for order in range(ORDERS):
        kernels.weights[order] = <double*>scratch.take(taps, sizeof(double))
        kernels.weights[order][0] = order == 0
    kernels.first, kernels.count, kernels.sigma = 0, 1, 0
    return kernels


cdef void make_kernels(Kernels* kernels, double place, double sigma, int orders, Mode mode) noexcept nogil:
    """Set the first so many kernels. What lies past the border is added to the pixels that it stands for."""
    sigma = max(sigma, NARROWEST)
    cdef Py_ssize_t low = <Py_ssize_t>ceil(place - RADIUS * sigma), high = <Py_ssize_t>floor(place + RADIUS * sigma)
    cdef Py_ssize_t tap, index, last, taps = high - low + 1, size = kernels.size
    cdef double x = low - place
    cdef bint inside = low >= 0 and high < size
    if inside and x == kernels.phase and sigma == kernels.sigma and orders == kernels.orders:
        kernels.first = low
        return
    kernels.phase, kernels.sigma, kernels.orders = x, sigma * inside, orders

    cdef double decay = exp(-1 / (sigma * sigma))
    cdef double gauss = exp(-x * x / (2 * sigma * sigma)), ratio = exp(-(x + 0.5) / (sigma * sigma))
    cdef double total = 0, mean = 0, second = 0, third = 0, fourth = 0, weight, skew = 0, variance = 1, norm = 1
    cdef int order

    for tap in range(taps):
        kernels.bell[tap] = weight = max(gauss - EDGE, 0)
        total += weight
        mean += weight * (x + tap)
        gauss *= ratio
        ratio *= decay
    x -= mean / total
    if orders > 1:
        for tap in range(taps):
            weight = kernels.bell[tap] * (x + tap) * (x + tap)
            second += weight
            third += weight * (x + tap)
            fourth += weight * (x + tap) * (x + tap)
        variance, skew = second / total, third / second
        norm = 2 / (fourth - skew * third - variance * second)
        second = 1 / second
    total = 1 / total

    if inside or mode == WRAP:
        kernels.first, kernels.count = source_index(low, size, mode), min(taps, size)
    else:
        kernels.first, last = size, 0
        for tap in range(taps):
            index = source_index(low + tap, size, mode)
            kernels.first, last = min(kernels.first, index), max(last, index)
        kernels.count = last - kernels.first + 1
    for order in range(orders):
        memset(kernels.weights[order], 0, kernels.count * sizeof(double))
    for tap in range(taps):
        index = tap
        if not inside:
            if mode == CONSTANT and not 0 <= low + tap < size:
                continue
            index = tap % size if mode == WRAP else source_index(low + tap, size, mode) - kernels.first
        weight = kernels.bell[tap]
        kernels.weights[0][index] += weight * total
        if orders > 1:
            kernels.weights[1][index] += weight * (x + tap) * second
            kernels.weights[2][index] += weight * ((x + tap) * (x + tap - skew) - variance) * norm


cdef inline double dot(const double* first, const double* second, Py_ssize_t count) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(count):
        total += first[i] * second[i]
    return total


cdef inline Py_ssize_t pixel_under(const Kernels* kernels, Py_ssize_t tap) noexcept nogil:
    cdef Py_ssize_t pixel = kernels.first + tap
    return pixel - kernels.size if pixel >= kernels.size else pixel


cdef inline void sum_columns(
    const floating* top, Py_ssize_t stride, const Kernels* rows, double outside, int orders, int width, double** lines
) noexcept nogil:
    """Set the first `width` entries of each line. With `orders` and `width` constant, the sums stay in registers."""
    cdef double[ORDERS][BLOCK] sums
    cdef const floating* row
    cdef Py_ssize_t tap
    cdef int order, col
    for order in range(orders):
        for col in range(width):
            sums[order][col] = 0
    for tap in range(rows.count):
        row = <const floating*>(<const char*>top + pixel_under(rows, tap) * stride)
        for order in range(orders):
            for col in range(width):
                sums[order][col] += rows.weights[order][tap] * (row[col] - outside)
    for order in range(orders):
        for col in range(width):
            lines[order][col] = sums[order][col]


cdef void sum_piece(
    const floating* top,
    Py_ssize_t stride,
    const Kernels* rows,
    double outside,
    int orders,
    Py_ssize_t length,
    double** lines,
) noexcept nogil:
    """Set the first `length` entries of each line."""
    cdef double* shifted[ORDERS]
    cdef Py_ssize_t start = 0
    cdef int order
    if length < BLOCK:
        sum_columns(top, stride, rows, outside, orders, length, lines)
        return
    while start < length:
        start = min(start, length - BLOCK)  # the last block overlaps the one before
        for order in range(ORDERS):
            shifted[order] = lines[order] + start
        if orders == 1:
            sum_columns(top + start, stride, rows, outside, 1, BLOCK, shifted)
        else:
            sum_columns(top + start, stride, rows, outside, ORDERS, BLOCK, shifted)
        start += BLOCK


@cython.final
cdef class Probe:
    """Reads an image of up to three axes, in multiples of `unit`, with sigmas of up to `widest` pixels.

    `border` is the mode's number and cval. A probe serves one thread.
    """

    def __cinit__(self, data, border, double unit, double widest):
        cdef int axis, padding
        self.data, self.scratch = View(data), Scratch()
        self.ndim, self.unit, self.widest = self.data.ndim, unit, widest
        self.mode = border[0]
        self.outside = border[1] if self.mode == CONSTANT else 0
        if self.ndim > AXES:
            raise ValueError(f"expected at most {AXES} axes")
        padding = AXES - self.ndim
        for axis in range(AXES):
            self.strides[axis] = 0 if axis < padding else self.data.strides[axis - padding]
            self.kernels[axis] = allocate(self.scratch, 1 if axis < padding else data.shape[axis - padding], widest)
        for axis in range(ORDERS):
            self.lines[axis] = allocate(self.scratch, 1, widest).bell

    def fill(self, const double[:, ::1] places, const double[:, ::1] sigmas, double[:, ::1] out):
        """Fill each row of `out` with the value; if there is room, also the gradient and the upper Hessian."""
        cdef int index, ndim = self.ndim, upper = ndim * (ndim + 1) // 2, orders = ORDERS if out.shape[1] > 1 else 1
        cdef Py_ssize_t point, count = places.shape[0]
        cdef Jet jet
        if (places.shape[1], sigmas.shape[0], sigmas.shape[1], out.shape[0]) != (ndim, count, ndim, count):
            raise ValueError("expected a place, a sigma per axis and a row of results for each point")
        if out.shape[1] not in (1, 1 + ndim + upper):
            raise ValueError("expected room for a value, or for a whole jet")
        with nogil:
            for point in range(count):
                self.read(&places[point, 0], &sigmas[point, 0], orders, &jet)
                out[point, 0] = jet.value
                if orders > 1:
                    for index in range(ndim):
                        out[point, 1 + index] = jet.gradient[index]
                    for index in range(upper):
                        out[point, 1 + ndim + index] = jet.upper[index]

    cdef void move_to(self, const double* place, const double* sigma, int orders) noexcept nogil:
        cdef int axis
        for axis in range(self.ndim):
            make_kernels(
                &self.kernels[AXES - self.ndim + axis], place[axis], min(sigma[axis], self.widest), orders, self.mode
            )

    cdef void sum_rows(self, const char* plane, int orders) noexcept nogil:
        """Set the lines to the rows of a plane, weighted by each kernel."""
        cdef const Kernels* rows = &self.kernels[1]
        cdef const Kernels* cols = &self.kernels[2]
        cdef Py_ssize_t start, length, done = 0, stride = self.strides[1]
        cdef double* lines[ORDERS]
        cdef int order
        while done < cols.count:  # twice, if the row wraps
            start = pixel_under(cols, done)
            length = min(cols.count - done, cols.size - start)
            for order in range(ORDERS):
                lines[order] = self.lines[order] + done
            if self.data.is_double:
                sum_piece(<const double*>plane + start, stride, rows, self.outside, orders, length, lines)
            else:
                sum_piece(<const float*>plane + start, stride, rows, self.outside, orders, length, lines)
            done += length

    cdef void read(self, const double* place, const double* sigma, int orders, Jet* jet) noexcept nogil:
        """The value at a place, and the derivatives if `orders` is ORDERS rather than 1."""
        cdef const Kernels* planes = &self.kernels[0]
        cdef const Kernels* cols = &self.kernels[2]
        cdef double[ORDERS][ORDERS][ORDERS] sums  # by the order along each axis
        cdef int[AXES] order
        cdef int z, y, x, row, col, element = 0, padding = AXES - self.ndim
        cdef Py_ssize_t tap
        cdef double in_plane

        self.move_to(place, sigma, orders)
        memset(sums, 0, sizeof(sums))
        for tap in range(planes.count):
            self.sum_rows(self.data.data + pixel_under(planes, tap) * self.strides[0], orders)
            for y in range(orders):
                for x in range(orders - y):
                    in_plane = dot(self.lines[y], cols.weights[x], cols.count) / self.unit
                    for z in range(orders - y - x):
                        sums[z][y][x] += planes.weights[z][tap] * in_plane

        jet.value = sums[0][0][0] + self.outside / self.unit
        order[:] = [0, 0, 0]
        for row in range(padding, AXES if orders > 1 else 0):
            order[row] += 1
            jet.gradient[row - padding] = sums[order[0]][order[1]][order[2]]
            for col in range(row, AXES):
                order[col] += 1
                jet.upper[element] = sums[order[0]][order[1]][order[2]]
                order[col] -= 1
                element += 1
            order[row] -= 1


def kernel_products(const double[:] places, const double[:] sigmas, Py_ssize_t size, Mode mode):
    """Along one axis, the inner products of the kernels of orders 0 and 0, 0 and 2, and 2 and 2, of shape (3, n)."""
    cdef Scratch scratch = Scratch()
    cdef Kernels kernels = allocate(scratch, size, np.max(sigmas, initial=0))
    result = np.empty((3, places.shape[0]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t point
    if sigmas.shape[0] != places.shape[0]:
        raise ValueError("expected one sigma per place")
    with nogil:
        for point in range(places.shape[0]):
            make_kernels(&kernels, places[point], sigmas[point], ORDERS, mode)
            out[0, point] = dot(kernels.weights[0], kernels.weights[0], kernels.count)
            out[1, point] = dot(kernels.weights[0], kernels.weights[2], kernels.count)
            out[2, point] = dot(kernels.weights[2], kernels.weights[2], kernels.count)
    return result
