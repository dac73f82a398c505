"""The local stage of edge and ridge detection: curve points, level by level and box by box.

Each level is searched on its own, so a coarse level neither hides a fine curve nor moves it.
A point gives way to a neighbouring level only if that has the same curve and responds more.
"""

import math
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core import boxes
from ..._core.engine.separable import correlate
from ..._core.options import Options
from ..._core.threads import checkpoint, run
from ..._core.tiling import Tile
from ..._core.types import Array, Box, Ints
from ...filters._jet import Jet
from .._masking import Filler
from .._noise.cells import cells_in
from .._noise.local import Noise
from .._noise.threshold import strength_noise
from .._points import select
from .._scale.envelope import level_jets
from .._scale.levels import Scales
from .edges_cy import find_edges
from .level_cy import Level, Scan
from .points import CurvePoints, Sites, calibrate
from .ridges_cy import REACH, find_ridges
from .rims import clear_of_rims

_STENCIL = 3  # pixels that differences read around a point's pixel
_BOX_PIXELS = {2: 2**18, 3: 2**19}  # by the number of axes; the margins are a small part of that, and memory stays low
# The most by which the strength at a point exceeds that on its pixel and level.
_BETWEEN_LEVELS = 1.1
_BETWEEN_PIXELS = {1: 0.15, 2: 0.4}  # by the order of the measure: the share that it gains, times sigma squared
_UNRESOLVED = 0.5  # pixels; at a finer sigma that gain grows no further
#: Times the squared step in log sigma, the share within which two levels tie: 1% at two levels per octave.
#: Both then keep their points, and linking keeps one.
_TIE = 0.083
#: A claim falls as sigma to this power. Two steps 4 sigmas apart then outdo the single blurred one that they add up to.
_FINE_FIRST = 0.25


class Floors(NamedTuple):
    """What every point must reach."""

    contrast: float
    snr: float


class Calibration(NamedTuple):
    """What the compiled search needs to know of a level."""

    sigma: float  # in the smallest pixels
    unit: float  # of strengths
    gain: float  # turns a derivative, per smallest pixel, into a strength in that unit
    noise: float  # of the strength, for white noise of deviation 1
    clearly: float  # how much stronger a neighbouring level must be to displace this one


def deviation_at(noise: Noise, white: Array, scales: Scales, level: int) -> Array:
    """The deviation of the white noise that would disturb a level as much, where the fine one is `white`."""
    # The colour is measured with second derivatives. First ones pass the same frequencies at a smaller sigma.
    return noise.coloured(white, scales.levels[level] * math.sqrt(2 / scales.measure.order))


