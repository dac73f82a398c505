"""The stages of blob detection that need only the pixels nearby: search, significance, shape and position."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core import boxes
from ..._core.borders import slices
from ..._core.tiling import Tile, map_tiles
from ..._core.types import AnyArray, Array, Ints
from .._masking import Filler, clear_of_mask
from .._noise.local import Noise
from .._points import concatenate, select
from .._scale.levels import Parabola, Scales
from .._scale.probe import Prober
from . import position, shape, significance
from .refine import Peaks, refine
from .search import BlobSearch, Maxima

_LEVEL_SLACK = 1.05
_PIXEL_SLACK = 0.25  # per axis, over sigma**2: half a pixel off the centre, squared
_UNRESOLVED = 0.7  # pixels; at a finer sigma that gain grows no further
_PEAK_REACH = 2  # levels; an off-centre pixel favours coarser levels than the centre does
_CLEAR = 4
_DEBIAS = 1
_OUTGROWN_POS = 1
_RING = 1
_STEADY = 1
_NEXT = 0
_GRID = 0
_GS = 8


class Found(NamedTuple):
    """Blobs."""

    coords: Array
    scale: Array  # the level at which each peaks
    sigma: Array
    strength: Array
    contrast: Array
    at_limit: Array
    snr: Array
    elongation: Array
    outgrown: Array


class Plan(NamedTuple):
    """What to look for, and what to keep."""

    search: BlobSearch
    scales: Scales
    noise: Noise
    signs: Ints
    least_contrast: float
    least_snr: float
    max_elongation: float | None  # None keeps every shape
    filler: Filler | None  # needed with a mask
    growth: float


def _slack(scales: Scales) -> Array:
    """Per level, the most by which a blob's true strength exceeds that on the grid."""
    sigmas = np.maximum(scales.levels[:, None] / scales.spacing, _UNRESOLVED)
    return _LEVEL_SLACK * np.prod(1 + _PIXEL_SLACK / sigmas**2, axis=1)


def _maxima(plan: Plan, tile: Tile) -> Maxima:
    scales, noise = plan.scales, plan.noise
    quietest = noise.unit * noise.least(boxes.shift(tile.core, tile.origin), scales.levels)
    floors = np.maximum(
        plan.least_contrast * scales.least_gains / _slack(scales),
        plan.least_snr * quietest * significance.strength_noise(scales) * 0.999,
    )
    near = tuple(
        (max(start, 0), min(stop, size))
        for (start, stop), size in zip(boxes.grow(tile.core, plan.search.reach), tile.data.shape)
    )
    corner = tuple(start for start, _ in near)
    inner = tile._replace(
        data=tile.data[slices(near)],
        core=boxes.shift(tile.core, tuple(-start for start in corner)),
        origin=tuple(np.add(tile.origin, corner).tolist()),
    )
    maxima = concatenate([plan.search.maxima(inner, sign, floors, plan.growth) for sign in plan.signs])
    return maxima._replace(pixel=maxima.pixel + corner)


def _find_in_tile(plan: Plan, tile: Tile) -> Found:
    search, options, scales, noise = plan.search, plan.search.options, plan.scales, plan.noise
    if plan.filler:
        tile = plan.filler.fill(tile)
    maxima = _maxima(plan, tile)

    level = scales.levels[maxima.level]
    signal = maxima.signature()[:, 1] / noise.unit / significance.strength_noise(scales)[maxima.level]
    deviation = noise.around(maxima.pixel + tile.origin, level)
    outgrown = maxima.outgrown
    rows = signal / deviation >= np.where(outgrown, max(plan.least_snr, _CLEAR), plan.least_snr)
    maxima, level, signal, deviation, outgrown = select(maxima, rows), level[rows], signal[rows], deviation[rows], outgrown[rows]
    signal /= significance.border_factor(maxima.pixel + tile.origin, level, options)
    plain = signal / deviation
    snr = significance.allow_for_grain(plain, maxima.sign * noise.grain / deviation, level, options)
    snr = np.minimum(snr, signal / np.maximum(noise.under(tile, maxima.pixel, level), 1e-30))

    peaks = refine(maxima, search, tile.workers)
    over_scale = Parabola.through(*peaks.heights.T)
    place = np.clip(maxima.level + over_scale.peak(_PEAK_REACH), 0, len(scales.levels) - 1)
    if _OUTGROWN_POS:
        place = np.where(outgrown, np.minimum(place, _OUTGROWN_POS), place)
    strength = over_scale.at(scales.inside(place) - maxima.level)
    strength = np.minimum(strength, _slack(scales)[maxima.level] * maxima.signature()[:, 1])
    sigma, at_limit = scales.sigma(place)
    strength *= np.sqrt(np.maximum(1 - _DEBIAS * (options.ndim + 2) / plain**2, 0.25))
    contrast = maxima.sign * strength / scales.gain(place)
    if _NEXT:
        finest = (place < 1) & ~outgrown
        contrast[finest] *= np.clip(maxima.signature()[finest, 2] / maxima.signature()[finest, 1], .1, 1) ** _NEXT
    if _GRID:
        contrast *= (maxima.signature()[:, 1] / peaks.heights[:, 1]) ** (_GRID / (1 + (plain / _GS) ** 4))
    scale = scales.levels[0] * np.exp(scales.step * scales.inside(place))
    found = Found(maxima.pixel + peaks.offset, scale, sigma, strength, contrast, at_limit, snr, peaks.elongation, outgrown)

    keep = (np.abs(contrast) >= plan.least_contrast) & (snr >= np.where(outgrown, max(plan.least_snr, _CLEAR), plan.least_snr))
    prober = Prober(tile, options, noise.unit)
    found, maxima = select(found, keep), select(maxima, keep)
    subjects = shape.subjects(found.coords, found.scale, found.contrast, found.snr, found.elongation, scales, options)
    shapes = shape.inspect(prober, subjects, scales, plan.max_elongation)
    found = found._replace(coords=shapes.centre, elongation=shapes.elongation)
    if plan.max_elongation is not None:
        # At the coarsest level, shading and its mirror image make a maximum on the border.
        pixel = maxima.pixel + tile.origin
        on_border = (((pixel == 0) | (pixel == np.subtract(options.shape, 1))) & subjects.roomy).any(axis=1)
        growing = maxima.signature()[:, 2] > maxima.signature()[:, 1]
        keep = shapes.is_blob & ~(on_border & growing & (options.mode != "wrap"))
        found, shapes = select(found, keep), select(shapes, keep)
        if _RING:
            keep = shape.stands_out(prober, found.coords, found.sigma, found.contrast)
            found, shapes = select(found, keep), select(shapes, keep)
    if _STEADY:
        rows = ~shapes.walked & ~found.outgrown
        found.coords[rows] = position.steadied(prober, found.coords[rows], found.sigma[rows], found.snr[rows])
    if tile.valid is not None:
        probes = [found.sigma[:, None] * step for step in np.eye(options.ndim) / options.spacing]
        found = select(found, clear_of_mask(tile.valid, found.coords, probes, options.mode))
    return found._replace(coords=found.coords + tile.origin)


def find_blobs(image: AnyArray, valid: AnyArray | None, plan: Plan) -> Found:
    """The blobs of an image, in no particular order, and not yet pruned."""
    options = plan.search.options
    halo = boxes.widest(
        [plan.search.reach, plan.noise.reach(plan.scales.levels[-2]), shape.reach(plan.scales, plan.max_elongation, options)]
    )
    halo = plan.filler.halo(halo, masked=True) if plan.filler else halo
    return concatenate(map_tiles(partial(_find_in_tile, plan), image, valid, halo, options))
