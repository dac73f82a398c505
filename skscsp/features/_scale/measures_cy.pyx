"""The formulas of the measures, and their evaluation straight from a smoothed image.

A formula makes a line of values from lines of derivatives.
With a sign of 0 it gives the measure as the paper defines it.
With 1 or -1 it gives the strength of a bright or a dark feature: positive on one, and proportional to its contrast.
"""

from libc.math cimport fabs, pow, sqrt

from ..._core.eigen cimport determinant_3x3, eigenvalues, eigenvalues_2x2
from ..._core.engine.buffers cimport MAX_DIMS, Scratch, View
from ..._core.engine.masks_cy cimport MaskReader
from ..._core.engine.vector cimport convert

import numpy as np


cdef enum:
    PIECE = 512  # pixels of a line at a time, so that the derivatives stay in the nearest cache


cdef struct Lines:
    const double* values  # derivative k of pixel i is values[k * pitch + i]
    Py_ssize_t pitch
    Py_ssize_t length
    int count  # of derivatives
    int ndim
    double* one  # room for one pixel's derivatives


ctypedef void (*Formula)(Lines lines, int sign, double* out) noexcept nogil


cdef inline const double* pixel(Lines lines, Py_ssize_t i) noexcept nogil:
    cdef int k
    for k in range(lines.count):
        lines.one[k] = lines.values[k * lines.pitch + i]
    return lines.one


cdef void laplacian(Lines lines, int sign, double* out) noexcept nogil:
    cdef double factor = -sign if sign else 1
    cdef Py_ssize_t i, k
    for i in range(lines.length):
        out[i] = factor * lines.values[i]
    for k in range(1, lines.count):
        for i in range(lines.length):
            out[i] += factor * lines.values[k * lines.pitch + i]


cdef void gradient_magnitude(Lines lines, int sign, double* out) noexcept nogil:
    cdef Py_ssize_t i, k
    for i in range(lines.length):
        out[i] = lines.values[i] * lines.values[i]
    for k in range(1, lines.count):
        for i in range(lines.length):
            out[i] += lines.values[k * lines.pitch + i] * lines.values[k * lines.pitch + i]
    for i in range(lines.length):
        out[i] = sqrt(out[i])


cdef void determinant(Lines lines, double* out) noexcept nogil:
    cdef const double* values = lines.values
    cdef double[MAX_DIMS] curvatures
    cdef Py_ssize_t i, k
    if lines.ndim == 2:
        for i in range(lines.length):
            out[i] = values[i] * values[2 * lines.pitch + i] - values[lines.pitch + i] * values[lines.pitch + i]
    elif lines.ndim == 3:
        for i in range(lines.length):
            out[i] = determinant_3x3(values + i, lines.pitch)
    else:
        for i in range(lines.length):
            eigenvalues(pixel(lines, i), lines.ndim, curvatures)
            out[i] = 1
            for k in range(lines.ndim):
                out[i] *= curvatures[k]


cdef void det_hessian(Lines lines, int sign, double* out) noexcept nogil:
    """The strength is the geometric mean of the curvatures; negative unless all are a blob's, for a saddle is none."""
    cdef const double* values = lines.values
    cdef double[MAX_DIMS] curvatures
    cdef double mean, minor
    cdef Py_ssize_t i
    determinant(lines, out)
    if sign == 0:
        return
    # Up to 3-D, the leading minors tell whether a matrix is definite.
    if lines.ndim == 2:
        for i in range(lines.length):
            mean = sqrt(fabs(out[i]))
            out[i] = mean if min(out[i], -sign * values[i]) > 0 else -mean
    elif lines.ndim == 3:
        for i in range(lines.length):
            mean = pow(fabs(out[i]), 1.0 / 3)  # twice as quick as cbrt
            minor = values[i] * values[3 * lines.pitch + i] - values[lines.pitch + i] * values[lines.pitch + i]
            out[i] = mean if min(-sign * out[i], minor, -sign * values[i]) > 0 else -mean
    else:
        for i in range(lines.length):
            mean = pow(fabs(out[i]), 1.0 / lines.ndim)
            eigenvalues(pixel(lines, i), lines.ndim, curvatures)
            out[i] = mean if min(-sign * curvatures[0], -sign * curvatures[lines.ndim - 1]) > 0 else -mean


