"""The local stages of edge and ridge detection: points that are maxima across a curve and over scale."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core import boxes
from ..._core.arrays import TINY
from ..._core.eigen import principal_axes
from ..._core.options import Options
from ..._core.threads import run
from ..._core.tiling import Tile
from ..._core.types import Array, Box, Ints
from .._masking import Filler, clear_of_mask
from .._points import select
from .._scale.envelope import Stacker, envelope
from .._scale.levels import Parabola, Scales

# What a ridge point must satisfy. Distances are in sigmas, and curvatures relative to that across the ridge.
_CREST = 0.7  # the intensity's crest is at most this far away; beside a step or a line it is about 1
_SLOPE = 1.2  # the same along the ridge, where a blob's flank falls away steeply
_BLOB, _SADDLE = 0.6, -0.6  # the range of the curvature along the ridge
#: The least sharpness of a maximum across the curve. A ramp's response has maxima only by rounding.
_SHARPNESS = 0.03

_STACK_SHARE = 0.8  # of the image's pixels, in the stack of levels that each thread holds
_MAX_STRIP = 2  # bounds the memory, as the smoothed levels are held too
#: Values this close count as tied, so that rounding does not settle which wins. By itemsize.
_TIE = {4: 1e-6, 8: 1e-9}
# Between pixels and levels the strength is higher than on them, at most by _SLACK + _FINE_SLACK / sigma**2.
_SLACK, _FINE_SLACK = 1.1, 0.4
_UNRESOLVED = 0.5  # pixels; at a finer sigma that gain grows no further
_NO_GRADIENT = 1e10 * TINY  # a shorter gradient has no direction
#: A curve leaves the image, rather than follows its rim, if its normal's part across the rim is under this share.
_CROSSING = 0.5
_RIDGE_LIFT = 0.5  # above the negative lobes of a ridge's profile, whose depth is 0.45 of its height
_LEAST_PROFILE = 1e-3  # under the logarithm
_WITHIN_PIXEL = 0.5 - 1e-6  # an offset that cannot round to the next pixel


class CurvePoints(NamedTuple):
    """At most one point per pixel and polarity. Each lies within its pixel."""

    coords: Array
    normal: Array  # unit, in the units of the spacing
    sigma: Array
    strength: Array
    contrast: Array
    at_limit: Array
    doubtful: Array  # a ridge point well off the crest: on a slope, or in the corner of a junction


class _Candidates(NamedTuple):
    pixel: Array  # flat index into a level of the strip
    level: Array
    height: Array  # of the maximum over scale
    position: Array  # of that maximum among the levels
    normal_row: Array
    normal_col: Array
    upright: Array  # whether the maximum is taken down a column, rather than along a row
    crest: Array  # for a ridge, the distance along the normal to the intensity's crest


class _Neighbourhood:
    """Derivatives of the smoothed image at single pixels, with an error that is the same in every direction.

    Plain central differences would turn the normal of a fine line by several degrees.
    """

    def __init__(self, smooth: Array, flat: Array, spacing: tuple[float, ...]) -> None:
        self.values, self.flat, self.width, self.spacing = smooth.reshape(-1), flat, smooth.shape[-1], spacing
        self.near = [[self._at(row, col) for col in (-1, 0, 1)] for row in (-1, 0, 1)]

    def _at(self, row: int, col: int) -> Array:
        return self.values[(row + 2) * self.width + col + 2 :].take(self.flat)

    def gradient(self) -> tuple[Array, Array]:
        (a, b, c), (d, _, f), (g, h, i) = self.near
        falling, rising = i - a, g - c
        down, right = falling + rising + 4 * (h - b), falling - rising + 4 * (f - d)
        return down / (12 * self.spacing[0]), right / (12 * self.spacing[1])

    def hessian(self) -> tuple[Array, Array, Array]:
        (a, b, c), (d, e, f), (g, h, i) = self.near
        down, right = b + h - 2 * e, d + f - 2 * e
        both = a + c + g + i - 4 * e - 2 * (down + right)
        down = (8 * down + self._at(-2, 0) + self._at(2, 0) - 2 * e + 2 * both) / 12
        right = (8 * right + self._at(0, -2) + self._at(0, 2) - 2 * e + 2 * both) / 12
        rows, cols = self.spacing
        return down / rows**2, (a + i - c - g) / (4 * rows * cols), right / cols**2


def _unit(rows: Array, cols: Array) -> tuple[Array, Array, Array]:
    length = np.sqrt(rows * rows + cols * cols) + TINY
    return rows / length, cols / length, length


def _ridge_frame(near: _Neighbourhood, sign: int, sigma: Array) -> tuple[Array, Array, Array, Array]:
    """The normal, how far along it the crest is, and whether the surroundings are a ridge's at all."""
    flat, steep, rows, cols = principal_axes(*(-sign * element for element in near.hessian()))
    down, right = near.gradient()
    ridge = (flat < _BLOB * steep) & (flat > _SADDLE * steep)
    ridge &= np.abs(down * cols - right * rows) < _SLOPE * sigma * steep
    return rows, cols, sign * (down * rows + right * cols) / np.where(ridge, steep, 1), ridge