class CurveSearch:
    """Finds the curve points in the tiles of one image."""

    def __init__(self, scales: Scales, signs: Ints, noise: Noise, filler: Filler, options: Options) -> None:
        self.scales, self.signs, self.noise, self.filler, self.options = scales, signs, noise, filler, options
        is_edge, pixel = scales.measure.order == 1, min(options.spacing)
        self.find = find_edges if is_edge else find_ridges
        self.jets = level_jets(scales, options)
        # Strengths are searched in this unit, which keeps them near 1 for any intensities and any spacing.
        self.gain = float(scales.least_gains[1])
        unit = noise.unit * self.gain
        self.strength_noise = strength_noise(scales) / self.gain
        gains = (scales.levels**scales.gamma / pixel) ** scales.measure.order / unit
        self.calibrations = [
            Calibration(sigma / pixel, unit, gain, deviation, 1 + _TIE * scales.step**2)
            for sigma, gain, deviation in zip(scales.levels, gains, self.strength_noise)
        ]
        flanks = np.zeros(len(scales.levels))
        flanks[1:-1] = 0 if is_edge else REACH * scales.levels[1:-1]  # the guards are not searched
        self.margins = [tuple(_STENCIL + math.ceil(flank / size) for size in options.spacing) for flank in flanks]
        self.reach = boxes.widest(tuple(np.add(jet.reach, own).tolist()) for jet, own in zip(self.jets, self.margins))
        in_pixels = np.maximum(scales.levels / max(options.spacing), _UNRESOLVED)
        self.between_pixels = 1 + _BETWEEN_PIXELS[scales.measure.order] / in_pixels**2

    def points(self, floors: Floors, channels: Sequence[Tile]) -> list[CurvePoints]:
        """The points in the core of a tile, which comes once per channel."""
        channels = [self.filler.fill(tile) for tile in channels]
        strips = boxes.strips(channels[0].core, boxes.widest(self.margins), _BOX_PIXELS[self.options.ndim])
        return run(partial(self._search_box, floors, channels), strips, channels[0].workers)

    def _level(self, index: int, channels: Sequence[Tile], box: Box, inside: Box) -> Level:
        """`inside` is the image's extent in the tile's indices. Flanks are not read beyond it."""
        checkpoint()
        jet: Jet = self.jets[index]
        outer = tuple(
            (max(start, first - _STENCIL), min(stop, last + _STENCIL))
            for (start, stop), (first, last) in zip(boxes.grow(box, self.margins[index]), inside)
        )
        layers = np.empty((len(channels), len(jet.kernels_and_smoothing), *boxes.shape_of(outer)))
        for tile, outs in zip(channels, layers):
            for kernels, out in zip(jet.kernels_and_smoothing, outs):
                correlate(tile, kernels, outer, self.options.border, out)
        margin = [start - first for (start, _), (first, _) in zip(box, outer)]
        return Level(layers, margin, jet.table, self.calibrations[index])

    def _least_strengths(self, floors: Floors, index: int, deviation: Array) -> Array:
        """Per noise cell, the strength on a pixel below which no point near it reaches the floors."""
        by_contrast = floors.contrast / self.noise.unit * (self.scales.least_gains[index] / self.gain) / _BETWEEN_LEVELS
        # Pixels are screened by central differences, which fall short of derivative kernels by as much again.
        slack = self.between_pixels[index] ** (1 if self.scales.method.differences else 3)
        return np.maximum(floors.snr * deviation, by_contrast) / slack

    def _search_box(self, floors: Floors, channels: Sequence[Tile], box: Box) -> CurvePoints:
        tile, count = channels[0], len(self.jets)
        inside = boxes.shift(boxes.whole(self.options.shape), tuple(-first for first in tile.origin))
        corner = np.array([start for start, _ in box])
        cells = cells_in(boxes.shift(box, tile.origin), self.options.shape)
        white = self.noise.fine[tuple(slice(along[0], along[-1] + 1) for along in cells)]
        own_cells = [along - along[0] for along in cells]
        own_inside = boxes.shift(inside, tuple(-corner))
        scan = Scan(boxes.shape_of(box), own_inside, self.options.pitch, own_cells, white, floors.snr)

        levels = deque(self._level(index, channels, box, inside) for index in (0, 1))
        for index in range(1, count - 1):
            levels.append(self._level(index + 1, channels, box, inside))
            deviation = self.strength_noise[index] * deviation_at(self.noise, white, self.scales, index)
            least = self._least_strengths(floors, index, deviation)
            for sign in self.signs:
                scan.aim(levels, index, count, sign, least, deviation)
                self.find(scan)
            levels.popleft()
        del levels
        points = self._describe(Sites(*scan.points()), corner + tile.origin)
        keep = (np.abs(points.contrast) >= floors.contrast) & clear_of_rims(points, tile, self.options)
        return select(points, keep)

    def _describe(self, sites: Sites, corner: Array) -> CurvePoints:
        sizes, unit = calibrate(sites, self.scales, _BETWEEN_LEVELS), self.noise.unit * self.gain
        levels = self.scales.levels
        fine_first = (levels[1] / levels) ** _FINE_FIRST
        return CurvePoints(
            coords=np.add(sites.coords, corner, order="C"),
            tangent=sites.tangent,
            sigma=sizes.sigma,
            width=sizes.width,
            strength=sizes.strength * unit,
            contrast=np.copysign(sizes.contrast * unit, sites.level),
            snr=sites.snr,
            at_limit=sizes.at_limit,
            interpolated=np.zeros(len(sites.snr), bool),
            claim=sites.sure_strength * fine_first[np.abs(sites.level).astype(np.intp)],
            verdict=np.zeros(len(sites.snr), np.float32),
            score=np.zeros(len(sites.snr), np.float32),
        )
