"""The first pass, tile by tile: search, refine, describe, and ask the local network.

The candidates are the maxima that are clear of the noise, whatever the limits, and any other peak that passes them.
Only the clear ones have a say in the scores of others. So a blob's score does not depend on the limits.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core import boxes
from ..._core.borders import slices
from ..._core.threads import run
from ..._core.tiling import Tile, map_tiles
from ..._core.types import Array
from .._points import batches, concatenate, select
from .._scale import pyramid
from .._scale.levels import Parabola, Scales
from .._scale.pyramid_cy import Sampler
from .._select import backdrop, describe, duplicates
from .._select.backdrop import Backdrop
from .._select.limits import NOTHING, Limits
from . import significance
from .plan import Found, Plan, Source
from .refine import Peaks, refine
from .search import Maxima, Steady

_LEVEL_SLACK = 1.05
_PIXEL_SLACK = 0.25  # per axis, over sigma**2: half a pixel off the centre, squared
_UNRESOLVED = 0.7  # pixels; at a finer sigma that gain grows no further
_PEAK_REACH = 2  # levels; an off-centre pixel favours coarser levels than the centre does
_LEAST_OWN_SHARE = 0.25  # of a squared strength; the rest at most is put down to noise
# An object that touches others gains strength with scale until it merges with them, and never peaks.
_STEEPEST = 1.7  # the slope of log strength over log scale; the top of a far larger blob has 2
#: The snr from which a maximum is clear, at fine and at coarse levels. Fine noise makes most maxima, and so the cost.
#: Coarse noise is overrated where objects fill the frame.
CLEAR_SNR = 3.0, 1.0
_FINE_AND_COARSE = 1.5, 6  # pixels
_HUGE = 2**25  # pixels; their noise makes some 200,000 candidates


def _slack(scales: Scales) -> Array:
    """Per level, the most by which a blob's true strength exceeds that on the grid."""
    sigmas = np.maximum(scales.levels[:, None] / scales.spacing, _UNRESOLVED)
    return _LEVEL_SLACK * np.prod(1 + _PIXEL_SLACK / sigmas**2, axis=1)


def clear_snr(plan: Plan) -> Array:
    """Per level. In a huge image it rises, so that the maxima of noise still fit in memory."""
    levels = plan.scales.levels / min(plan.scales.spacing)
    usual = np.interp(np.log(levels), np.log(_FINE_AND_COARSE), CLEAR_SNR)
    # Their number falls as exp(-snr**2 / 2).
    return np.sqrt(usual**2 + 2 * math.log(max(math.prod(plan.options.shape) / _HUGE, 1)))


def _search(plan: Plan, limits: Limits, tile: Tile) -> list[Callable[[], Maxima]]:
    """The maxima of the tile's core that may be candidates, strip by strip."""
    scales, noise = plan.scales, significance.least_strengths(plan, tile)
    clear = np.maximum(plan.faintest * scales.least_gains, clear_snr(plan) * noise)
    passing = max(limits.threshold, plan.rounding) * scales.least_gains / _slack(scales)
    floors = np.minimum(clear, np.maximum(passing, limits.min_snr * noise))
    steady = Steady(math.exp(_STEEPEST * scales.step) if plan.rules.by_object else 0, clear)
    return [strip for sign in plan.rules.signs for strip in plan.search.strips(tile, sign, floors, steady)]


def _slopes(plan: Plan, maxima: Maxima) -> Array:
    """Of the strength over log scale, below and above each maximum, as a share of its own."""
    signature = maxima.signature()
    return np.diff(signature) / (signature[:, 1:2] * plan.scales.step)


def _for_search(plan: Plan, tile: Tile) -> Tile:
    """The tile with as much of its halo as the search needs, and a core that holds all duplicates of its maxima."""
    image = boxes.shift(boxes.whole(plan.options.shape), tuple(-first for first in tile.origin))
    core = boxes.meet(boxes.grow(tile.core, duplicates.reach(plan.scales.levels[-2], plan.options)), image)
    near = boxes.meet(boxes.grow(core, plan.search.reach), boxes.whole(tile.data.shape))
    corner = tuple(start for start, _ in near)
    return tile._replace(
        data=tile.data[slices(near)],
        core=boxes.shift(core, tuple(-start for start in corner)),
        origin=tuple(np.add(tile.origin, corner).tolist()),
    )


class _Standing(NamedTuple):
    """How far maxima are out of the noise."""

    snr: Array  # an upper bound
    is_clear: Array


def _refined(plan: Plan, limits: Limits, tile: Tile, strip: Callable[[], Maxima]) -> tuple[Maxima, Peaks, _Standing]:
    """The maxima of a strip that may be candidates, and their places between pixels."""
    maxima = strip()
    snr = significance.upper_bound(plan, tile, maxima)
    is_clear = snr >= clear_snr(plan)[maxima.level]
    is_clear &= maxima.signature()[:, 1] >= plan.faintest * plan.scales.least_gains[maxima.level]
    keep = is_clear | (maxima.is_peak & (snr >= limits.min_snr))
    maxima = select(maxima, keep)
    lean = maxima._replace(cube=maxima.signature()[..., None].copy())  # only the middle of each face is read again
    return lean, refine(maxima, plan.search), select(_Standing(snr, is_clear), keep)


