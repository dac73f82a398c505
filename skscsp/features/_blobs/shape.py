"""Judging whether a maximum is a blob, by its shape and its surroundings, and finding its centre."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.threads import run
from ..._core.types import Array, Ints
from .._points import select
from .._scale import probe
from .._scale.probe import Prober
from .plan import Found, Plan
from .position_cy import WIDEST, steady
from .search import Maxima
from .shape_cy import Inspector
from .surround_cy import FARTHEST, check_surround

_ROOMY_SIGMAS = 3  # an axis shows a blob's shape if it is this many sigmas long, or half as long as the longest
_LONGEST = 32  # elongation; no crest is followed further, which bounds the halo
_PROBES_EACH = 8  # what a maximum costs on average, in probes of its own size


class Subjects(NamedTuple):
    """Maxima to inspect. Lengths are in pixels, per axis."""

    place: Array
    sizes: Array  # the blob's sigma
    sigmas: Array  # of the probe for its shape
    units: Array  # the sigma of a round blob of this size, smoothed by the probe
    roomy: Array  # whether the image is long enough to show its shape
    contrast: Array
    snr: Array
    contour: Array  # the elongation of the measure's contours
    outgrown: Array
    cornered: Array  # whether it lies within its sigma of the border on every axis, of two or three


class Shapes(NamedTuple):
    """What they turn out to be."""

    centre: Array
    elongation: Array
    is_blob: Array
    walked: Array  # whether its crest had to be followed


def _widening(plan: Plan) -> float:
    """The sigma of a round blob once smoothed, over that of the filter that responds most to it."""
    return math.hypot(1, 1 / plan.scales.ratio)


def _roomy(plan: Plan, scale: Array) -> Array:
    extent = np.multiply(plan.options.shape, plan.options.spacing)
    return extent > np.minimum(_ROOMY_SIGMAS * _widening(plan) * scale[:, None], extent.max() / 2)


def _longest_walk(plan: Plan) -> float:
    """In sigmas of the smoothed blob: from one end of the longest object to the other, and a little more."""
    most = plan.rules.max_elongation
    return 0 if most is None else 2 * (min(most, _LONGEST) + 1)


def reach(plan: Plan, found: Found) -> Ints:
    """Of `inspect`. The surroundings are read from the middle of the crest, which is at most half a walk away."""
    walk = probe.reach(found.scale.max(), plan.options, _longest_walk(plan) * _widening(plan))
    around = probe.reach(found.sigma.max(), plan.options, FARTHEST)
    return tuple(max(whole, whole // 2 + rest) for whole, rest in zip(walk, around))


def is_shading(plan: Plan, maxima: Maxima, origin: Ints) -> Array:
    """Uneven light and its mirror image make a maximum on the border, which still grows at the coarsest level."""
    pixel = maxima.pixel + origin
    outermost = (pixel == 0) | (pixel == np.subtract(plan.options.shape, 1))
    on_border = (outermost & _roomy(plan, plan.scales.levels[maxima.level])).any(axis=1)
    growing = maxima.signature()[:, 2] > maxima.signature()[:, 1]
    return on_border & growing & (plan.options.mode != "wrap")


def inspect(plan: Plan, prober: Prober, found: Found) -> Shapes:
    options, scales, count = plan.options, plan.scales, len(found.scale)
    sigmas = probe.widths(found.scale, options)
    units = np.hypot(sigmas, found.scale[:, None] / scales.ratio / options.spacing)
    sizes = found.sigma[:, None] / options.spacing
    in_image = found.coords + prober.tile.origin
    depth = np.minimum(in_image, np.subtract(options.shape, 1) - in_image)
    cornered = ((depth - sizes).max(axis=1) < 0) & (options.ndim > 1) & (options.mode != "wrap")
    subjects = Subjects(
        place=found.coords,
        sizes=sizes,
        sigmas=sigmas,
        units=units,
        roomy=_roomy(plan, found.scale).view(np.uint8),
        contrast=found.contrast,
        snr=found.snr,
        contour=found.elongation,
        outgrown=found.outgrown.view(np.uint8),
        cornered=cornered.view(np.uint8),
    )
    shapes = Shapes(np.empty_like(found.coords), np.empty(count), np.empty(count, np.uint8), np.empty(count, np.uint8))

    rules = scales.measure.product, scales.gamma or 1, plan.rules.max_elongation or math.inf, _longest_walk(plan)
    bounds = [(-origin - 0.5, size - origin - 0.5) for origin, size in zip(prober.tile.origin, options.shape)]
    if options.mode == "wrap":
        bounds = [(-math.inf, math.inf)] * options.ndim

    def inspect_batch(rows: slice) -> None:
        given, results = select(subjects, rows), select(shapes, rows)
        reader = prober.probe(np.maximum(WIDEST * given.sizes, given.sigmas))
        Inspector(reader, rules, bounds).inspect(given, results)
        if plan.rules.max_elongation is None:
            results.is_blob[:] = True
        else:
            check_surround(reader, given, results, plan.rules.least_snr)
        steady(reader, given, results)

    run(inspect_batch, probe.even_batches(sigmas, _PROBES_EACH), prober.tile.workers)
    return shapes._replace(is_blob=shapes.is_blob.view(bool))
