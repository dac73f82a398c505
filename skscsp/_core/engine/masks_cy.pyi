from collections.abc import Sequence

from ..types import Array, Ints
from .masks import MaskTable

class MaskReader:
    def __init__(self, layers: Array, table: MaskTable, shape: Ints) -> None: ...

def apply_masks(layers: Array, table: MaskTable, outs: Sequence[Array]) -> None: ...
