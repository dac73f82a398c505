"""Scale levels, interpolation between them, and the calibration of what is found there."""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._core import checks
from ..._core.options import Options
from ..._core.types import Array, Floats
from ...filters._methods import Method
from .measures import Measure
from .models import MEAN_ANGLE, model_strength

_FINE = 16  # table entries per step between levels
_ANGLES = np.linspace(0, np.pi / 2, 13)  # of the normal, in the tables of a 2-D edge or ridge
_MEAN_ROW = round(MEAN_ANGLE / _ANGLES[1])


class Parabola(NamedTuple):
    """value + slope x + bend x**2"""

    value: Array
    slope: Array
    bend: Array

    @classmethod
    def through(cls, before: Array, centre: Array, after: Array, left: Any = None, right: Any = None) -> "Parabola":
        """Through samples at -left, 0 and right; by default at -1, 0 and 1."""
        if left is None:
            return cls(centre, (after - before) / 2, (after + before) / 2 - centre)
        rise, fall = (centre - before) / left, (after - centre) / right
        return cls(centre, (rise * right + fall * left) / (left + right), (fall - rise) / (left + right))

    def peak(self, reach: Any = 1) -> Array:
        """Where it is highest within `reach` of 0."""
        least = np.abs(self.slope) / reach + np.finfo(self.slope.dtype).tiny
        return self.slope / np.maximum(-2 * self.bend, least)

    def at(self, x: Array) -> Array:
        return self.value + x * (self.slope + x * self.bend)


def nearest_peak(strength: Array, levels: Array, expected: Array) -> tuple[Array, Array]:
    """Per column: log sigma and height of the maximum over levels nearest to the expected sigma, or NaN."""
    inner = strength[1:-1]
    is_peak = (inner >= strength[:-2]) & (inner > strength[2:]) & (inner > 0)
    index = 1 + np.where(is_peak, np.abs(np.log(levels[1:-1, None] / expected)), np.inf).argmin(axis=0)
    columns = np.arange(strength.shape[1])
    parabola = Parabola.through(*(strength[index + step, columns] for step in (-1, 0, 1)))
    offset = np.where(is_peak.any(axis=0), parabola.peak(), np.nan)
    return np.log(levels[index]) + offset * math.log(levels[1] / levels[0]), parabola.at(offset)


def _peak_ratio(measure: Measure, gamma: float, ndim: int) -> float | None:
    """The scale at which the continuous measure peaks, over its model's sigma; None if it has no peak."""
    limit = 1 if measure.order == 1 else (measure.across or ndim) / 2 + 1
    return math.sqrt(gamma / (limit - gamma)) if 0 < gamma < limit else None


