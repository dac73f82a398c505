"""Masks: hidden pixels are replaced by a smooth continuation of the valid ones before any detection."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from .._core import boxes
from .._core.borders import slices
from .._core.options import Options
from .._core.threads import run
from .._core.tiling import Tile
from .._core.types import Array, Box, Ints
from ..filters._jet import Jet, patches
from ..filters._methods import METHODS


class Filler:
    """Fills hidden pixels with a mean of valid ones, weighted by a sum of Gaussians that falls steeply.

    The nearest valid pixels dominate, so a dead pixel takes its neighbours' value, and a rim no step.
    """

    def __init__(self, top_sigma: float, fallback: float, options: Options) -> None:
        finest = 0.6 * min(options.spacing)
        sigmas = finest * 3.0 ** np.arange(max(math.ceil(math.log(top_sigma / finest, 3)), 0) + 1)
        sigmas[-1] = max(top_sigma, finest)
        # Outside the image nothing is valid, unless the image wraps.
        mode = "wrap" if options.mode == "wrap" else "constant"
        plain = options._replace(dtype=np.dtype(float), mode=mode, cval=0.0, tol=1e-6)
        self.jets = [Jet((s,) * options.ndim, [(0,) * options.ndim], 0, METHODS["discrete"], plain) for s in sigmas]
        self.weights = (sigmas / finest) ** -4
        self.fallback = fallback  # far from every valid pixel
        self.reach = self.jets[-1].reach

    def _fill_strip(self, known: Array, valid: Array, filled: Array, box: Box) -> None:
        if valid[slices(box)].all():
            return
        total, weight = (
            sum(share * jet.over(source, box)[0] for share, jet in zip(self.weights, self.jets))
            for source in (known, valid)
        )
        least = 1e-9 * self.weights[-1]
        np.copyto(filled[slices(box)], (total + least * self.fallback) / (weight + least), where=~valid[slices(box)])

    def fill(self, tile: Tile) -> Tile:
        if tile.valid is None or tile.valid.all():
            return tile
        known = np.where(tile.valid, tile.data, 0)
        filled = known.copy()
        strips = boxes.strips(boxes.whole(known.shape), self.reach)
        run(partial(self._fill_strip, known, np.ascontiguousarray(tile.valid), filled), strips, tile.workers)
        return tile._replace(data=filled)

    def halo(self, reach: Ints, masked: bool) -> Ints:
        """The halo for work that reaches so far into the filled image."""
        return tuple(own + extra * masked for own, extra in zip(reach, self.reach))


def clear_of_mask(valid: Array, coords: Array, probes: Sequence[Array], mode: str) -> Array:
    """Which points lie on a valid pixel or a small hole, with no masked region at any probe's offset, either way.

    A region is at least 3 pixels wide; filling mends narrower holes well enough.
    """
    outside = "wrap" if mode == "wrap" else "nearest"

    def share_valid(points: Array, width: int) -> Array:
        block = patches(np.ascontiguousarray(valid), np.rint(points).astype(int), (width,) * valid.ndim, outside)
        return np.asarray(block.mean(axis=tuple(range(1, block.ndim))))

    clear = (share_valid(coords, 1) > 0) | (share_valid(coords, 3) > 0.6)
    for probe in probes:
        clear &= (share_valid(coords + probe, 3) > 0) & (share_valid(coords - probe, 3) > 0)
    return clear