class CurveSearch:
    """Finds curve points strip by strip, on the maximum over scale at each pixel."""

    def __init__(self, scales: Scales, signs: Ints, least: float, filler: Filler, options: Options) -> None:
        self.scales, self.signs, self.least, self.filler, self.options = scales, signs, least, filler, options
        self.is_edge = scales.measure.order == 1
        self.stacker = Stacker(scales, signs, options)
        self.reach = tuple(extra + 2 for extra in self.stacker.reach)
        self.slack = _SLACK + _FINE_SLACK / np.maximum(scales.levels / max(options.spacing), _UNRESOLVED) ** 2
        self.floors = least * scales.least_gains / self.slack
        self.tie = 1 + _TIE[options.dtype.itemsize]

    def points(self, tile: Tile) -> list[CurvePoints]:
        tile = self.filler.fill(tile)
        strips = boxes.strips(tile.core, (0, self.reach[1]), self.stacker.strip_pixels(_STACK_SHARE, _MAX_STRIP))
        return [part for parts in run(partial(self._strip, tile), strips, tile.workers) for part in parts]

    def _strip(self, tile: Tile, box: Box) -> list[CurvePoints]:
        outer = boxes.grow(box, (1, 1))
        rows, cols = boxes.shape_of(outer)
        smooth = np.empty((len(self.scales.levels), rows + 2, cols + 2))
        stacks = self.stacker.stacks(tile, outer, smooth)
        return [
            self._place(self._refine(self._candidates(stack, smooth, sign), stack, sign), tile, box)
            for stack, sign in zip(stacks, self.signs)
        ]

    def _place(self, found: CurvePoints, tile: Tile, box: Box) -> CurvePoints:
        """Move a strip's points to the image's coordinates, and drop those that the border or the mask made."""
        keep = np.ones(len(found.sigma), bool)
        if tile.valid is not None:
            step = found.normal / self.options.spacing
            reach, pixel = found.sigma[:, None] * step, step / np.abs(step).max(axis=1, keepdims=True)
            probes = [2 * pixel, reach + 2 * pixel, 2 * reach + 2 * pixel]
            keep = clear_of_mask(tile.valid, found.coords + [start for start, _ in box], probes, self.options.mode)
        for axis, (place, size) in enumerate(zip(found.coords.T, self.options.shape)):
            place += box[axis][0] + tile.origin[axis]
            # Across the outermost pixels, a maximum is only what the mode made up.
            rim = np.flatnonzero((place < 0.5) | (place > size - 1.5))
            step = np.abs(found.normal[rim] / self.options.spacing)
            keep[rim] &= step[:, axis] < _CROSSING * step[:, 1 - axis]
            place[rim] = np.clip(place[rim], 0, size - 1)
        return found if keep.all() else select(found, keep)

    def _candidates(self, stack: Array, smooth: Array, sign: int) -> _Candidates:
        """The pixels at which the maximum over scale is a maximum across a curve."""
        scales, spacing = self.scales, self.options.spacing
        height, position, best = envelope(stack)
        centre, width = height[1:-1, 1:-1], height.shape[1]
        lower = np.minimum(
            np.maximum(height[:-2, 1:-1], height[2:, 1:-1]), np.maximum(height[1:-1, :-2], height[1:-1, 2:])
        )
        floors = np.minimum(self.floors, np.finfo(height.dtype).max).astype(height.dtype)
        index = np.flatnonzero((centre * self.tie >= lower) & (centre > floors.take(best[1:-1, 1:-1])))
        row, col = np.divmod(index, centre.shape[1])
        pixel = (row + 1) * width + col + 1
        level = best.take(pixel).astype(np.intp)

        near = _Neighbourhood(smooth, (level * smooth.shape[1] + row) * smooth.shape[2] + col, spacing)
        if self.is_edge:
            rows, cols, length = _unit(*near.gradient())
            crest, keep = length, length > _NO_GRADIENT
        else:
            rows, cols, crest, keep = _ridge_frame(near, sign, scales.levels[level])
        # Maxima are taken along the axis nearest to the normal, which leaves one point per row or column.
        upright = np.abs(rows) * spacing[0] > np.abs(cols) * (spacing[1] * self.tie)
        stride = np.where(upright, width, 1)
        # Of two pixels that tie, an edge takes the brighter, so that flips commute; a ridge takes the earlier.
        towards_loser = np.where(np.where(upright, rows, cols) > 0, -stride, stride) if self.is_edge else stride
        own = height.take(pixel)
        keep &= own * self.tie >= height.take(pixel + towards_loser)
        keep &= own > height.take(pixel - towards_loser) * self.tie
        return select(_Candidates(pixel, level, own, position.take(pixel), rows, cols, upright, crest), keep)

    def _refine(self, found: _Candidates, stack: Array, sign: int) -> CurvePoints:
        """Interpolate across the curve and over scale. Coordinates are those of the strip without its margin."""
        scales, spacing = self.scales, self.options.spacing
        pixel, level, own, position, rows, cols, upright, crest = found
        flat = level * stack[0].size + pixel + np.array([-1, 0, 1])[:, None] * stack[0].size
        stride = np.where(upright, stack.shape[2], 1)
        samples = np.stack([stack.take(flat - stride), stack.take(flat), stack.take(flat + stride)])
        # (across, scale, point). The logarithm makes the profile across the curve nearly a parabola.
        lift = 0.0 if self.is_edge else _RIDGE_LIFT
        logs = np.log(np.maximum(samples / own + lift, _LEAST_PROFILE))
        profile = Parabola.through(*Parabola.through(*logs.swapaxes(0, 1)).at(scales.inside(position) - level))
        offset = profile.peak(_WITHIN_PIXEL)
        heights = np.exp(Parabola.through(*logs).at(offset)) - lift
        over_scale = Parabola.through(*heights)
        peak = np.clip(level + over_scale.peak(2), 0, len(scales.levels) - 1)
        strength = own.astype(float) * np.minimum(over_scale.at(scales.inside(peak) - level), self.slack[level])

        angle = np.arctan2(np.abs(rows), np.abs(cols))
        sigma, at_limit = scales.sigma(peak, angle)
        contrast = strength / scales.gain(peak, angle)
        pitch = np.where(upright, rows * spacing[0], cols * spacing[1])  # distance along the normal per step
        if self.is_edge:  # a step has a height however sharp it is, which a line has not
            sharp = np.flatnonzero(level == 1)
            contrast[sharp] /= scales.sharp_gain(heights[0, sharp] / heights[1, sharp])
        lean = np.zeros(len(pixel)) if self.is_edge else np.abs(crest - offset * pitch) / scales.levels[level]
        keep = (contrast >= self.least) & (lean < _CREST)
        keep &= -2 * profile.bend * scales.levels[level] ** 2 > _SHARPNESS * pitch**2

        # The foot of the perpendicular from the pixel's centre, drawn in index space.
        down, right, _ = _unit(rows * spacing[0], cols * spacing[1])
        distance = offset * np.where(upright, down, right)
        row, col = np.divmod(pixel, stack.shape[2])
        coords = np.stack([row - 1 + distance * down, col - 1 + distance * right], axis=1)
        normal = np.stack([rows, cols], axis=1)
        return select(CurvePoints(coords, normal, sigma, strength, sign * contrast, at_limit, lean > _CREST / 2), keep)
