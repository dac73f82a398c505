from ..._core.types import Array
from .points import Sites

def peaks_over_scale(sites: Sites, levels: Array, last: int, gaussian_bend: float, most_gain: float) -> Array: ...
