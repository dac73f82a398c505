"""Judging whether a maximum is a blob, rather than a saddle, part of a line, the shoulder of a step or a gap."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from ..._core.threads import run
from ..._core.types import Array, Ints
from .._points import select
from .._scale import probe
from .._scale.levels import Scales
from .._scale.probe import Prober
from .shape_cy import Inspector

_ROOMY_SIGMAS = 3  # an axis shows a blob's shape if it is this many sigmas long, or half as long as the longest
_WALK_PER_ELONGATION = 2.0
_LONGEST = 32
_RING_SIGMAS = 2.5
_RING_SMOOTHING = 0.125
_N = 32
_Q = 0.5
_FROM = 3
_LEAST_LIFT = 0.2


class Subjects(NamedTuple):
    """Maxima to inspect. Lengths are in pixels, per axis."""

    place: Array
    sigmas: Array  # of the probe
    units: Array  # the sigma of a round blob of this size, smoothed by the probe
    roomy: Array  # whether the image is long enough to show its shape
    contrast: Array
    snr: Array
    contour: Array


class Shapes(NamedTuple):
    """What they turn out to be."""

    centre: Array
    elongation: Array
    is_blob: Array
    walked: Array


def subjects(place, scale, contrast, snr, contour, scales: Scales, options) -> Subjects:
    sigmas = probe.widths(scale, options)
    units = np.hypot(sigmas, scale[:, None] / scales.ratio / options.spacing)
    extent = np.multiply(options.shape, options.spacing)
    width = math.hypot(1, 1 / scales.ratio) * scale[:, None]
    roomy = extent > np.minimum(_ROOMY_SIGMAS * width, extent.max() / 2)
    return Subjects(place, sigmas, units, roomy.view(np.uint8), contrast, snr, contour)


def longest_walk(max_elongation: float | None) -> float:
    return 0 if max_elongation is None else _WALK_PER_ELONGATION * min(max_elongation, _LONGEST) + 2


def reach(scales: Scales, max_elongation: float | None, options) -> Ints:
    walk = longest_walk(max_elongation) * math.hypot(1, 1 / scales.ratio)
    return probe.reach(scales.levels[-2], options, max(walk, 5))


def inspect(prober: Prober, subjects: Subjects, scales: Scales, max_elongation: float | None) -> Shapes:
    options, count = prober.options, len(subjects.place)
    shapes = Shapes(np.empty_like(subjects.place), np.empty(count), *np.empty((2, count), np.uint8))
    rules = scales.measure.product, scales.gamma or 1, max_elongation or math.inf, longest_walk(max_elongation)
    bounds = [(-origin - 0.5, size - origin - 0.5) for origin, size in zip(prober.tile.origin, options.shape)]
    if options.mode == "wrap":
        bounds = [(-math.inf, math.inf)] * options.ndim

    def inspect_batch(rows: slice) -> None:
        Inspector(prober.probe(subjects.sigmas[rows]), rules, bounds).inspect(
            select(subjects, rows), select(shapes, rows)
        )

    run(inspect_batch, probe.even_batches(subjects.sigmas, 3), prober.tile.workers)
    return shapes._replace(is_blob=shapes.is_blob.view(bool), walked=shapes.walked.view(bool))


def _directions(ndim: int) -> Array:
    if ndim == 2:
        angles = np.arange(_N) * 2 * np.pi / _N
        return np.stack([np.sin(angles), np.cos(angles)], axis=1)
    steps = np.array([step for step in product((-1, 0, 1), repeat=ndim) if np.count_nonzero(step) ])
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


def stands_out(prober: Prober, place: Array, sigma: Array, contrast: Array) -> Array:
    """Which maxima differ from the median of a ring around them."""
    options = prober.options
    result = np.ones(len(place), bool)
    rows = np.flatnonzero(sigma >= _FROM * min(options.spacing))
    place, sigma = place[rows], sigma[rows]
    ring = place + _RING_SIGMAS * sigma[:, None] * _directions(options.ndim)[:, None] / options.spacing
    fine = np.broadcast_to(probe.widths(_RING_SMOOTHING * sigma, options), ring.shape)
    around = prober.values(ring.reshape(-1, options.ndim), fine.reshape(-1, options.ndim)).reshape(ring.shape[:2])
    lift = prober.values(place, probe.widths(sigma / 2, options)) - np.quantile(around, _Q, axis=0)
    result[rows] = lift / (contrast[rows] / prober.unit) > _LEAST_LIFT
    return result
