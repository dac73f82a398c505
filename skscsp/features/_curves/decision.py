"""The limits that a call chooses when it is given none: those with the best expected F1 on a sample of the image."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.threads import run
from ..._core.tiling import Tile
from ..._core.types import Array
from .._noise.threshold import contrast_noise
from .._select.backdrop import Backdrop, places_over
from .._select.limits import best_cut
from . import sample
from .candidates import ANY, LEAST_SNR, traced
from .limits import LOW, MIN_SNR, significance
from .linking import LEAST_EVIDENCE
from .plan import Plan, Source
from .scoring import Judged, Looks, Tiling, judge
from .search import Floors, deviation_at

_IN_NOISE = 5.6  # the least snr if the sample shows no curve; the rest of the image has far more noise to pass it
#: That are tried, in the order of preference. Each lower one lets in more of a mesh that is as fine as noise.
_SNRS = MIN_SNR, 2.8, _IN_NOISE, 2, 8, 1.4, 11, 1, 0.5, 0
#: Log odds, by which the scores of edges are lowered. Real pictures hold more edges that nobody traces than the
#: simulated scenes do: the outlines of nuclei are best cut at a score of 0.85.
_UNTRACED_EDGES = 2
#: Log odds, by which the rest of the image may lower a verdict at most. So a curve that leaves no doubt stays.
_MOST_OVERRULED = 3
_BULK = 0.99  # of the unlikely stretches; the few others are stars and such, which the verdicts keep out
_GOOD_ENOUGH = 0.93  # of the best gain; a sample tells them apart no better
_NEGLIGIBLE = 5  # pixels of gain; a crumb of noise has so much
_JUST_UNDER = 0.8  # leaves the faintest curve some evidence
_FAR_STRONGER = 2.5  # the gaps between lines of one polarity are lines of the other, but fewer or fainter ones


class Choice(NamedTuple):
    threshold: float
    min_snr: float
    overlooked: int  # the sign of a far stronger polarity that was not asked for, or 0


def _judge_sample(tiles: Sequence[Sequence[Tile]], plan: Plan) -> tuple[list[Judged], Looks]:
    def over_tiles(task: Callable) -> list:
        return run(task, tiles, 1)  # on so few pixels, threads mostly wait for each other

    parts = over_tiles(partial(plan.search().points, Floors(max(LOW * plan.faintest, plan.rounding), LEAST_SNR)))
    return judge(plan, traced(parts, plan, ANY), Tiling(over_tiles, places_over))


def _highest_limit(judged: Judged, values: Array) -> Array:
    """Per stretch, about the highest limit on some values under which linking keeps it."""
    runs, length = judged.cuts.stretches, judged.stretches.length
    by_evidence = runs.total(values * length) / (LEAST_EVIDENCE + LOW * runs.total(length))
    by_peak = np.maximum.reduceat(values, runs.first)
    return np.minimum(values / LOW, runs.spread(np.minimum(by_evidence, by_peak)))


def _significant(judged: Judged, min_snr: float) -> Array:
    """Which stretches are kept, if the threshold is low enough."""
    merit = significance(judged.verdict, min_snr)
    return _highest_limit(judged, np.minimum(merit, judged.stretches.snr / min_snr) if min_snr else merit) >= 1


def _noise_contrast(plan: Plan) -> float:
    """The contrast that has an snr of 1 in the usual noise, on the level where that is highest."""
    scales, noise = plan.scales, plan.noise
    levels, usual = range(1, len(scales.levels) - 1), np.array(noise.usual)
    return max(float(deviation_at(noise, usual, scales, level)) * contrast_noise(scales, level) for level in levels)


def _best_limits(judged: Sequence[Judged], snrs: Sequence[float], plan: Plan) -> tuple[float, float]:
    """The threshold is in the image's range."""
    columns = [(one.log_odds, one.verdict, one.stretches.length) for one in judged]
    log_odds, verdict, length = np.concatenate(columns, axis=1)
    score = special.expit(np.maximum(log_odds - _UNTRACED_EDGES * plan.is_edge, verdict - _MOST_OVERRULED))
    highest = np.concatenate([_highest_limit(one, one.stretches.contrast) for one in judged])
    order = np.argsort(-highest, kind="stable")
    worth, highest = (length * (score - best_cut(score, length)))[order], highest[order]
    # A threshold cannot part stretches that it would drop together.
    counts = np.flatnonzero(np.diff(highest, prepend=math.inf, append=-math.inf))

    choices = []
    for min_snr in snrs:
        passes = np.concatenate([_significant(one, min_snr) for one in judged])[order]
        gains = np.cumsum(np.append(0, worth * passes))[counts]
        choices.append((min_snr, passes, counts[gains.argmax()], gains.max()))
    best = max(gain for *_, gain in choices)
    min_snr, passes, count, _ = next(choice for choice in choices if choice[-1] >= _GOOD_ENOUGH * best - _NEGLIGIBLE)

    dropped = highest[count:][passes[count:]].max(initial=0)
    if not count:
        return dropped / _JUST_UNDER, _IN_NOISE if _IN_NOISE in snrs else min_snr
    # The rest of the image may have fainter curves than the sample, so the threshold stays low in the gap.
    weakest = highest[count - 1]
    least = min(dropped / _JUST_UNDER, math.sqrt(dropped) * math.sqrt(weakest))
    # If there is room, it keeps noise and texture out with no help from the snr.
    texture = np.quantile(highest[worth < 0], _BULK) if np.any(worth < 0) else 0
    return max(least, min(max(texture, MIN_SNR * _noise_contrast(plan)), _JUST_UNDER * weakest)), min_snr


def _weight(judged: Judged) -> float:
    """How much of the sample's contrast its likely curves hold."""
    return float(np.sum((judged.log_odds > 0) * judged.stretches.length * judged.stretches.contrast))


def _overlooked(tiles: Sequence[Sequence[Tile]], plan: Plan, own: Judged, backdrop: Backdrop) -> int:
    """The sign of the polarity that was not asked for, if its curves are far stronger; else 0."""
    if plan.is_edge or len(plan.signs) > 1:
        return 0
    (sign,) = plan.signs
    # Lines of one polarity make the image's detail lopsided. If that favours the one asked for, no search is needed.
    searched = backdrop.sizes <= max(plan.scales.bounds[1] / 2, backdrop.sizes[1])
    if np.all(sign * backdrop.lopsidedness()[searched][1:] >= 0):  # the finest octave is mostly noise
        return 0
    (other,), _ = _judge_sample(tiles, plan._replace(signs=(-sign,)))
    return -sign if _weight(other) > _FAR_STRONGER * _weight(own) else 0


def choose(source: Source, plan: Plan, min_snr: float | None) -> Choice:
    """The threshold is proportional to the image's gain, and blind to its offset."""
    plan = plan._replace(options=sample.options_for(source, plan.options))
    tiles = sample.load(source, plan.halo(plan.search().reach, source), plan.options)
    judged, looks = _judge_sample(tiles, plan)
    open_snrs = [snr for snr in _SNRS if snr >= MIN_SNR or not plan.is_edge]  # edges make no mesh like noise
    threshold, min_snr = _best_limits(judged, open_snrs if min_snr is None else [min_snr], plan)
    threshold = max(threshold * plan.noise.unit, plan.faintest)
    return Choice(float(threshold), float(min_snr), _overlooked(tiles, plan, judged[0], looks.backdrop))
