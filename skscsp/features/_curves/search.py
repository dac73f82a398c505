"""The local stage of edge and ridge detection: curve points, level by level and box by box.

Each level is searched on its own, so a coarse level neither hides a fine curve nor moves it.
A point gives way to a neighbouring level only if that has the same curve and responds more.
Coarse levels are searched on a coarser lattice.
"""

import math
import operator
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
from .._masking import Filler
from .._noise.local import Noise
from .._noise.threshold import strength_noise
from .._points import select
from .._scale.levels import Scales
from .edges_cy import find_edges
from .lattices import Lattice, lattices
from .level_cy import Level, Scan
from .points import CurvePoints, Sites, calibrate
from .ridges_cy import REACH, find_ridges
from .rims import clear_of_rims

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
    gain: float  # turns a derivative, per smallest pixel, into a strength
    noise: float  # of the strength, for white noise of deviation 1
    clearly: float  # how much stronger a neighbouring level must be to displace this one


def deviation_at(noise: Noise, white: Array, scales: Scales, level: int | Array) -> Array:
    """The deviation of the white noise that would disturb a level as much, where the fine one is `white`."""
    # The colour is measured with second derivatives. First ones pass the same frequencies at a smaller sigma.
    return noise.coloured(white, scales.levels[level] * math.sqrt(2 / scales.measure.order))


class CurveSearch:
    """Finds the curve points in the tiles of one image."""

    def __init__(self, scales: Scales, signs: Ints, noise: Noise, filler: Filler, options: Options) -> None:
        self.scales, self.signs, self.noise, self.filler, self.options = scales, signs, noise, filler, options
        is_edge, pixel = scales.measure.order == 1, min(options.spacing)
        self.find = find_edges if is_edge else find_ridges
        self.lattices = lattices(scales, 0 if is_edge else REACH, options)
        self.reach = boxes.widest(lattice.reach for lattice in self.lattices)
        # Strengths are searched in this unit, which keeps them near 1 for any intensities and any spacing.
        self.gain = float(scales.least_gains[1])
        unit = noise.unit * self.gain
        self.strength_noise = strength_noise(scales) / self.gain
        gains = (scales.levels**scales.gamma / pixel) ** scales.measure.order / unit
        self.calibrations = [
            Calibration(sigma / pixel, gain, deviation, 1 + _TIE * scales.step**2)
            for sigma, gain, deviation in zip(scales.levels, gains, self.strength_noise)
        ]

    def points(self, floors: Floors, channels: Sequence[Tile]) -> list[CurvePoints]:
        """The points in the core of a tile, which comes once per channel."""
        channels = [self.filler.fill(tile) for tile in channels]
        tasks = []
        for lattice in self.lattices:
            sampled = [lattice.sample(tile) for tile in channels]
            if min(boxes.shape_of(sampled[0].core)) > 0:
                strips = boxes.strips(sampled[0].core, lattice.overlap, _BOX_PIXELS[self.options.ndim])
                tasks += [partial(self._search_box, floors, channels[0], lattice, sampled, box) for box in strips]
        return run(operator.call, tasks, channels[0].workers)

    def _level(self, lattice: Lattice, index: int, channels: Sequence[Tile], box: Box) -> Level:
        checkpoint()
        kernels, table = lattice.filters[index]
        outer = lattice.around(box, index, channels[0].origin)
        layers = np.empty((len(channels), len(kernels), *boxes.shape_of(outer)))
        for tile, outs in zip(channels, layers):
            for taps, out in zip(kernels, outs):
                correlate(tile, taps, outer, self.options.border, out)
        margin = [start - first for (start, _), (first, _) in zip(box, outer)]
        return Level(layers, margin, table, self.calibrations[index], min(lattice.pitch))

    def _strengths(self, floors: Floors, lattice: Lattice, white: Array) -> tuple[Array, Array, Array]:
        """Per level, the least strength on a sample if a point near it is to reach the contrast.

        Then, per noise cell too, the same for the snr, and the deviation of the strength.
        """
        scales, index = self.scales, np.reshape(lattice.searched, (-1,) + (1,) * white.ndim)
        deviation = self.strength_noise[index] * deviation_at(self.noise, white, scales, index)
        by_contrast = floors.contrast / self.noise.unit * (scales.least_gains[index] / self.gain) / _BETWEEN_LEVELS
        in_samples = np.maximum(scales.levels[index] / min(self.options.spacing) / max(lattice.pitch), _UNRESOLVED)
        between = 1 + _BETWEEN_PIXELS[scales.measure.order] / in_samples**2
        # Pixels are screened by central differences, which fall short of derivative kernels by as much again.
        slack = between ** (1 if scales.method.differences else 3)
        return (by_contrast / slack).ravel(), floors.snr * deviation / slack, deviation

    def _search_box(self, floors: Floors, tile: Tile, lattice: Lattice, sampled: list[Tile], box: Box) -> CurvePoints:
        """The points in a box of `sampled`, which holds the channels of `tile` on the lattice."""
        in_image = boxes.shift(box, sampled[0].origin)
        corner = np.array([start for start, _ in in_image])
        cells = [along[start:stop] for along, (start, stop) in zip(lattice.cells, in_image)]
        white = self.noise.fine[tuple(slice(along[0], along[-1] + 1) for along in cells)]
        own_cells = [along - along[0] for along in cells]
        scan = Scan(boxes.shape_of(box), lattice.extent - corner[:, None], lattice.pitch, own_cells, white, floors.snr)

        first = lattice.searched[0]
        levels = deque(self._level(lattice, index, sampled, box) for index in (first - 1, first))
        for index, *strengths in zip(lattice.searched, *self._strengths(floors, lattice, white)):
            levels.append(self._level(lattice, index + 1, sampled, box))
            for sign in self.signs:
                scan.aim(levels, index, len(self.scales.levels), sign, *strengths)
                self.find(scan)
            levels.popleft()
        del levels
        points = lattice.on_pixels(self._describe(Sites(*scan.points()), corner))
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
