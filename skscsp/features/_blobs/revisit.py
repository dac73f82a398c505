"""Reading the image again, around places that an earlier pass found."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from ..._core import boxes
from ..._core.tiling import Tile, map_tiles
from ..._core.types import AnyArray, Array, Ints
from .._scale.probe import Prober
from .plan import Plan

R = TypeVar("R")


def _in_tile(task: Callable[[Prober, Array], R], plan: Plan, pixels: Array, tile: Tile) -> R:
    rows = np.flatnonzero(boxes.contains(boxes.shift(tile.core, tile.origin), pixels))
    if len(rows):
        tile = plan.mended(tile)
    return task(Prober(tile, plan.options, plan.noise.unit), rows)


def revisit(
    task: Callable[[Prober, Array], R], image: AnyArray, valid: AnyArray | None, plan: Plan, places: Array, reach: Ints
) -> list[R]:
    """Per tile, the result of `task` on its prober and the indices of the places that lie in it."""
    pixels = np.clip(np.rint(places), 0, np.subtract(plan.options.shape, 1))
    return map_tiles(partial(_in_tile, task, plan, pixels), image, valid, plan.halo(reach), plan.options)
