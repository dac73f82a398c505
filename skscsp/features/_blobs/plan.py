"""What the stages of blob detection hand to each other."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._core.options import Options
from ..._core.tiling import Tile
from ..._core.types import AnyArray, Array, Ints
from .._masking import Filler
from .._noise.local import Noise, measure_noise
from .._noise.spikes import levelled
from .._noise.stripes import destriped
from .._noise.survey import Survey
from .._noise.threshold import FAINTEST, rounding_floor
from .._scale.levels import Scales
from .._select.network import Networks
from .search import BlobSearch


class Rules(NamedTuple):
    """What kind of blobs to report."""

    signs: Ints
    overlap: float
    max_elongation: float | None  # None keeps every maximum of the measure
    border: bool | Ints
    networks: Networks

    @property
    def by_object(self) -> bool:
        """Whether to report one blob per object, rather than the maxima of the measure as they come."""
        return self.overlap < 1 and self.max_elongation is not None


class Source(NamedTuple):
    """An image, and what is known of it at any scale."""

    image: AnyArray
    valid: AnyArray | None
    stats: Survey
    noise: Noise
    options: Options

    @classmethod
    def of(cls, image: AnyArray, valid: AnyArray | None, stats: Survey, options: Options) -> "Source":
        return cls(image, valid, stats, measure_noise(image, valid, stats, options), options)


@lru_cache(maxsize=32)
def _search(scales: Scales, options: Options) -> BlobSearch:
    sigmas = np.repeat(scales.levels[:, None], options.ndim, axis=1)
    return BlobSearch(scales.measure, scales.method, sigmas, scales.levels ** (2 * scales.gamma), options)


class Plan(NamedTuple):
    """How to search one image over one range of sizes. It holds no pixels, as Dask sends it to every chunk."""

    search: BlobSearch
    scales: Scales
    noise: Noise
    rules: Rules
    filler: Filler | None  # needed with a mask
    rounding: float  # a contrast that rounding could make

    @classmethod
    def of(cls, source: Source, scales: Scales, rules: Rules) -> "Plan":
        options, top = source.options, scales.levels[-1]
        filler = None if source.valid is None else Filler(top, source.stats.middle, options)
        rounding = rounding_floor(source.stats, top, options)
        if source.stats.low == source.stats.high:  # a sampled kernel responds to mere brightness
            rounding += abs(source.stats.high)
        return cls(_search(scales, options), scales, source.noise, rules, filler, rounding)

    @property
    def options(self) -> Options:
        return self.search.options

    @property
    def faintest(self) -> float:
        """A fainter blob takes a `threshold` to find."""
        return max(FAINTEST * self.noise.unit, self.rounding)

    def mended(self, tile: Tile) -> Tile:
        """The tile as all stages see it: with spikes levelled, stripes removed and masked pixels filled."""
        tile = destriped(levelled(tile, self.noise.spikes, self.options), self.noise.stripes)
        return self.filler.fill(tile) if self.filler else tile

    def halo(self, reach: Ints) -> Ints:
        """What a tile needs, for a stage that reads so far."""
        return self.filler.halo(reach, masked=True) if self.filler else reach


class Found(NamedTuple):
    """Candidates on their way through the stages."""

    coords: Array
    scale: Array  # the sigma of the filter that responds most
    sigma: Array
    strength: Array
    contrast: Array
    at_limit: Array
    snr: Array
    elongation: Array  # of the measure's contours, until the review measures the object's
    is_peak: Array  # whether it is a maximum over scale too
    is_clear: Array  # whether it stands far enough out of the noise to be a candidate under any limits
    verdict: Array  # (n, outputs), of the networks that see only its surroundings
    score: Array
