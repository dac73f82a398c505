"""The least contrast and snr that give the best expected F1 under the scores.

Keeping a candidate raises the expected F1 if its score is above half the best F1 (Lipton, Elkan and Narayanaswamy,
"Optimal thresholding of classifiers to maximize F1 measure", 2014). So the best limits keep the most score above that.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._core.types import Array

#: White noise passes this less than once in ten million pixels. The margin is for noise that is harder to measure.
SAFE_SNR = 5.3
_LEAST_F1 = 0.3  # a result that is expected to be worse is no use; an empty image would give its best noise
_SLACK = 0.8  # on the cut, before duplicates are suppressed
_SNRS = np.geomspace(0.5, 32, 33)  # that are tried, 14% apart
_GOOD_ENOUGH = 0.98  # of the best gain
_JUST_UNDER = 0.999  # so that rounding, or printing to four digits, does not lose the weakest blob


class Limits(NamedTuple):
    threshold: float = 0
    min_snr: float = 0

    def admit(self, contrast: Array, snr: Array) -> Array:
        return (np.abs(contrast) >= self.threshold) & (snr >= self.min_snr)


NOTHING = Limits(math.inf, math.inf)


def best_cut(score: Array, weight: Array | None = None) -> float:
    """The score above which candidates raise the expected F1. It is 1 if it is best to keep none."""
    order = np.argsort(-score)
    weight = np.ones(len(score)) if weight is None else weight[order]
    hits = np.cumsum(weight * score[order])
    best = (2 * hits / (np.cumsum(weight) + hits.max(initial=0))).max(initial=0)
    return float(best / 2) if best > _LEAST_F1 else 1


def loosest(contrast: Array, snr: Array, score: Array) -> Limits:
    """The limits below which no candidate counts."""
    counts = score > _SLACK * best_cut(score)
    if not counts.any():
        return Limits(0, SAFE_SNR)
    weakest, min_snr = contrast[counts].min(), min(_JUST_UNDER * snr[counts].min(), SAFE_SNR)
    return Limits(_below(weakest, contrast[(contrast < weakest) & (snr >= min_snr)], noise=0), min_snr)


def _best_count(worth: Array) -> tuple[int, float]:
    """How many of the first candidates to keep, and what they are worth."""
    gains = np.cumsum(np.append(0, worth))
    return int(gains.argmax()), float(gains.max())


def _below(weakest: float, dropped: Array, noise: float) -> float:
    """A threshold in the gap under the weakest blob. If there is room, it keeps noise out with no help from the snr."""
    middle = math.sqrt(dropped.max(initial=0)) * math.sqrt(weakest)
    return float(min(max(middle, SAFE_SNR * noise), _JUST_UNDER * weakest))


def best_worth(score: Array, cut: float) -> float:
    """What the best threshold gains, for candidates whose contrasts fall."""
    return _best_count(score - cut)[1]


def choose_threshold(contrast: Array, score: Array, noise: float) -> float:
    """For candidates whose absolute contrasts fall. It is 0 if none is worth keeping.

    `noise` is the contrast that has an snr of 1.
    """
    count, _ = _best_count(score - best_cut(score))
    return _below(contrast[count - 1], contrast[count:], noise) if count else 0


def choose(contrast: Array, snr: Array, score: Array, noise: float, unseen: Limits) -> Limits:
    """Both limits. Noise may reach those of `unseen` without being a candidate."""
    worth, above_unseen = score - best_cut(score), np.sum(contrast > unseen.threshold)
    # Of the snrs that are good enough, the first is taken. A low one is preferred, as a contrast carries over better
    # to the next image. One that lets in unseen noise is the last resort.
    usual, low = [unseen.min_snr, *_SNRS[unseen.min_snr < _SNRS]], _SNRS[unseen.min_snr > _SNRS][::-1]
    choices = [(least, *_best_count(worth * (snr >= least))) for least in usual]
    choices += [(least, *_best_count((worth * (snr >= least))[:above_unseen])) for least in low]
    best = max(gain for _, _, gain in choices)
    if best <= 0:
        return Limits(max(SAFE_SNR * noise, contrast[snr >= SAFE_SNR].max(initial=0) / _JUST_UNDER), SAFE_SNR)
    least, count = next((least, count) for least, count, gain in choices if gain >= _GOOD_ENOUGH * best)

    # If there is room, the snr too keeps noise out alone.
    min_snr = max(least, min(SAFE_SNR, _JUST_UNDER * snr[:count][snr[:count] >= least].min()))
    return Limits(_below(contrast[count - 1], contrast[count:][snr[count:] >= min_snr], noise), float(min_snr))
