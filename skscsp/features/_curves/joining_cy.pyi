from ..._core.types import Array
from .grid_cy import Grid
from .linking import Ends

def join(grid: Grid, label: Array, ends: Ends) -> tuple[Array, Array, Array]: ...
