"""The noise of an image, as it varies with place and scale."""

import math
import operator
from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..._core import boxes
from ..._core.arrays import is_lazy
from ..._core.borders import slices
from ..._core.options import Options
from ..._core.threads import run
from ..._core.tiling import Tile, map_tiles
from ..._core.types import AnyArray, Array, Box, Ints
from .._masking import Filler
from .._points import concatenate, select
from .._scale import probe
from .._scale.probe import Prober
from . import cells, colour, spikes, stripes
from .colour import Colour, Samples
from .spikes import Spikes
from .stripes import Stripes
from .survey import Survey

# The deviation around a cell is the greater of two: a steady one, and one that follows corners and thin rims.
_WINDOWS = {1: (21, 7), 2: (5, 3), 3: (3,)}  # in cells per axis, by the number of axes
_RANK = 0.6  # of the cells' energies; in white noise that is near their mean, and objects in a third leave it alone
_LEAST = 1e-6  # of the image's range; a deviation for images that have no noise
_STANDARD_ERRORS = 3  # by which the skew must differ from 0, to be taken for photons
_FEW_POINTS = 50  # cells; in a mostly flat image, so few hold point sources rather than photons
_SPARSEST = 0.1  # photons; the least deviation, so that a lone photon in an empty region is no blob
_SPIKE = 20  # deviations or photons; in sparse or clipped noise a lower pixel can tower over its neighbours by chance
_OWN_SIGMAS = 1.5  # the width over which the residual under a feature is averaged
_OWN_LEAST = {1: 20, 2: 3, 3: 1.5}  # pixels, by the number of axes; at least some fifty pixels count
_CHANCE_DIP = 1.5  # the residual of smoothed noise has few independent values, and falls short by so much at times
_MEAN_ABSOLUTE = math.sqrt(2 / math.pi)  # of a normal distribution of deviation 1
_WINDOW_VALUES = 2**16  # sorted at a time
_FEW_CELLS = 4096  # are ranked sooner than a thread starts


class Noise(NamedTuple):
    """Deviations are those of white noise that would disturb a detector as much, in multiples of `unit`."""

    unit: float  # the image's range
    fine: Array  # per cell, the deviation of the finest detail around it
    usual: float  # the median of those that are not flat
    colour: Colour
    grain: float  # the height of one photon; negative if the image is inverted, and 0 for symmetric noise
    spikes: Spikes
    stripes: Stripes
    options: Options

    def white(self, pixels: Array) -> Array:
        """The deviation of the finest detail around pixels of the image."""
        return self.fine[cells.cell_of(pixels, self.options.shape)]

    def around(self, pixels: Array, sigma: Array) -> Array:
        """The deviation in the wider neighbourhood of pixels of the image, at their scales."""
        return self.coloured(self.white(pixels), sigma)

    def coloured(self, fine: Array, sigma: Array) -> Array:
        """The deviation at some scales, where the fine one is as given."""
        levels = np.log(colour.LEVELS[: len(self.colour.factor)] * min(self.options.spacing))
        factor = np.exp(np.interp(np.log(sigma), levels, np.log(self.colour.factor)))
        steady = np.clip(self.usual, fine, _CHANCE_DIP * fine)
        most = np.interp(np.log(sigma), levels, self.colour.most)
        return np.maximum(fine, np.minimum(fine + steady * (factor - 1), most))

    def least(self, box: Box, sigma: Array) -> Array:
        """Per sigma, the lowest value that `around` has in a box of the image."""
        ends = cells.cell_of(np.transpose(box) - [[0], [1]], self.options.shape)
        return self.coloured(self.fine[tuple(slice(first, last + 1) for first, last in ends)].min(), sigma)

    def under(self, tile: Tile, places: Array, sigma: Array) -> Array:
        """The fine deviation just under features of a tile. It follows sudden changes, as at the rim of a cell."""
        size = np.empty_like(tile.data)

        def fill(box: Box) -> None:
            part = size[slices(box)]
            cells.fill_residual(tile, box, self.options, part)
            np.abs(part, out=part)

        run(fill, boxes.strips(boxes.whole(size.shape), (1,) * size.ndim), tile.workers)
        options = self.options._replace(mode="wrap" if self.options.mode == "wrap" else "mirror")
        mean = Prober(tile._replace(data=size), options, self.unit).values(places, _own_widths(sigma, options))
        return np.maximum(mean / _MEAN_ABSOLUTE, _LEAST)

    def reach(self, sigma: float) -> Ints:
        """Of `under`."""
        return tuple(math.ceil(probe.REACH * width) + 2 for width in _own_widths(np.array([sigma]), self.options)[0])


def _own_widths(sigma: Array, options: Options) -> Array:
    return np.maximum(probe.widths(_OWN_SIGMAS * sigma, options), _OWN_LEAST[options.ndim])


