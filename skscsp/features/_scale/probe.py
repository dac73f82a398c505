"""Reading the smoothed image at scattered places, each with its own sigma."""

import math
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._core.borders import MODES
from ..._core.options import Options
from ..._core.threads import run
from ..._core.tiling import Tile
from ..._core.types import Array, Ints
from .probe_cy import LEAST_SIGMA, REACH, Probe, kernel_products

_BATCH_PIXELS = 2**20  # under the kernels of one unit of work for threads; about a millisecond
_OVERHEAD = 300  # what making a point's kernels costs, in pixels read


class Jets(NamedTuple):
    """The smoothed image at some places, and its derivatives per pixel."""

    value: Array  # (n,)
    gradient: Array  # (n, ndim)
    upper: Array  # (n, ndim * (ndim + 1) / 2): the Hessian's upper triangle, row by row


def widths(sigma: Array, options: Options) -> Array:
    """For each sigma in the units of the spacing, those that a probe takes per axis, in pixels."""
    return np.maximum(sigma[:, None] / options.spacing, LEAST_SIGMA)


def reach(sigma: float, options: Options, distance: float = 0) -> Ints:
    """The pixels per axis that probes read, when they lie within so many of their sigmas from a pixel."""
    return tuple(math.ceil((REACH + distance) * width) + 1 for width in widths(np.array([sigma]), options)[0])


def even_batches(sigmas: Array, repeats: int = 1) -> list[slice]:
    """Runs of points that take about equally long to probe, each so many times."""
    pixels = reduce(np.multiply, 2 * REACH * sigmas.T) + _OVERHEAD
    if pixels.sum() * repeats < _BATCH_PIXELS:
        return [slice(None)] * bool(len(pixels))
    work = (np.cumsum(pixels) * (repeats / _BATCH_PIXELS)).astype(np.intp)
    cuts = [0, *(np.flatnonzero(np.diff(work)) + 1).tolist(), len(work)]
    return [slice(start, stop) for start, stop in pairwise(cuts) if start < stop]


def laplacian_noise(places: Array, sigmas: Array, shape: Ints, options: Options) -> Array:
    """The deviation that white noise of deviation 1 gives to `Prober.laplacian`, the border's effect included."""
    mode = MODES.index(options.mode)
    smooth, variance, mean = np.ones(len(places)), np.zeros(len(places)), np.zeros(len(places))
    for axis, (size, share) in enumerate(zip(shape, _axis_shares(options))):
        plain, mixed, curved = kernel_products(places[:, axis], sigmas[:, axis], size, mode)
        variance = variance * plain + 2 * mean * share * mixed + smooth * share**2 * curved
        mean = mean * plain + smooth * share * mixed
        smooth = smooth * plain
    return np.sqrt(np.maximum(variance, 0))


def _axis_shares(options: Options) -> Array:
    """What each second derivative per pixel counts in a Laplacian per smallest pixel."""
    return (min(options.spacing) / np.array(options.spacing)) ** 2


class Prober(NamedTuple):
    """Reads a tile in multiples of `unit`, which keeps products of derivatives within range."""

    tile: Tile
    options: Options
    unit: float

    def probe(self, sigmas: Array) -> Probe:
        """A compiled probe, for one thread and for sigmas up to these."""
        border = MODES.index(self.options.mode), self.options.cval
        return Probe(self.tile.data, border, self.unit, sigmas.max(initial=0))

    def _read(self, places: Array, sigmas: Array, columns: int) -> Array:
        places, sigmas = np.ascontiguousarray(places, float), np.ascontiguousarray(sigmas, float)
        out = np.empty((len(places), columns))

        def read_batch(rows: slice) -> None:
            self.probe(sigmas[rows]).fill(places[rows], sigmas[rows], out[rows])

        run(read_batch, even_batches(sigmas), self.tile.workers)
        return out

    def values(self, places: Array, sigmas: Array) -> Array:
        """The smoothed image. `sigmas` is broadcast to `places`, of shape (..., ndim). Both are in pixels."""
        flat = (-1, self.options.ndim)
        sigmas = np.broadcast_to(sigmas, places.shape)
        return self._read(places.reshape(flat), sigmas.reshape(flat), 1).reshape(places.shape[:-1])

    def jets(self, places: Array, sigmas: Array) -> Jets:
        ndim = self.options.ndim
        out = self._read(places, sigmas, (ndim + 1) * (ndim + 2) // 2)
        return Jets(out[:, 0], out[:, 1 : 1 + ndim], out[:, 1 + ndim :])

    def laplacian(self, jets: Jets) -> Array:
        """Per smallest pixel."""
        rows, cols = np.triu_indices(self.options.ndim)
        return np.einsum("na,a->n", jets.upper[:, rows == cols], _axis_shares(self.options))
