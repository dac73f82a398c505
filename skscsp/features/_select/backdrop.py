"""The image's detail at each scale, sampled evenly: what a candidate must stand out from.

Objects of one polarity make the samples lopsided. Noise and most textures leave them symmetric.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._core import boxes
from ..._core.options import Options
from ..._core.tiling import Tile
from ..._core.types import Array, Ints
from .._noise.colour import lattice
from .._scale import pyramid
from .._scale.pyramid_cy import Sampler

_SHARES = np.array([0, 0.003, 0.03, 0.16, 0.5, 0.84, 0.97, 0.997, 1])  # symmetric, so that a sign reverses them
_TAIL = 2  # which of those shows a network of lines; a few blobs or a rim do not move it
_DENSEST = 0.5  # the sigma for which the lattice takes every pixel of a small image
_SPARSE = 2  # the same for a window, which then has some hundreds


class Backdrop(NamedTuple):
    """Detail is the difference between an octave of the pyramid and the next, in the sampler's unit."""

    sizes: Array  # per octave, the sigma of the blobs that it shows best, in the units of the spacing
    quantiles: Array  # (quantiles, octaves), from the least sample to the greatest

    @classmethod
    def of(cls, tiles: Sequence[Array], options: Options) -> "Backdrop":
        detail = np.sort(np.concatenate(tiles, axis=1))
        sizes = pyramid.OWN_BLUR * 2.0 ** np.arange(1, len(detail) + 1) * min(options.spacing)
        if not detail.size:  # all is masked
            return cls(sizes, np.zeros((len(_SHARES), len(sizes))))
        return cls(sizes, detail[:, np.rint(_SHARES * (detail.shape[1] - 1)).astype(np.intp)].T)

    def lopsidedness(self) -> Array:
        """Per octave, how much further the bright tail reaches than the dark one."""
        return self.quantiles[_TAIL] + self.quantiles[-1 - _TAIL] - 2 * self.quantiles[len(_SHARES) // 2]

    def symmetric(self) -> "Backdrop":
        """The mean of this and its negative, for features that have no polarity."""
        return self._replace(quantiles=(self.quantiles - self.quantiles[::-1]) / 2)

    def continued(self, coarse: "Backdrop") -> "Backdrop":
        """With the further octaves that a search at coarser scales has seen."""
        further = round(np.log2(coarse.sizes[-1] / self.sizes[-1]))
        sizes = self.sizes[-1] * 2.0 ** np.arange(1, further + 1)
        quantiles = [np.interp(sizes, coarse.sizes, line) for line in coarse.quantiles]
        return Backdrop(np.append(self.sizes, sizes), np.hstack([self.quantiles, quantiles]))


@lru_cache(maxsize=16)
def _lattice(shape: Ints, sigma: float) -> Array:
    return lattice(shape, (sigma,) * len(shape))


def places_in(tile: Tile, shape: Ints) -> Array:
    """The share of a tile's core in the places that are spread over an image."""
    places = _lattice(shape, _DENSEST)
    return places[boxes.contains(boxes.shift(tile.core, tile.origin), places)]


def places_over(tile: Tile, shape: Ints) -> Array:
    """Places spread over a tile's core alone, which is one of a few windows that stand for an image."""
    own = boxes.shape_of(tile.core)
    return _lattice(own, _DENSEST if own == shape else _SPARSE) + np.add(tile.origin, [start for start, _ in tile.core])


def sample_tile(sampler: Sampler, tile: Tile, places: Array, top_octave: int) -> Array:
    """The detail, of shape (octaves, places), at those of some places that lie on valid pixels."""
    if tile.valid is not None:
        places = places[tile.valid[tuple((places - tile.origin).astype(np.intp).T)]]
    values = np.empty((top_octave + 1, 1, len(places)))
    for octave, out in enumerate(values):
        sampler.fill(places, places, np.zeros((tile.data.ndim, 1)), np.full(len(places), float(octave)), out)
    return -np.diff(values[:, 0], axis=0)