class Scales:
    """The levels that search a range of sigmas, and what a position among them means.

    `levels` has a guard at each end, for interpolation only. A position is a fractional index into it.
    """

    def __init__(
        self,
        measure: Measure,
        method: Method,
        gamma: float,
        spacing: Floats,
        bounds: tuple[float, float],
        per_octave: float,
        calibrate: bool,
    ) -> None:
        self.measure, self.method, self.gamma, self.spacing = measure, method, gamma, spacing
        self.bounds, self.calibrate = bounds, calibrate
        self.ratio = _peak_ratio(measure, gamma, len(spacing)) or 1.0
        octaves = math.log2(bounds[1] / bounds[0])
        count = math.ceil(octaves * per_octave - 1e-6) + 1
        first, last = (self._log_level_of(size) if calibrate else math.log(size) for size in bounds)
        if last - first < 1e-2:
            count = 1
        self.step = (last - first) / (count - 1) if count > 1 else math.log(2) / per_octave
        self.levels = np.exp(first + self.step * np.arange(-1, count + 1))
        oriented = measure.across == 1 and len(spacing) == 2
        angles = _ANGLES if oriented else np.array([MEAN_ANGLE])
        if oriented and spacing[0] == spacing[1]:  # square pixels are symmetric about the diagonal
            angles = np.minimum(angles, angles[::-1])
        by_angle = {angle: self._table(angle) for angle in set(angles)}
        tables = [by_angle[angle] for angle in angles]
        self._sizes, self._gains = np.array(tables).swapaxes(0, 1)
        self._row = _MEAN_ROW if oriented else 0

    def _strength(self, sizes: Array, levels: Array, angle: float = MEAN_ANGLE) -> Array:
        return model_strength(self.measure, self.method, self.gamma, self.spacing, sizes, levels, angle)

    def _log_level_of(self, size: float) -> float:
        """Where the method's response to a model of this size peaks."""
        expected = np.array([self.ratio * size])
        top = 2 * self.ratio * max(size, min(self.spacing))
        levels = np.geomspace(expected[0] / 2, top, 25)
        found = nearest_peak(self._strength(np.array([size]), levels), levels, expected)[0][0]
        return math.log(expected[0]) if math.isnan(found) else found

    def _table(self, angle: float) -> tuple[Array, Array]:
        """At evenly spaced positions: the sigma to report, and the strength of that model at contrast 1."""
        count = len(self.levels)
        grid = math.log(self.levels[0]) + self.step * np.arange((count - 1) * _FINE + 1) / _FINE
        # Further levels let the bias curve reach the guards.
        levels = self.levels[0] * np.exp(self.step * np.arange(-1, count + 1))
        pad = 2 * self.step + 0.3
        low, high = (math.log(size / (1 if self.calibrate else self.ratio)) for size in self.bounds)
        sizes = np.exp(np.linspace(low - pad, high + pad, round(24 * (high - low + 2 * pad))))
        strength = self._strength(sizes, levels, angle)
        if self.calibrate:
            found, heights = nearest_peak(strength, levels, self.ratio * sizes)
            rising = found > np.fmax.accumulate(np.append(-np.inf, found[:-1])) + 1e-4
            if rising.sum() > 1:
                log_size = np.interp(grid, found[rising], np.log(sizes[rising]))
                clamped = np.clip(log_size, low, high)
                return np.exp(log_size), np.exp(np.interp(clamped, np.log(sizes[rising]), np.log(heights[rising])))
        # No bias curve, by request or because the method has no extremum at such fine scales.
        gains = [np.interp(math.log(level / self.ratio), np.log(sizes), row) for level, row in zip(levels, strength)]
        inner = np.clip(grid, *np.log(self.levels[[1, -2]]))
        gain = np.exp(np.interp(inner, np.log(levels), np.log(np.maximum(gains, 1e-300))))
        return np.exp(grid) / (self.ratio if self.calibrate else 1), gain

    def _look_up(self, table: Array, position: Array, angle: Array | None) -> Array:
        column = position * _FINE
        left = np.minimum(column.astype(np.intp), table.shape[1] - 2)
        column -= left
        rise = np.diff(table, append=0)
        if angle is None:
            return table[self._row].take(left) + column * rise[self._row].take(left)
        row = angle / _ANGLES[1]
        top = np.minimum(row.astype(np.intp), len(table) - 2)
        flat = top * table.shape[1] + left
        near, far = (table.take(index) + column * rise.take(index) for index in (flat, flat + table.shape[1]))
        return near + (row - top) * (far - near)

    def sigma(self, position: Array, angle: Array | None = None) -> tuple[Array, Array]:
        """The sigma to report, clamped to the range, and whether it was. `angle` is from 0 to pi / 2."""
        size = self._look_up(self._sizes, position, angle)
        low, high = self.bounds
        return np.clip(size, low, high), (size <= low) | (size >= high)

    def gain(self, position: Array, angle: Array | None = None) -> Array:
        """The strength of the model found at this position, per unit of contrast."""
        return self._look_up(self._gains, position, angle)

    def sharp_gain(self, ratio: Array) -> Array:
        """The further gain of an edge sharper than the range, from its strength at the lower guard over the next."""
        start, step, table = self._sharp
        place = np.clip((ratio - start) / step, 0, len(table) - 1)
        left = place.astype(np.intp)
        return np.asarray(table.take(left) + (place - left) * np.diff(table, append=0).take(left))

    @cached_property
    def _sharp(self) -> tuple[float, float, Array]:
        """The first of some evenly spaced ratios, their step, and the gain at each."""
        least = self.bounds[0] / (1 if self.calibrate else self.ratio)
        guard, first = self._strength(least * np.linspace(1, 0, 24), self.levels[:2])
        ratios = np.maximum.accumulate(guard / first)
        even, step = np.linspace(ratios[0], ratios[-1] + 1e-9, 32, retstep=True)
        return ratios[0], float(step), np.interp(even, ratios, first / first[0])

    def least_gains(self) -> Array:
        """Per level, a lower bound on the gain within two steps of it."""
        least = self._gains.min(axis=0)
        centres = range(0, len(least), _FINE)
        return np.array([least[max(centre - 2 * _FINE, 0) : centre + 2 * _FINE + 1].min() for centre in centres])

    def inside(self, position: Array) -> Array:
        """The nearest position that is not towards a guard."""
        return np.clip(position, 1, len(self.levels) - 2)


_cached_scales = lru_cache(maxsize=32)(Scales)


def check_scales(
    measure: Measure,
    method: Method,
    options: Options,
    min_sigma: Any,
    max_sigma: Any,
    gamma: Any,
    levels_per_octave: Any,
    calibrate: Any,
) -> Scales:
    pixel = min(options.spacing)
    low = checks.number("min_sigma", min_sigma, 0.01 * pixel, checks.MAX_SIGMA * pixel)
    high = checks.number("max_sigma", max_sigma, 0.01 * pixel, checks.MAX_SIGMA * pixel)
    if low > high:
        raise ValueError(f"min_sigma must not exceed max_sigma, got {min_sigma!r} and {max_sigma!r}")
    per_octave = checks.number("levels_per_octave", levels_per_octave, 1, checks.MAX_LEVELS)
    if (count := math.log2(high / low) * per_octave + 1) > checks.MAX_LEVELS:
        raise ValueError(
            f"levels_per_octave={levels_per_octave!r} from min_sigma={min_sigma!r} to max_sigma={max_sigma!r} "
            f"gives {count:.0f} levels; the limit is {checks.MAX_LEVELS}"
        )
    gamma = checks.gamma(gamma, measure.gamma)
    if checks.flag("calibrate", calibrate) and not _peak_ratio(measure, gamma, options.ndim):
        raise ValueError(
            f"with gamma={gamma:g}, {measure.name} has no maximum over scale to calibrate; "
            f"use a gamma nearer to {measure.gamma:g}, or calibrate=False"
        )
    return _cached_scales(measure, method, gamma, options.spacing, (low, high), per_octave, bool(calibrate))
