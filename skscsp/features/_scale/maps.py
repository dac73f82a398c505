"""The scale-normalised measures as images."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.arrays import as_array
from ..._core.doc import shared_parameters
from ..._core.options import Given, check_options
from ..._core.tiling import Tile, apply
from ..._core.types import AnyArray, Array, Box
from ...filters._jet import Jet
from ...filters._methods import check_method
from .measures import MEASURES, SIGNED
from .measures_cy import fill_measure


def _measure_map(name: str, image: Any, sigma: Any, given: Given, *, gamma: Any, method: Any) -> AnyArray:
    array = as_array(image)
    options = check_options(array, given)
    measure = MEASURES[name]
    sigma = checks.sigmas("sigma", sigma, options.spacing)
    jet = Jet(sigma, measure.orders(options.ndim), checks.gamma(gamma, measure.gamma), check_method(method), options)

    def fill(tile: Tile, box: Box, outs: Sequence[Array]) -> None:
        fill_measure(measure, jet.layers(tile, box), jet.table, SIGNED, outs[0])

    return apply(jet.stencil()._replace(fill=fill, layers=1), array, options)[0]


@shared_parameters
def laplacian(
    image: ArrayLike,
    sigma: ArrayLike,
    *,
    gamma: float | None = 1,
    method: str = "discrete",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    tol: float | None = None,
    preserve_range: bool = False,
    channel_axis: int | None = None,
    workers: int | None = None,
) -> AnyArray:
    """Compute the scale-normalised Laplacian, which responds to blobs.

    It is the sum of the second derivatives along the axes, times ``sigma**(2 gamma)``.
    It is negative on a bright blob.

    Parameters
    ----------
    image : array_like
        An image of any number of dimensions.
    sigma : float or sequence of float
        Standard deviation, for all spatial axes or for each.
    {shared}

    Returns
    -------
    response : ndarray
        Of the image's shape. Lazy for a Dask array.

    References
    ----------
    :ref:`Lindeberg (2024), arXiv preprint <paper>`, equation (90).

    Examples
    --------
    At the centre of a Gaussian blob of its own scale it is -1/2:

    >>> import numpy as np
    >>> from skscsp.features import laplacian
    >>> rows, cols = np.mgrid[-40:41, -40:41]
    >>> print(laplacian(np.exp(-(rows**2 + cols**2) / 50), 5)[40, 40].round(2))
    -0.5
    """
    given = Given(spacing, mode, cval, tol, preserve_range, workers, channel_axis)
    return _measure_map("laplacian", image, sigma, given, gamma=gamma, method=method)


@shared_parameters
def det_hessian(
    image: ArrayLike,
    sigma: ArrayLike,
    *,
    gamma: float | None = 1,
    method: str = "discrete",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    tol: float | None = None,
    preserve_range: bool = False,
    channel_axis: int | None = None,
    workers: int | None = None,
) -> AnyArray:
    """Compute the determinant of the scale-normalised Hessian.

    In 2-D it is ``sigma**(4 gamma) (Lrr Lcc - Lrc**2)``: positive on bright and dark blobs alike, and
    negative on a saddle.

    Parameters
    ----------
    image : array_like
        An image of any number of dimensions.
    sigma : float or sequence of float
        Standard deviation, for all spatial axes or for each.
    {shared}

    Returns
    -------
    response : ndarray
        Of the image's shape. Lazy for a Dask array.

    References
    ----------
    :ref:`Lindeberg (2024), arXiv preprint <paper>`, equation (91).

    Examples
    --------
    >>> import numpy as np
    >>> from skscsp.features import det_hessian
    >>> rows, cols = np.mgrid[-20:21, -20:21]
    >>> print(det_hessian(rows * cols, 2)[20, 20].round(6))
    -16.0
    """
    given = Given(spacing, mode, cval, tol, preserve_range, workers, channel_axis)
    return _measure_map("det_hessian", image, sigma, given, gamma=gamma, method=method)


@shared_parameters
def gradient_magnitude(
    image: ArrayLike,
    sigma: ArrayLike,
    *,
    gamma: float | None = 0.5,
    method: str = "discrete",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    tol: float | None = None,
    preserve_range: bool = False,
    channel_axis: int | None = None,
    workers: int | None = None,
) -> AnyArray:
    """Compute the scale-normalised gradient magnitude, which responds to edges.

    It is the length of the gradient, times ``sigma**gamma``.
    With gamma 1/2 it peaks over scale at the width of a diffuse edge.

    Parameters
    ----------
    image : array_like
        An image of any number of dimensions.
    sigma : float or sequence of float
        Standard deviation, for all spatial axes or for each.
    {shared}

    Returns
    -------
    response : ndarray
        Of the image's shape. Lazy for a Dask array.

    References
    ----------
    :ref:`Lindeberg (2024), arXiv preprint <paper>`, equations (98) and (101).

    Examples
    --------
    >>> import numpy as np
    >>> from skscsp.features import gradient_magnitude
    >>> rows, cols = np.mgrid[-30:31, -30:31]
    >>> print(gradient_magnitude(3 * rows + 4 * cols, 4)[30, 30].round(6))
    10.0
    """
    given = Given(spacing, mode, cval, tol, preserve_range, workers, channel_axis)
    return _measure_map("gradient_magnitude", image, sigma, given, gamma=gamma, method=method)


@shared_parameters
def principal_curvature(
    image: ArrayLike,
    sigma: ArrayLike,
    *,
    gamma: float | None = 0.75,
    method: str = "discrete",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    tol: float | None = None,
    preserve_range: bool = False,
    channel_axis: int | None = None,
    workers: int | None = None,
) -> AnyArray:
    """Compute the lowest eigenvalue of the scale-normalised Hessian, which responds to ridges.

    It is the second derivative across the ridge, the paper's ``L_pp``.
    It is negative on a bright ridge, or a bright sheet in 3-D, and with gamma 3/4 its minimum over
    scale lies at their width. For dark ones, negate the image.

    Parameters
    ----------
    image : array_like
        An image of any number of dimensions.
    sigma : float or sequence of float
        Standard deviation, for all spatial axes or for each.
    {shared}

    Returns
    -------
    response : ndarray
        Of the image's shape. Lazy for a Dask array.

    References
    ----------
    :ref:`Lindeberg (2024), arXiv preprint <paper>`, equations (103) and (106). The eigenvalue is half of what (103)
    prints.

    Examples
    --------
    >>> import numpy as np
    >>> from skscsp.features import principal_curvature
    >>> rows, cols = np.mgrid[-30:31, -30:31]
    >>> print(principal_curvature(-(cols**2), 4)[30, 30].round(6))
    -16.0
    """
    given = Given(spacing, mode, cval, tol, preserve_range, workers, channel_axis)
    return _measure_map("principal_curvature", image, sigma, given, gamma=gamma, method=method)
