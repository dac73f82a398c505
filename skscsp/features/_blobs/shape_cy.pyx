"""The shape of the smoothed image at each maximum."""

from libc.float cimport DBL_MIN
from libc.math cimport fabs, sqrt

from ..._core.eigen cimport upper_index
from .curvature cimport MAX_AXES, MAX_UPPER, Grid, Round, axis_ratio, grid_of, relative_curvatures, round_peak

import numpy as np


def measure_shape(const double[:, ::1] derivatives, const double[:, ::1] offset, double sigma, options):
    """Describe bright maxima of one level, from the gradient and then the Hessian at their pixels.

    Return per maximum the ratio of its axes, the steepest curvature, and the slope at the offset, in like units.
    Return too, per axis, whether the image is long enough to show their shape.
    """
    cdef Grid grid = grid_of(options)
    cdef int ndim = grid.ndim, count = ndim + ndim * (ndim + 1) // 2
    cdef double widening = 1 + ndim / 2.0  # the variance of a blob that peaks at this level, smoothed, over the level's
    cdef Round peak = round_peak(&grid, widening * sigma * sigma)
    result = np.empty((3, derivatives.shape[0]))
    cdef double[::1] ratio = result[0], steepest = result[1], slope = result[2]
    cdef double[MAX_AXES + MAX_UPPER] values
    cdef double[MAX_AXES] curvatures
    cdef const double* upper = values + ndim
    cdef double unit, gradient, squares
    cdef Py_ssize_t point
    cdef int row, col
    if derivatives.shape[1] != count or (offset.shape[0], offset.shape[1]) != (derivatives.shape[0], ndim):
        raise ValueError("expected a gradient, a Hessian and an offset per maximum")

    with nogil:
        for point in range(derivatives.shape[0]):
            unit = DBL_MIN  # scaling to 1 keeps the squares in range
            for col in range(count):
                unit = max(unit, fabs(derivatives[point, col]))
            for col in range(count):
                values[col] = derivatives[point, col] / unit

            relative_curvatures(upper, &peak, curvatures)
            ratio[point] = axis_ratio(curvatures, ndim)
            steepest[point] = curvatures[0]

            squares = 0
            for row in range(ndim):
                gradient = values[row]
                for col in range(ndim):
                    gradient += upper[upper_index(row, col, ndim)] * offset[point, col]
                squares += (gradient / peak.root[row]) ** 2
            slope[point] = sqrt(widening * squares)
    return *result, np.array([peak.roomy[row] for row in range(ndim)])
