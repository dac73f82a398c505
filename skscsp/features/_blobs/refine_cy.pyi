from ..._core.options import Options
from ..._core.types import Array
from .refine import Peaks
from .search import Maxima

def fill_peaks(maxima: Maxima, degree: int, levels: Array, options: Options, peaks: Peaks) -> None: ...
