"""Reading the image again, around places that an earlier pass found."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from ..._core import boxes
from ..._core.threads import run
from ..._core.tiling import Tile, map_tiles
from ..._core.types import AnyArray, Array, Ints
from .._scale.probe import Prober
from .plan import Plan

R = TypeVar("R")
_LEAST_SHARE = 256  # places per thread; on fewer, the threads mostly wait for the interpreter


def _in_tile(task: Callable[[Prober, Array], R], plan: Plan, pixels: Array, tile: Tile) -> list[R]:
    rows = np.flatnonzero(boxes.contains(boxes.shift(tile.core, tile.origin), pixels))
    if plan.filler and len(rows):
        tile = plan.filler.fill(tile)
    # A task is a chain of short steps. So each thread takes a share of the places through all of them.
    shares = max(min(tile.workers, len(rows) // _LEAST_SHARE), 1)
    prober = Prober(tile._replace(workers=tile.workers // shares), plan.options, plan.noise.unit)
    return run(partial(task, prober), [rows[start::shares] for start in range(shares)], tile.workers)


def revisit(
    task: Callable[[Prober, Array], R], image: AnyArray, valid: AnyArray | None, plan: Plan, places: Array, reach: Ints
) -> list[R]:
    """The results of `task`, which gets a tile's prober and the indices of some places in that tile."""
    pixels = np.clip(np.rint(places), 0, np.subtract(plan.options.shape, 1))
    tiles = map_tiles(partial(_in_tile, task, plan, pixels), image, valid, plan.halo(reach), plan.options)
    return [result for results in tiles for result in results]
