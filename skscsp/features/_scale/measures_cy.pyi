from collections.abc import Sequence

from ..._core.engine.masks import MaskTable
from ..._core.types import Array
from .measures import Measure

def evaluate(measure: Measure, derivatives: Sequence[Array] | Array, ndim: int, sign: int) -> Array: ...
def fill_measure(measure: Measure, layers: Array, table: MaskTable, sign: int, out: Array) -> None: ...
