from collections.abc import Sequence

from ..types import Array

def correlate_at(
    data: Array, pixels: Array, weights: Sequence[Array], border: tuple[int, float], out: Array
) -> None: ...
