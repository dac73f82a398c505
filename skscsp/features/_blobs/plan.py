"""What the stages of blob detection hand to each other."""

from typing import NamedTuple

from ..._core.options import Options
from ..._core.tiling import Tile
from ..._core.types import Array, Ints
from .._masking import Filler
from .._noise.local import Noise
from .._noise.spikes import levelled
from .._scale.levels import Scales
from .search import BlobSearch


class Rules(NamedTuple):
    """Which blobs to report."""

    signs: Ints
    least_contrast: float
    least_snr: float
    overlap: float
    max_elongation: float | None  # None keeps every shape
    border: bool | Ints

    @property
    def by_object(self) -> bool:
        """Whether to report one blob per object, rather than the maxima of the measure as they come."""
        return self.overlap < 1 and self.max_elongation is not None


class Plan(NamedTuple):
    """How to search one image."""

    search: BlobSearch
    scales: Scales
    noise: Noise
    rules: Rules
    filler: Filler | None  # needed with a mask

    @property
    def options(self) -> Options:
        return self.search.options

    def mended(self, tile: Tile) -> Tile:
        """The tile as all stages see it: with masked pixels filled, and spikes levelled."""
        tile = levelled(tile, self.noise.spikes, self.options)
        return self.filler.fill(tile) if self.filler else tile

    def halo(self, reach: Ints) -> Ints:
        """What a tile needs, for a stage that reads so far."""
        return self.filler.halo(reach, masked=True) if self.filler else reach


class Found(NamedTuple):
    """Blobs on their way through the stages."""

    coords: Array
    scale: Array  # the sigma of the filter that responds most
    sigma: Array
    strength: Array
    contrast: Array
    at_limit: Array
    snr: Array
    elongation: Array  # of the measure's contours, until the review measures the object's
    outgrown: Array  # whether it is a maximum over space only, at the finest level
