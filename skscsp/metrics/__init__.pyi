from ._cascade import cascade_error
from ._continuous import continuous_l1_norm, continuous_spread
from ._kernel_errors import (
    l1_norm,
    normalization_error,
    relative_scale_error,
    spread,
    spread_offset,
    variance,
    variance_offset,
)
from ._polynomials import diffusion_polynomial, diffusion_polynomial_error, monomial_response
from ._selection import scale_selection_error, selected_scale

__all__ = [
    "cascade_error",
    "continuous_l1_norm",
    "continuous_spread",
    "diffusion_polynomial",
    "diffusion_polynomial_error",
    "l1_norm",
    "monomial_response",
    "normalization_error",
    "relative_scale_error",
    "scale_selection_error",
    "selected_scale",
    "spread",
    "spread_offset",
    "variance",
    "variance_offset",
]
