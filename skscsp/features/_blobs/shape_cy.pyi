from ..._core.options import Options
from ..._core.types import Array

def measure_shape(
    derivatives: Array, offset: Array, sigma: float, options: Options
) -> tuple[Array, Array, Array, Array]: ...
