"""The maximum over scale at every pixel of a strip, which scale selection and the curve detectors share."""

import math

import numpy as np

from .._core import boxes
from .._core.options import Options
from .._core.types import Array, Ints
from ..filters._jet import Jet
from ._scales import Parabola, Scales


def level_jets(scales: Scales, options: Options) -> tuple[list[Jet], Ints]:
    """The measure's derivatives at every level, and how far the widest of them reach."""
    orders = scales.measure.orders(options.ndim)
    jets = [Jet((level,) * options.ndim, orders, scales.gamma, scales.method, options) for level in scales.levels]
    return jets, tuple(map(max, zip(*(jet.reach for jet in jets))))


def strip_pixels(scales: Scales, options: Options) -> int:
    """The size of a strip whose stack of levels is small beside the image, whatever their number."""
    budget = min(max(math.prod(options.shape) // 2, 2**17), 12 * boxes.STRIP_PIXELS)
    return min(budget // len(scales.levels), boxes.STRIP_PIXELS)


def best_level(stack: Array) -> Array:
    """The index of the greatest level at each pixel, the guards left out."""
    best = stack[1].copy()
    index = np.ones(best.shape, np.uint8 if len(stack) < 256 else np.uint16)
    for level in range(2, len(stack) - 1):  # several times quicker than argmax along the first axis
        np.maximum(index, (stack[level] > best).view(np.uint8) * index.dtype.type(level), out=index)
        np.maximum(best, stack[level], out=best)
    return index


def envelope(stack: Array, scales: Scales) -> tuple[Array, Array, Array]:
    """The height, position and level of the maximum over a stack of levels, by a parabola in log sigma."""
    level = best_level(stack)
    size = level.size
    flat = np.multiply(level.ravel(), size, dtype=np.intp)
    flat += np.arange(-size, 0)
    values = stack.reshape(-1)
    parabola = Parabola.through(*(values[step * size :].take(flat).reshape(level.shape) for step in range(3)))
    position = parabola.peak() + level
    return parabola.at(scales.inside(position) - level), position, level
