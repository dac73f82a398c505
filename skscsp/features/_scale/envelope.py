"""The maximum over scale at every pixel of a strip."""

import math
from typing import NamedTuple

import numpy as np

from ..._core import boxes
from ..._core.options import Options
from ..._core.tiling import Tile
from ..._core.types import Array, Box, Ints
from ...filters._jet import Jet
from .envelope_cy import fill_envelope
from .levels import Scales
from .measures_cy import fill_measure

#: Truncation for a float32 image, as a share of the derivative. At sigma 10 it is 1e-7 of the smoothing kernel.
_FLOAT32_TOL = 1e-5
_MAX_STACK = 32  # times STRIP_PIXELS, over all levels of one strip


class Envelope(NamedTuple):
    """The maximum over scale, by a parabola in log sigma."""

    height: Array
    position: Array  # among the levels
    level: Array  # the greatest, the guards left out


def level_options(scales: Scales, options: Options) -> Options:
    """With the truncation that a measure needs."""
    is_rough = options.tol is None and options.dtype == np.float32 and scales.method.differences
    return options._replace(tol=_FLOAT32_TOL) if is_rough else options


def level_jets(scales: Scales, options: Options) -> list[Jet]:
    """Per level, the derivatives that the measure needs."""
    options = level_options(scales, options)
    orders = scales.measure.orders(options.ndim)
    return [Jet((sigma,) * options.ndim, orders, scales.gamma, scales.method, options) for sigma in scales.levels]


class Stacker:
    """Makes a measure's strength at all levels of a strip."""

    def __init__(self, scales: Scales, signs: Ints, options: Options) -> None:
        self.measure, self.signs, self.options = scales.measure, signs, options
        self.jets = level_jets(scales, options)
        self.reach = boxes.widest(jet.reach for jet in self.jets)

    def strip_pixels(self, share: float, most: int) -> int:
        """The size of a strip whose stack has about `share` of the image's pixels, whatever the number of levels.

        It is at most `most` times STRIP_PIXELS.
        """
        budget = np.clip(share * math.prod(self.options.shape), boxes.STRIP_PIXELS, _MAX_STACK * boxes.STRIP_PIXELS)
        return min(int(budget) // len(self.jets), most * boxes.STRIP_PIXELS)

    def stacks(self, tile: Tile, box: Box) -> Array:
        """The strength over a box, by polarity and level."""
        stacks = np.empty((len(self.signs), len(self.jets), *boxes.shape_of(box)), tile.data.dtype)
        for level, jet in enumerate(self.jets):
            layers = jet.layers(tile, box)
            for stack, sign in zip(stacks, self.signs):
                fill_measure(self.measure, layers, jet.table, sign, stack[level])
        return stacks


def envelope(stack: Array) -> Envelope:
    shape = stack.shape[1:]
    found = Envelope(np.empty(shape, stack.dtype), np.empty(shape, stack.dtype), np.empty(shape, np.short))
    fill_envelope(stack.reshape(len(stack), -1), *(field.reshape(-1) for field in found))
    return found
