from .._scale.probe_cy import Probe
from .shape import Shapes, Subjects

FARTHEST: float

def check_surround(probe: Probe, subjects: Subjects, shapes: Shapes, least_snr: float) -> None: ...
