"""What the stages of edge and ridge detection hand to each other."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._core.options import Options
from ..._core.tiling import Tile
from ..._core.types import AnyArray, Ints
from .._masking import Filler
from .._noise.local import Noise
from .._noise.survey import Survey
from .._noise.threshold import FAINTEST, rounding_floor
from .._scale.levels import Scales
from .._select.network import Networks
from .search import CurveSearch


class Source(NamedTuple):
    """An image, and where it is valid."""

    image: AnyArray
    valid: AnyArray | None


class Plan(NamedTuple):
    """How to search one image. It holds no pixels, as Dask sends it to every chunk."""

    scales: Scales
    signs: Ints
    networks: Networks
    stats: Survey
    noise: Noise
    options: Options

    @property
    def is_edge(self) -> bool:
        return self.scales.measure.order == 1

    @property
    def directed(self) -> bool:
        """Whether a curve has a bright side, as the edges of a grey image do."""
        return self.is_edge and self.options.channel_axis is None

    @property
    def rounding(self) -> float:
        """A contrast that rounding could make."""
        return rounding_floor(self.stats, self.scales.levels[-1], self.options)

    @property
    def faintest(self) -> float:
        """A fainter curve takes a `threshold` to find."""
        return FAINTEST * (self.stats.high - self.stats.low)

    def filler(self) -> Filler:
        return Filler(self.scales.levels[-1], self.stats.middle, self.options)

    def filled(self, channels: Sequence[Tile]) -> Sequence[Tile]:
        """The channels of a tile, with their masked pixels filled."""
        return channels if channels[0].valid is None else list(map(self.filler().fill, channels))

    def halo(self, reach: Ints, source: Source) -> Ints:
        """What a tile needs, for a stage that reads so far."""
        return reach if source.valid is None else self.filler().halo(reach, masked=True)

    def search(self) -> CurveSearch:
        return CurveSearch(self.scales, self.signs, self.noise, self.filler(), self.options)
