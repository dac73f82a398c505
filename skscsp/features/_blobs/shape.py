"""Judging whether a maximum has the shape of a blob, by the gradient and Hessian of the smoothed image there."""

from functools import lru_cache

import numpy as np

from ..._core.options import Options
from ..._core.threads import run
from ..._core.tiling import Tile
from ..._core.types import Array
from ...filters._jet import Jet, orders_of
from ...filters._methods import METHODS
from .._points import BATCH
from .refine import Peaks
from .search import BlobSearch, Maxima
from .shape_cy import measure_shape

_TOL = 1e-2  # a judgement of shape needs no long kernels
_SHOULDER = 0.9  # sigmas; on the shoulder of a step, the top that the curvature points to is about 1 away or more
_ROUND = 1.3  # a ratio of axes that no shoulder's Laplacian gets under


@lru_cache(maxsize=256)
def _jet(sigma: float, options: Options) -> Jet:
    """The gradient and then the Hessian, per pixel."""
    orders = orders_of(1, options.ndim) + orders_of(2, options.ndim)
    in_pixels = options._replace(spacing=(1.0,) * options.ndim, tol=_TOL)
    return Jet(tuple(sigma / pixel for pixel in options.spacing), orders, 0, METHODS["discrete"], in_pixels)


def is_blob(tile: Tile, maxima: Maxima, peaks: Peaks, search: BlobSearch, max_elongation: float) -> Array:
    """Which maxima are blobs, rather than saddles, parts of lines, shoulders of steps or shading."""
    options, count = search.options, len(maxima.level)
    ratio, steepest, slope = np.empty((3, count))
    roomy = np.empty((count, options.ndim), bool)

    def measure_level(level: int) -> None:
        rows, sigma = np.flatnonzero(maxima.level == level), float(search.levels[level])
        derivatives = _jet(sigma, options).at(tile.data, maxima.pixel[rows]) * maxima.sign[rows]
        shape = measure_shape(np.ascontiguousarray(derivatives.T), peaks.offset[rows], sigma, options)
        ratio[rows], steepest[rows], slope[rows], roomy[rows] = shape

    run(measure_level, np.flatnonzero(np.bincount(maxima.level)).tolist(), tile.workers if count > BATCH else 1)
    elongation = 2 * ratio - 1  # smoothing at a blob's own scale halves its excess elongation

    # A spot on a steep background leans as a shoulder does. But it is round, which only the Laplacian can tell.
    upright = slope < -_SHOULDER * steepest
    if search.measure.linear and options.ndim > 1:
        upright |= np.maximum(elongation, peaks.elongation) < _ROUND

    # At the coarsest level, shading and its mirror image make a maximum on the border.
    place = maxima.pixel + tile.origin
    on_border = (((place == 0) | (place == np.subtract(options.shape, 1))) & roomy).any(axis=1)
    growing = maxima.signature()[:, 2] > maxima.signature()[:, 1]
    return (elongation <= max_elongation) & upright & ~(on_border & growing & (options.mode != "wrap"))