def _maxima(plan: Plan, limits: Limits, tile: Tile) -> tuple[Maxima, Peaks, Array]:
    """Those of the tile's core without duplicates, their places between pixels, and which of them are clear."""
    searched = _for_search(plan, tile)
    strips = run(partial(_refined, plan, limits, searched), _search(plan, limits, searched), tile.workers)
    maxima, peaks, (snr, is_clear) = map(concatenate, zip(*strips))
    maxima = maxima._replace(pixel=maxima.pixel + np.subtract(searched.origin, tile.origin))

    keep = boxes.contains(tile.core, maxima.pixel)
    steepness = np.abs(_slopes(plan, maxima).sum(axis=1)) * ~maxima.is_peak
    coords, level = maxima.pixel + peaks.offset, plan.scales.levels[maxima.level]
    for sign in plan.rules.signs if plan.rules.by_object else ():
        rows = np.flatnonzero(is_clear & (maxima.sign == sign))
        keep[rows] &= duplicates.flattest(coords[rows], level[rows], steepness[rows], snr[rows], plan.options)
    return select(maxima, keep), select(peaks, keep), is_clear[keep]


def _measured(plan: Plan, tile: Tile, maxima: Maxima, peaks: Peaks, is_clear: Array) -> tuple[Found, describe.Subjects]:
    """Each maximum between pixels and levels, with its size, contrast and snr."""
    scales = plan.scales
    over_scale = Parabola.through(*peaks.heights.T)
    place = np.clip(maxima.level + over_scale.peak(_PEAK_REACH) * maxima.is_peak, 0, len(scales.levels) - 1)
    sigma, at_limit = scales.sigma(place)

    strength = over_scale.at(scales.inside(place) - maxima.level)
    strength = np.minimum(strength, _slack(scales)[maxima.level] * maxima.signature()[:, 1])
    # Noise adds its variance to the squared strength once for each quantity that the maximum was free to choose:
    # its height, its scale and its coordinates. Coarser noise cannot be told from texture, whose contrast is real.
    over_white, snr = significance.rate(plan, tile, maxima)
    strength *= np.sqrt(np.maximum(1 - (plan.options.ndim + 2) / over_white**2, _LEAST_OWN_SHARE))

    found = Found(
        coords=maxima.pixel + tile.origin + peaks.offset,
        scale=scales.levels[0] * np.exp(scales.step * scales.inside(place)),
        sigma=sigma,
        strength=strength,
        contrast=maxima.sign * strength / scales.gain(place),
        at_limit=at_limit,
        snr=snr,
        elongation=peaks.elongation,
        is_peak=maxima.is_peak,
        is_clear=is_clear,
        verdict=np.empty((len(snr), 0), np.float32),
        score=np.zeros(len(snr)),
    )
    subjects = describe.Subjects(
        centre=found.coords,
        size=found.scale / scales.ratio,
        contrast=found.contrast / plan.noise.unit,
        snr=snr,
        over_white=over_white,
        contour=peaks.elongation,
        is_peak=maxima.is_peak,
        slopes=_slopes(plan, maxima),
    )
    return found, subjects


def _verdicts(plan: Plan, sampler: Sampler, subjects: describe.Subjects, workers: int) -> Array:
    def judge(rows: slice) -> Array:
        return plan.rules.networks.local(describe.describe(sampler, select(subjects, rows), plan.scales, plan.options))

    return np.concatenate(run(judge, batches(max(len(subjects.snr), 1)), workers), axis=1).T


def _find_in_tile(plan: Plan, limits: Limits, tile: Tile) -> tuple[Found, Array]:
    tile = plan.mended(tile)
    found, subjects = _measured(plan, tile, *_maxima(plan, limits, tile))
    contrast = np.abs(found.contrast)
    keep = found.is_clear | (limits.admit(contrast, found.snr) & (contrast >= plan.rounding))
    found, subjects = select(found, keep), select(subjects, keep)

    top_octave = describe.top_octave(plan.scales)
    sampler = pyramid.build(tile, plan.options, top_octave, plan.noise.unit)
    verdict = _verdicts(plan, sampler, subjects, tile.workers)
    places = backdrop.places_in(tile, plan.options.shape)
    return found._replace(verdict=verdict), backdrop.sample_tile(sampler, tile, places, top_octave)


def find_candidates(source: Source, plan: Plan, limits: Limits = NOTHING) -> tuple[Found, Backdrop]:
    """The candidates of an image, in no particular order and not yet scored, and what lies behind them."""
    top = plan.scales.levels[-2]
    searching = tuple(np.add(plan.search.reach, duplicates.reach(top, plan.options)).tolist())
    reach = boxes.widest([searching, plan.noise.reach(top), describe.reach(plan.scales, plan.options)])
    task = partial(_find_in_tile, plan, limits)
    found, samples = zip(*map_tiles(task, source.image, source.valid, plan.halo(reach), plan.options))
    return concatenate(found), Backdrop.of(samples, plan.options)
