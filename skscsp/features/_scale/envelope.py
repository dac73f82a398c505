"""The maximum over scale at every pixel of a strip, which scale selection and the curve detectors share."""

import math

import numpy as np

from ..._core import boxes
from ..._core.engine import crop
from ..._core.options import Options
from ..._core.types import Array, Box, Ints
from ...filters._jet import Jet
from .levels import Parabola, Scales
from .measures import Measure


def level_jets(scales: Scales, options: Options) -> tuple[list[Jet], Ints]:
    """The measure's derivatives at every level, and how far the widest of them reach."""
    orders = scales.measure.orders(options.ndim)
    if options.tol is None and options.dtype == np.float32 and scales.method.differences:
        options = options._replace(tol=1e-5)  # of the derivative; at sigma 10, 1e-7 of the smoothing kernel
    jets = [Jet((level,) * options.ndim, orders, scales.gamma, scales.method, options) for level in scales.levels]
    return jets, tuple(map(max, zip(*(jet.reach for jet in jets))))


def strip_pixels(scales: Scales, options: Options, share: float) -> int:
    """The size of a strip whose stack of levels has about `share` of the image's pixels, whatever their number."""
    budget = np.clip(share * math.prod(options.shape), boxes.STRIP_PIXELS, 32 * boxes.STRIP_PIXELS)
    return min(int(budget) // len(scales.levels), 2 * boxes.STRIP_PIXELS)


def strength_stacks(
    jets: list[Jet], measure: Measure, signs: Ints, data: Array, box: Box, smooth: Array | None = None
) -> Array:
    """The strength over a box, by polarity and level. `smooth` receives the smoothed levels, in some unit."""
    data, box = crop(data, box, [max(column) for column in zip(*(jet.reach for jet in jets))], jets[-1].options.mode)
    stacks = np.empty((len(signs), len(jets), *boxes.shape_of(box)), data.dtype)
    # In 2-D a strength is a short formula, for which float32 has digits enough, and range enough near 1.
    narrow = data.ndim == 2 and data.dtype == np.float32
    unit = 2.0 ** math.frexp(max(data.max(), -data.min()))[1] if narrow else 1
    data = np.multiply(data, 1 / unit, dtype=float) if narrow else data.astype(float, copy=False)
    for level, jet in enumerate(jets):
        derivatives, factor = jet.relative(
            data, box, None if smooth is None else smooth[level], stacks.dtype if narrow else None
        )
        for stack, sign in zip(stacks, signs):
            own = derivatives if sign == signs[-1] else [values.copy() for values in derivatives]
            np.multiply(measure.strength(own, sign), factor * unit, out=stack[level])
    return stacks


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
