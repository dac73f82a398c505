from collections.abc import Sequence

from ..types import Array
from .taps import Taps

class Correlation:
    def __init__(
        self, source: Array, axes: Sequence[tuple[Taps, int, int]], mode: int, cval: float, out: Array
    ) -> None: ...
    def run(self) -> None: ...
