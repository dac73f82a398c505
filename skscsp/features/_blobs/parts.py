"""Telling several objects from one."""

from functools import partial

import numpy as np

from ..._core import boxes
from ..._core.options import Options
from ..._core.tiling import Tile, map_tiles
from ..._core.types import AnyArray, Array
from .._scale import probe
from .._scale.probe import Prober
from .pipeline import Found, Plan
from .pruning import close_pairs

_CLEAR = 5
_PART_REACH = 1.8
_BRIGHT = 0.5
_P = 2
_SAME = 0.3
_FINER = 1.3
_EXPLAINED = 0.15
_TWIN_CLEAR = 4
_TWIN_REACH = 2.5
_TWIN_RATIO = 4
_TWIN_RATIO2 = 100
_LEN = 0.5
_BYSNR = 1
_MIN = 1
_TWIN_LEAST = 2
_SMOOTH = 0.7
_DIP = 0.02
_DIP_DEVIATIONS = 3
_CHORD = 1 - np.linspace(0, 1, 8) ** 1.5


def spans_parts(found: Found, options: Options) -> Array:
    """Which blobs of one polarity owe their response to finer ones."""
    result = np.zeros(len(found.sigma), bool)
    rows = np.flatnonzero(found.snr > _CLEAR)
    sigma, contrast = found.sigma[rows], np.abs(found.contrast[rows])
    coarse, fine = close_pairs(found.coords[rows] * options.spacing, _PART_REACH * sigma, 1 / _FINER)
    bright = contrast[fine] > _BRIGHT * contrast[coarse]
    coarse, fine = coarse[bright], fine[bright]
    share = contrast[fine] / contrast[coarse] * (sigma[fine] / sigma[coarse]) ** _P
    for kind in True, False:
        mine = found.outgrown[rows[fine]] == kind
        several = np.bincount(coarse[mine], minlength=len(rows)) >= 2
        result[rows] |= several & (np.bincount(coarse[mine], share[mine], len(rows)) > _EXPLAINED)
    return result


def _dips(plan: Plan, ends: Array, sigma: Array, tile: Tile) -> tuple[Array, Array]:
    options = plan.search.options
    pixel = np.clip(np.rint(ends[0]), 0, np.subtract(options.shape, 1))
    rows = np.flatnonzero(boxes.contains(boxes.shift(tile.core, tile.origin), pixel))
    if plan.filler and len(rows):
        tile = plan.filler.fill(tile)
    first, second = ends[:, rows] - tile.origin
    places = first + _CHORD[:, None, None] * (second - first)
    sigmas = np.broadcast_to(probe.widths(sigma[rows], options), places.shape)
    values = Prober(tile, options, plan.noise.unit).values(places.reshape(-1, options.ndim), sigmas.reshape(-1, options.ndim))
    return rows, values.reshape(places.shape[:2])


def twins(image: AnyArray, valid: AnyArray | None, found: Found, plan: Plan) -> Array:
    options = plan.search.options
    result = np.zeros(len(found.sigma), bool)
    rows = np.flatnonzero(found.snr > _TWIN_CLEAR)
    centres, sigma = found.coords * options.spacing, found.sigma
    length = sigma * np.clip(found.elongation * _LEN, 1, 4)
    strong, weak = np.sort(rows[np.array(close_pairs(centres[rows], 2 * _TWIN_REACH * length[rows], 1))], axis=0)
    if _BYSNR:
        swap = found.snr[weak] > found.snr[strong] * _BYSNR
        strong, weak = np.where(swap, weak, strong), np.where(swap, strong, weak)
    distance = np.linalg.norm(centres[strong] - centres[weak], axis=1)
    near = distance < _TWIN_REACH * (length[strong] + length[weak])
    near &= (sigma[weak] < _TWIN_RATIO * sigma[strong]) & ((sigma[strong] < _TWIN_RATIO * sigma[weak]) | (distance > sigma[strong]))
    near &= found.scale[strong] >= _TWIN_LEAST * min(options.spacing)
    near &= (found.contrast[strong] > 0) == (found.contrast[weak] > 0)
    strong, weak = strong[near], weak[near]
    if not len(weak):
        return result
    smoothing = _SMOOTH * (np.minimum(found.scale[strong], found.scale[weak]) if _MIN else (found.scale[strong] + found.scale[weak]) / 2)
    halo = probe.reach(smoothing.max(), options, 2 * _TWIN_REACH / _SMOOTH / plan.scales.ratio)
    halo = plan.filler.halo(halo, masked=True) if plan.filler else halo
    values = np.empty((len(_CHORD), len(weak)))
    for part, read in map_tiles(partial(_dips, plan, found.coords[[strong, weak]], smoothing), image, valid, halo, options):
        values[:, part] = read
    values *= plan.noise.unit / found.contrast[weak]
    dip = (np.minimum(np.maximum.accumulate(values), np.maximum.accumulate(values[::-1])[::-1]) - values).max(axis=0)
    if _LINE:
        dip = (values[0] + np.linspace(0, 1, 8)[:, None] ** 1.5 * (values[-1] - values[0]) - values).max(axis=0)
    joined = dip < np.maximum(_DIP, _DIP_DEVIATIONS * _NOISE / found.snr[weak])
    if _GREEDY:
        for a, b in sorted(zip(strong[joined], weak[joined])):
            result[b] |= not result[a]
    else:
        result[weak[joined]] = True
    return result
_NOISE = 0.3
_LINE = 1
_GREEDY = 0
