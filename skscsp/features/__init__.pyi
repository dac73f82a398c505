from ._blobs.compat import blob_doh, blob_log
from ._blobs.detect import detect_blobs
from ._blobs.fitting.fit import fit_blobs
from ._blobs.result import Blobs
from ._curves.detect import detect_edges, detect_ridges
from ._curves.result import Curves
from ._scale.maps import det_hessian, gradient_magnitude, laplacian, principal_curvature
from ._scale.selection import scale_signature, select_scale

__all__ = [
    "Blobs",
    "Curves",
    "blob_doh",
    "blob_log",
    "det_hessian",
    "detect_blobs",
    "detect_edges",
    "detect_ridges",
    "fit_blobs",
    "gradient_magnitude",
    "laplacian",
    "principal_curvature",
    "scale_signature",
    "select_scale",
]
