"""The first stages of blob detection, tile by tile: search, significance and size."""

from functools import partial

import numpy as np

from ..._core import boxes
from ..._core.borders import slices
from ..._core.tiling import Tile, map_tiles
from ..._core.types import AnyArray, Array
from .._points import concatenate, select
from .._scale.levels import Parabola, Scales
from . import shape, significance
from .plan import Found, Plan
from .refine import refine
from .search import Maxima

_LEVEL_SLACK = 1.05
_PIXEL_SLACK = 0.25  # per axis, over sigma**2: half a pixel off the centre, squared
_UNRESOLVED = 0.7  # pixels; at a finer sigma that gain grows no further
_PEAK_REACH = 2  # levels; an off-centre pixel favours coarser levels than the centre does
_LEAST_OWN_SHARE = 0.25  # of a squared strength; the rest at most is put down to noise
# A fine spot among others, or on a larger object, may gain strength with scale and never peak. It is then outgrown.
_OUTGROWN_LEVEL = 1.5  # pixels; such spots are sought only where the finest level is finer than this
_OUTGROWN_GROWTH = 1.5  # to the next level; what grows faster is noise on the top of a larger object
_OUTGROWN_SNR = 3  # they must reach this even if no snr is asked for, since noise makes so many


def _slack(scales: Scales) -> Array:
    """Per level, the most by which a blob's true strength exceeds that on the grid."""
    sigmas = np.maximum(scales.levels[:, None] / scales.spacing, _UNRESOLVED)
    return _LEVEL_SLACK * np.prod(1 + _PIXEL_SLACK / sigmas**2, axis=1)


def _maxima(plan: Plan, tile: Tile) -> Maxima:
    """The maxima that may pass both limits. The search takes only as much of the halo as it needs."""
    scales, rules = plan.scales, plan.rules
    floors = rules.least_contrast * scales.least_gains / _slack(scales)
    floors = np.maximum(floors, significance.least_strengths(plan, tile))
    is_fine = scales.levels[1] < _OUTGROWN_LEVEL * min(plan.options.spacing)
    growth = _OUTGROWN_GROWTH if is_fine and rules.by_object else 0

    wanted = boxes.grow(tile.core, plan.search.reach)
    near = tuple((max(start, 0), min(stop, size)) for (start, stop), size in zip(wanted, tile.data.shape))
    corner = tuple(start for start, _ in near)
    inner = tile._replace(
        data=tile.data[slices(near)],
        core=boxes.shift(tile.core, tuple(-start for start in corner)),
        origin=tuple(np.add(tile.origin, corner).tolist()),
    )
    maxima = concatenate([plan.search.maxima(inner, sign, floors, growth) for sign in rules.signs])
    return maxima._replace(pixel=maxima.pixel + corner)


def _significant(plan: Plan, maxima: Maxima, snr: Array) -> Array:
    return snr >= np.maximum(plan.rules.least_snr, _OUTGROWN_SNR * maxima.outgrown)


def _measured(plan: Plan, tile: Tile, maxima: Maxima) -> Found:
    """Each maximum between pixels and levels, with its size, contrast and snr."""
    scales = plan.scales
    peaks = refine(maxima, plan.search, tile.workers)
    over_scale = Parabola.through(*peaks.heights.T)
    place = np.clip(maxima.level + over_scale.peak(_PEAK_REACH), 0, len(scales.levels) - 1)
    place = np.where(maxima.outgrown, np.minimum(place, 1), place)
    sigma, at_limit = scales.sigma(place)

    strength = over_scale.at(scales.inside(place) - maxima.level)
    strength = np.minimum(strength, _slack(scales)[maxima.level] * maxima.signature()[:, 1])
    # Noise adds its variance to the squared strength once for each quantity that the maximum was free to choose:
    # its height, its scale and its coordinates. Coarser noise cannot be told from texture, whose contrast is real.
    over_white, snr = significance.rate(plan, tile, maxima)
    strength *= np.sqrt(np.maximum(1 - (plan.options.ndim + 2) / over_white**2, _LEAST_OWN_SHARE))

    return Found(
        coords=maxima.pixel + peaks.offset,
        scale=scales.levels[0] * np.exp(scales.step * scales.inside(place)),
        sigma=sigma,
        strength=strength,
        contrast=maxima.sign * strength / scales.gain(place),
        at_limit=at_limit,
        snr=snr,
        elongation=peaks.elongation,
        outgrown=maxima.outgrown,
    )


def _find_in_tile(plan: Plan, tile: Tile) -> Found:
    rules, tile = plan.rules, plan.mended(tile)
    maxima = _maxima(plan, tile)
    maxima = select(maxima, _significant(plan, maxima, significance.upper_bound(plan, tile, maxima)))

    found = _measured(plan, tile, maxima)
    keep = (np.abs(found.contrast) >= rules.least_contrast) & _significant(plan, maxima, found.snr)
    if rules.max_elongation is not None:
        keep &= ~shape.is_shading(plan, maxima, tile.origin)
    found = select(found, keep)
    return found._replace(coords=found.coords + tile.origin)


def find_blobs(image: AnyArray, valid: AnyArray | None, plan: Plan) -> Found:
    """The blobs of an image, in no particular order, and not yet pruned."""
    reach = boxes.widest([plan.search.reach, plan.noise.reach(plan.scales.levels[-2])])
    return concatenate(map_tiles(partial(_find_in_tile, plan), image, valid, plan.halo(reach), plan.options))
