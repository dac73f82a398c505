"""A first pass over a detector's image: whether it is finite, its range and its noise."""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._core.arrays import non_finite, refuse_non_finite
from ..._core.borders import slices
from ..._core.boxes import STRIP_PIXELS
from ..._core.options import Options
from ..._core.threads import run
from ..._core.tiling import Tile, map_tiles
from ..._core.types import AnyArray, Array, Ints
from .estimate import NoiseProbe


class Survey(NamedTuple):
    """Statistics of the valid pixels, in the units of the floating-point image."""

    low: float
    high: float
    noise: float = 0  # the standard deviation of white noise that would disturb a detector as much
    noisy: bool = False  # whether most pixels have some

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


class _Part(NamedTuple):
    bad: int
    first_bad: Ints
    low: float
    high: float
    samples: list[Array]


def _survey_tile(probe: NoiseProbe | None, tile: Tile) -> _Part:
    core = tile.data[slices(tile.core)]
    valid = None if tile.valid is None else tile.valid[slices(tile.core)]
    values = core if valid is None else core[valid]
    tasks: list[Callable[[], Any]] = [
        *(probe.samplers(tile) if probe else []),
        partial(values.min, initial=np.inf),
        partial(values.max, initial=-np.inf),
    ]
    *samples, low, high = run(operator.call, tasks, tile.workers if core.size > STRIP_PIXELS else 1)
    low, high = float(low), float(high)
    bad, first = (0, tile.origin) if math.isfinite(high - low) else non_finite(core, valid)
    first = tuple(origin + start + step for origin, (start, _), step in zip(tile.origin, tile.core, first))
    return _Part(bad, first, low, high, samples)


def survey(image: AnyArray, valid: AnyArray | None, options: Options, *, noise: bool = False) -> Survey:
    """Survey an image, and refuse NaN or inf. The result does not depend on tiles or chunks."""
    probe = NoiseProbe(options.shape, masked=valid is not None) if noise else None
    halo = (max(probe.steps) if probe else 0,) * options.ndim
    parts = map_tiles(partial(_survey_tile, probe), image, valid, halo, options)
    refuse_non_finite(sum(part.bad for part in parts), min((part.first_bad for part in parts if part.bad), default=()))
    low, high = min(part.low for part in parts), max(part.high for part in parts)
    if low > high:  # nothing is valid
        return Survey(0, 0)
    samples = [np.concatenate(group, axis=1) for group in zip(*(part.samples for part in parts))]
    return Survey(low, high, *probe.estimate(samples)) if probe else Survey(low, high)
