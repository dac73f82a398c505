"""Directional derivatives as combinations of Cartesian ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.arrays import as_array, float_dtype, is_lazy, non_finite
from .._core.types import AnyArray, Array, Ints
from ..filters._jet import orders_of
from ..filters._kernels import difference_kernel


def expansion(theta: Any, order: Ints) -> list[Any]:
    """The weights of ``orders_of(sum(order), 2)`` in (sin Dr + cos Dc)**m1 (cos Dr - sin Dc)**m2."""
    cos, sin = np.cos(theta), np.sin(theta)
    weights: list[Any] = [1]
    for row, col in [(sin, cos)] * order[0] + [(cos, -sin)] * order[1]:
        weights = [row * own + col * previous for own, previous in zip([*weights, 0], [0, *weights])]
    return weights


def make_mask(theta: float, order: Ints) -> Array:
    """`directional_mask` for checked arguments."""
    radius = max((sum(order) + 1) // 2, 1)
    mask = np.zeros((2 * radius + 1,) * 2)
    for weight, cartesian in zip(expansion(theta, order), orders_of(sum(order), 2)):
        rows, cols = (np.pad(difference_kernel(count)[::-1], radius - (count + 1) // 2) for count in cartesian)
        mask += weight * np.outer(rows, cols)
    return mask


def directional_mask(theta: float, order: Sequence[int]) -> Array:
    """Return the small mask that takes a directional derivative of a smoothed image.

    Parameters
    ----------
    theta : float
        The direction of differentiation, in radians from +col towards +row.
    order : (int, int)
        The number of derivatives along `theta` and across it.

    Returns
    -------
    mask : ndarray
        For correlation, indexed by (row, col): 3x3 up to a total order of 2, 5x5 up to 4, and so on.

    References
    ----------
    :ref:`Lindeberg (2024), arXiv preprint <paper>`, equation (115), written out in (166) to (179).

    Examples
    --------
    >>> from skscsp.steerable import directional_mask
    >>> directional_mask(0, (1, 0))
    array([[ 0. ,  0. ,  0. ],
           [-0.5,  0. ,  0.5],
           [ 0. ,  0. ,  0. ]])
    """
    return make_mask(checks.number("theta", theta), checks.orders("order", order, 2))


def steer(jet: Mapping[Ints, ArrayLike], theta: ArrayLike, order: Sequence[int]) -> AnyArray:
    """Form a directional derivative from Cartesian ones, with no further smoothing.

    Parameters
    ----------
    jet : dict
        From `skscsp.filters.gaussian_jet`, for a 2-D image and up to the total order at least.
    theta : float or array_like
        The direction of differentiation, in radians from +col towards +row: one for the whole image,
        or an array with the jet's number of axes that broadcasts to its shape.
    order : (int, int)
        The number of derivatives along `theta` and across it.

    Returns
    -------
    derivative : ndarray
        Of the jet's shape and dtype. Lazy for Dask arrays.

    References
    ----------
    :ref:`Lindeberg (2024), arXiv preprint <paper>`, equation (114).

    Examples
    --------
    The second derivative along the gradient, ``L_vv``, whose zero crossings are edges:

    >>> import numpy as np
    >>> from skimage import data
    >>> from skscsp.filters import gaussian_jet
    >>> from skscsp.steerable import steer
    >>> jet = gaussian_jet(data.camera(), 2)
    >>> steer(jet, np.arctan2(jet[1, 0], jet[0, 1]), (2, 0)).shape
    (512, 512)
    """
    counts = checks.orders("order", order, 2)
    if not isinstance(jet, Mapping):
        raise TypeError(f"jet must be the dict that gaussian_jet returns, got {type(jet).__name__}")
    needed = orders_of(sum(counts), 2)
    if missing := [key for key in needed if key not in jet]:
        raise ValueError(f"jet lacks {missing}; make it from a 2-D image with max_order={sum(counts)} or more")
    parts = [as_array(jet[key], f"jet[{key}]") for key in needed]
    shape, dtype = parts[0].shape, float_dtype(parts[0].dtype)
    if any(part.shape != shape for part in parts):
        raise ValueError(f"jet must hold arrays of one shape, got {[part.shape for part in parts]}")
    angle: Any
    if checks.is_sequence(theta):
        angle = as_array(theta, "theta")
        if angle.ndim != len(shape) or any(own not in (1, size) for own, size in zip(angle.shape, shape)):
            raise ValueError(f"theta must be a scalar or broadcast to the jet's shape {shape}, got shape {angle.shape}")
        count, first = (0, ()) if is_lazy(angle) else non_finite(angle)
        if count:
            raise ValueError(f"theta holds {count} NaN or inf, the first at index {first}")
        angle = angle.astype(dtype)
    else:
        angle = checks.number("theta", theta)
    weights = [weight if np.ndim(weight) else dtype.type(weight) for weight in expansion(angle, counts)]
    return sum(part.astype(dtype, copy=False) * weight for part, weight in zip(parts, weights))
