from ..._core.types import Array

REACH: float
LEAST_SIGMA: float

class Probe:
    def __init__(self, data: Array, border: tuple[int, float], unit: float, widest: float) -> None: ...
    def fill(self, places: Array, sigmas: Array, out: Array) -> None: ...

def kernel_products(places: Array, sigmas: Array, size: int, mode: int) -> Array: ...
