from ._kernel_errors import (
    cascade_error,
    continuous_l1_norm,
    continuous_spread,
    l1_norm,
    monomial_response,
    normalization_error,
    relative_scale_error,
    spread,
    spread_offset,
    variance,
    variance_offset,
)
from ._selection import scale_selection_error, selected_scale

__all__ = [
    "cascade_error",
    "continuous_l1_norm",
    "continuous_spread",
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
