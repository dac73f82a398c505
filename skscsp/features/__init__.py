"""Scale-normalised measures, scale selection, and detectors of blobs, edges and ridges."""

from ._blobs import detect_blobs
from ._compat import blob_doh, blob_log
from ._curves import detect_edges, detect_ridges
from ._maps import det_hessian, gradient_magnitude, laplacian, principal_curvature
from ._results import Blobs, Curves
from ._selection import scale_signature, select_scale

__all__ = [
    "Blobs",
    "Curves",
    "blob_doh",
    "blob_log",
    "det_hessian",
    "detect_blobs",
    "detect_edges",
    "detect_ridges",
    "gradient_magnitude",
    "laplacian",
    "principal_curvature",
    "scale_signature",
    "select_scale",
]