def _ranked_around(energy: Array, side: int) -> Array:
    """Per cell, a quantile of the energies in a window around it. NaN stands for none."""
    padded = np.pad(energy.astype(np.float32), side // 2, constant_values=np.nan)
    windows = sliding_window_view(padded, (side,) * energy.ndim)
    counts = np.rint(ndimage.uniform_filter(1.0 - np.isnan(energy), side, mode="constant") * side**energy.ndim)
    ranks = (_RANK * counts[..., None]).astype(np.uint8)
    del counts  # a large image has many cells
    result = np.empty(energy.shape)
    step = max(_WINDOW_VALUES // windows[0].size, 1)
    for start in range(0, len(energy), step):
        rows = slice(start, start + step)
        ranked = np.sort(windows[rows].reshape(*result[rows].shape, -1))
        result[rows] = np.take_along_axis(ranked, ranks[rows], -1)[..., 0]
    return result


def _grain(squares: Array, cubes: Array) -> float:
    """The height of one photon: for counts, the third moment of the noise over the second."""
    noisy = squares > _LEAST**2
    if noisy.sum() < min(_FEW_POINTS, noisy.size / 4):
        return 0
    low, median, high = np.quantile(cubes[noisy] / squares[noisy] / cells.SKEW**squares.ndim, [0.25, 0.5, 0.75])
    error = (high - low) / math.sqrt(noisy.sum())  # about the standard error of a median
    return median if abs(median) > _STANDARD_ERRORS * error else 0


def _measure_box(tile: Tile, options: Options, unit: float, box: Box) -> tuple[cells.Sums, Spikes]:
    return cells.sum_box(tile, options, unit, box), spikes.find_in_box(tile, options, box)


def _measure_tile(
    options: Options, unit: float, filler: Filler | None, for_curves: bool, tile: Tile
) -> tuple[list, list[Samples], list[stripes.Lines]]:
    """The results of its boxes, its samples per level, and its lines per axis."""
    tile = filler.fill(tile) if filler else tile
    prober = Prober(tile._replace(workers=1), options, unit)
    samplers = [partial(colour.sample_tile, prober, level, for_curves) for level in colour.LEVELS]
    strips = boxes.strips(tile.core, (1,) * options.ndim)
    tasks: list[Callable[[], Any]] = [*samplers, *(partial(_measure_box, tile, options, unit, box) for box in strips)]
    results = run(operator.call, tasks, tile.workers if len(strips) > 1 else 1)
    return results[len(samplers) :], results[: len(samplers)], stripes.sample_tile(tile, options.shape)


def _measure_tiles(
    image: AnyArray, valid: AnyArray | None, stats: Survey, options: Options, for_curves: bool
) -> tuple[Array, float, Spikes, list[Samples], Stripes]:
    """The energy per cell, the grain, what may be spikes, the samples per level, and the stripes."""
    top = colour.LEVELS[-1] * min(options.spacing)
    plain = options._replace(mode="wrap" if options.mode == "wrap" else "reflect")
    filler = None if valid is None else Filler(top, stats.middle, plain)
    halo = probe.reach(top, plain)
    halo = filler.halo(halo, masked=True) if filler else halo
    task = partial(_measure_tile, plain, _unit(stats), filler, for_curves)
    by_box, samples, lines = zip(*map_tiles(task, image, valid, halo, plain))
    sums, spiked = zip(*chain.from_iterable(by_box))

    count, squares, cubes = cells.moments(sums, options.shape)
    del by_box, sums  # they are as large again
    energy = np.divide(squares, count, out=np.full_like(squares, np.nan), where=count > 0)
    levels = [concatenate(parts) for parts in zip(*samples)]
    striped = () if for_curves else stripes.find(lines, options.shape, _LEAST * _unit(stats))
    return energy, _grain(squares, cubes), concatenate(spiked), levels, striped


def _unit(stats: Survey) -> float:
    return (stats.high - stats.low) or 1.0


def measure_noise(
    image: AnyArray, valid: AnyArray | None, stats: Survey, options: Options, *, for_curves: bool = False
) -> Noise:
    """The result depends on tiles and chunks only through rounding."""
    unit = _unit(stats)
    energy, grain, found, levels, striped = _measure_tiles(image, valid, stats, options, for_curves)
    workers = options.workers if energy.size > _FEW_CELLS and not is_lazy(image) else 1
    fine = np.sqrt(np.fmax.reduce(run(partial(_ranked_around, energy), _WINDOWS[options.ndim], workers)))
    fine = np.fmax(fine, max(_LEAST, _SPARSEST * abs(grain)))
    noisy = fine[fine > _LEAST]
    usual = float(np.median(noisy)) if len(noisy) else _LEAST

    at_samples = [fine[cells.cell_of(level.place, options.shape)] for level in levels]
    least_height = _SPIKE * unit * np.maximum(fine[cells.cell_of(found.pixel, options.shape)], abs(grain))
    found = select(found, np.abs(found.height) > least_height)
    return Noise(unit, fine, usual, colour.estimate(levels, at_samples), grain, found, striped, options)