cdef void principal_curvature(Lines lines, int sign, double* out) noexcept nogil:
    """The lowest eigenvalue. The strength of a dark ridge is that of a bright one in the negated image."""
    cdef const double* values = lines.values
    cdef double[MAX_DIMS] curvatures
    cdef double factor = -1 if sign else 1, flip = -1 if sign < 0 else 1
    cdef Py_ssize_t i
    if lines.ndim == 2:
        for i in range(lines.length):
            out[i] = factor * eigenvalues_2x2(
                flip * values[i], values[lines.pitch + i], flip * values[2 * lines.pitch + i]
            ).low
    else:
        for i in range(lines.length):
            eigenvalues(pixel(lines, i), lines.ndim, curvatures)
            out[i] = curvatures[lines.ndim - 1] if sign < 0 else factor * curvatures[0]


cdef void tubeness(Lines lines, int sign, double* out) noexcept nogil:
    """In 3-D, the geometric mean of the two curvatures across a tube."""
    cdef double[MAX_DIMS] curvatures
    cdef Py_ssize_t i
    for i in range(lines.length):
        eigenvalues(pixel(lines, i), lines.ndim, curvatures)
        if sign < 0:
            out[i] = sqrt(max(0, curvatures[1]) * fabs(curvatures[2]))
        else:
            out[i] = sqrt(max(0, -curvatures[1]) * fabs(curvatures[0]))


cdef Formula formula_of(measure, int ndim, int count) except NULL:
    if count != len(measure.orders(ndim)) or (measure.ndim or ndim) != ndim:
        raise ValueError(f"{measure.name} cannot be made from {count} derivatives in {ndim}-D")
    if measure.name == "laplacian":
        return laplacian
    if measure.name == "gradient_magnitude":
        return gradient_magnitude
    if measure.name == "det_hessian":
        return det_hessian
    if measure.name == "principal_curvature":
        return principal_curvature
    if measure.name == "tubeness":
        return tubeness
    raise ValueError(f"{measure.name} has no formula")


def evaluate(measure, derivatives, int ndim, int sign):
    """The measure or its strength, from arrays of the derivatives."""
    stack = np.ascontiguousarray(derivatives, float)
    result = np.empty(stack.shape[1:])
    cdef Formula formula = formula_of(measure, ndim, len(stack))
    cdef const double[::1] values = stack.reshape(-1)
    cdef double[::1] out = result.reshape(-1), one = np.empty(len(stack))
    if result.size:
        formula(Lines(&values[0], result.size, result.size, len(stack), ndim, &one[0]), sign, &out[0])
    return result


def fill_measure(measure, layers, table, int sign, out):
    """Fill `out` with the measure or its strength. The masks of `table` make its derivatives from the layers."""
    cdef View target = View(out, writable=True)
    cdef MaskReader reader = MaskReader(layers, table, out.shape)
    cdef Formula formula = formula_of(measure, target.ndim, reader.count)
    cdef Scratch scratch = Scratch()
    cdef double* derivatives = <double*>scratch.take(reader.count * PIECE, sizeof(double))
    cdef double* result = <double*>scratch.take(PIECE, sizeof(double))
    cdef double* one = <double*>scratch.take(reader.count, sizeof(double))
    cdef Lines lines = Lines(derivatives, PIECE, 0, reader.count, target.ndim, one)
    cdef Py_ssize_t line, piece, mask, offset, start
    cdef Py_ssize_t pieces = (target.width + PIECE - 1) // PIECE
    cdef bint finite = True

    with nogil:
        for line in range(target.line_count):
            for piece in range(pieces):
                start = piece * PIECE
                lines.length = min(target.width - start, PIECE)
                offset = reader.line_offset(line) + start * reader.source.itemsize
                for mask in range(reader.count):
                    finite &= reader.read(mask, offset, lines.length, <char*>(derivatives + mask * PIECE), True)
                formula(lines, sign, result)
                finite &= convert(
                    <char*>result, True, target.line(line) + start * target.itemsize, target.is_double, lines.length
                )
    if not finite:
        raise FloatingPointError("a measure is not finite")
