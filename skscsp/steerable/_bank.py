"""Directional derivatives of images, alone and in banks."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import boxes, checks
from .._core.arrays import FLOAT64, as_array, check_out, is_lazy, require_memory
from .._core.doc import shared_parameters
from .._core.engine import combine
from .._core.options import Options, check_options
from .._core.tiling import Stencil, apply
from .._core.types import AnyArray, Array, Box, Ints
from ..filters._jet import Jet, difference, margin_for, orders_of
from ..filters._methods import check_method
from ._affine import AffineSmoother, check_affine_method, require_plane
from ._affine_kernels import covariance
from ._masks import expansion

#: (data, box) -> the Cartesian derivatives over the box, each with the factor still to be applied to it.
Basis = Callable[[Array, Box], Iterable[tuple[Array, float]]]
_BATCH = 8  # angles per matrix product


def _affine_basis(smoother: AffineSmoother, cartesian: list[Ints], options: Options) -> Basis:
    margin = margin_for(cartesian)

    def basis(data: Array, box: Box) -> Iterable[tuple[Array, float]]:
        smooth = smoother.over(data, boxes.grow(box, margin))
        for order in cartesian:
            values, factor = difference(smooth, order, margin)
            yield values, factor / math.prod(map(pow, options.spacing, order))

    return basis


def _bank(
    scales: list[tuple[float, float | None]],
    thetas: list[float],
    orders: list[Ints],
    gamma: float,
    method: Any,
    options: Options,
) -> Stencil:
    """The filters for each (sigma, sigma_perp), angle and order. A sigma_perp of None means isotropic."""
    cartesian = [order for total in sorted({sum(order) for order in orders}) for order in orders_of(total, 2)]
    highest = sum(cartesian[-1])
    terms = [slice(cartesian.index((total, 0)), cartesian.index((0, total)) + 1) for total in map(sum, orders)]
    groups: list[tuple[Basis, Array]] = []  # one smoothing, and its (angle, order, derivative) weights
    reaches, pixels = [], boxes.STRIP_PIXELS
    for sigma, sigma_perp in scales:
        weights = np.zeros((len(thetas), len(orders), len(cartesian)))
        for column, order in enumerate(orders):
            norm = (sigma ** order[0] * (sigma if sigma_perp is None else sigma_perp) ** order[1]) ** gamma
            weights[:, column, terms[column]] = norm * np.transpose(expansion(np.array(thetas), order))
        if sigma_perp is None:
            jet = Jet((sigma, sigma), cartesian, 0, check_method(method), options)
            groups.append((jet.unscaled, weights))
            reaches.append(jet.reach)
            continue
        for theta, rows in zip(thetas, weights):
            matrix = covariance(sigma, sigma_perp, theta, options.spacing)
            smoother = AffineSmoother(matrix, check_affine_method(method), highest, FLOAT64, options)
            groups.append((_affine_basis(smoother, cartesian, options), rows[None]))
            reaches.append(tuple(extra + (highest + 1) // 2 for extra in smoother.reach))
            pixels = max(pixels, smoother.pixels())

    def fill(data: Array, box: Box, outs: Sequence[Array]) -> None:
        stack = np.empty((len(cartesian), *boxes.shape_of(box)), options.dtype)
        products = np.empty((_BATCH, *stack.shape[1:]), stack.dtype)
        first = 0  # the group's first output
        for basis, weights in groups:
            # Applied first, so that float32 neither under- nor overflows.
            scale = np.abs(weights).max(axis=(0, 1)) + 1e-300
            for (values, factor), layer, size in zip(basis(data, box), stack, scale):
                np.multiply(values, factor * size, out=layer)
            for start, (column, used) in product(range(0, len(weights), _BATCH), enumerate(terms)):
                rows = (weights[start : start + _BATCH, column] / scale)[:, used].astype(stack.dtype)
                combine(rows, stack[used], products[: len(rows)])
                for angle, values in enumerate(products[: len(rows)], start):
                    outs[first + angle * len(orders) + column][...] = values
            first += len(weights) * len(orders)

    return Stencil(fill, tuple(map(max, zip(*reaches))), len(scales) * len(thetas) * len(orders), pixels)


@shared_parameters
def directional_derivative(
    image: ArrayLike,
    sigma: float,
    theta: float,
    order: Sequence[int] = (1, 0),
    *,
    sigma_perp: float | None = None,
    gamma: float | None = None,
    out: Array | None = None,
    method: str = "discrete",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    tol: float | None = None,
    preserve_range: bool = False,
    channel_axis: int | None = None,
    workers: int | None = None,
) -> AnyArray:
    """Compute a Gaussian derivative along and across a direction.

    Parameters
    ----------
    image : array_like
        A 2-D image.
    sigma : float
        Standard deviation; along `theta` if `sigma_perp` is given.
    theta : float
        The direction of differentiation, in radians from +col towards +row.
    order : (int, int), optional
        The number of derivatives along `theta` and across it.
    sigma_perp : float, optional
        Standard deviation across `theta`. The image is then smoothed as by `affine_gaussian` and
        differenced, and `gamma` normalises each derivative by the sigma of its own direction.
    {shared}

    Returns
    -------
    derivative : ndarray
        Of the image's shape. Lazy for a Dask array.

    Examples
    --------
    >>> import numpy as np
    >>> from skscsp.steerable import directional_derivative
    >>> rows, cols = np.indices((41, 41))
    >>> print(directional_derivative(rows * cols, 2, np.pi / 4, (2, 0))[20, 20].round(6))
    1.0
    """
    array = as_array(image)
    options = check_options(array, spacing, mode, cval, tol, preserve_range, workers, channel_axis)
    require_plane(options)
    pixel = min(options.spacing)
    across = None if sigma_perp is None else checks.sigma("sigma_perp", sigma_perp, pixel)
    scales = [(checks.sigma("sigma", sigma, pixel), across)]
    thetas, orders = [checks.number("theta", theta)], [checks.orders("order", order, 2)]
    stencil = _bank(scales, thetas, orders, checks.gamma(gamma), method, options)
    if out is not None:
        check_out(out, array.shape, array)
    return apply(stencil, array, options, None if out is None else [out])[0]


@shared_parameters
def filter_bank(
    image: ArrayLike,
    sigmas: ArrayLike,
    thetas: ArrayLike,
    orders: Sequence[Sequence[int]],
    *,
    elongation: float = 1,
    gamma: float | None = None,
    out: Array | None = None,
    method: str = "discrete",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    tol: float | None = None,
    preserve_range: bool = False,
    channel_axis: int | None = None,
    workers: int | None = None,
) -> AnyArray:
    """Compute directional derivatives for every combination of scale, angle and order.

    An isotropic bank smooths once per sigma, and an elongated one once per sigma and angle.

    Parameters
    ----------
    image : array_like
        A 2-D image.
    sigmas : sequence of float
        Standard deviations along the direction of differentiation.
    thetas : sequence of float
        Directions of differentiation, in radians from +col towards +row.
    orders : sequence of (int, int)
        The numbers of derivatives along each direction and across it.
    elongation : float, optional
        ``sigma_perp / sigma``. Above 1, a filter of order (m, 0) is long along the line that it detects.
    out : ndarray, optional
        A floating-point array to hold the bank, such as a memory map for one too large for memory.
    {shared}

    Returns
    -------
    bank : ndarray
        Of shape ``(sigmas, thetas, orders, *image.shape)``. Lazy for a Dask array.

    Examples
    --------
    >>> import numpy as np
    >>> from skimage import data
    >>> from skscsp.steerable import filter_bank
    >>> thetas = np.arange(6) * np.pi / 6
    >>> filter_bank(data.text(), [1, 2], thetas, [(1, 0), (2, 0)], gamma=1).shape
    (2, 6, 2, 172, 448)
    """
    array = as_array(image)
    options = check_options(array, spacing, mode, cval, tol, preserve_range, workers, channel_axis)
    require_plane(options)
    pixel, ratio = min(options.spacing), checks.positive("elongation", elongation)
    sizes = checks.sequence("sigmas", sigmas, lambda name, value: checks.sigma(name, value, pixel))
    scales = [(s, None if ratio == 1 else checks.sigma("elongation * sigma", ratio * s, pixel)) for s in sizes]
    angles = checks.sequence("thetas", thetas, checks.number)
    pairs = checks.sequence("orders", orders, lambda _, value: checks.orders("each of orders", value, 2))
    shape = (len(scales), len(angles), len(pairs), *array.shape)
    if out is not None:
        check_out(out, shape, array)
    elif not is_lazy(array):
        require_memory(shape, options.dtype, "pass a memory map as out=, or a Dask array as the image")
    stencil = _bank(scales, angles, pairs, checks.gamma(gamma), method, options)
    if is_lazy(array):
        return np.stack(apply(stencil, array, options)).reshape(shape)
    bank = np.empty(shape, options.dtype) if out is None else out
    apply(stencil, array, options, [bank[index] for index in np.ndindex(shape[:3])])
    return bank


@shared_parameters
def dominant_orientation(
    image: ArrayLike,
    sigma: float,
    *,
    order: int = 2,
    gamma: float | None = None,
    method: str = "discrete",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    tol: float | None = None,
    preserve_range: bool = False,
    channel_axis: int | None = None,
    workers: int | None = None,
) -> tuple[AnyArray, AnyArray]:
    """Find, at every pixel, the direction in which a derivative is largest in magnitude.

    Parameters
    ----------
    image : array_like
        A 2-D image.
    sigma : float
        Standard deviation. Central differences turn the finest lines by up to 2 degrees at a sigma of
        1 pixel, and 0.5 at 2.
    order : {1, 2}, optional
        1 for edges, 2 for bright and dark lines.
    {shared}

    Returns
    -------
    strength : ndarray
        The magnitude of that derivative.
    theta : ndarray
        Its direction, which is *across* the edge or line, as for `skimage.filters.gabor`. For order 1 it
        is in [-pi, pi] and points uphill; for order 2 it is in [0, pi). Both are lazy for a Dask array.

    Examples
    --------
    >>> import numpy as np
    >>> from skscsp.steerable import dominant_orientation
    >>> rows, cols = np.mgrid[-30:31, -30:31]
    >>> stripes = np.cos(0.3 * (cols * np.cos(1.0) + rows * np.sin(1.0)))
    >>> print(dominant_orientation(stripes, 2)[1][30, 30].round(2))
    1.0
    """
    array = as_array(image)
    options = check_options(array, spacing, mode, cval, tol, preserve_range, workers, channel_axis)
    require_plane(options)
    order = checks.integer("order", order, 1, 2)
    size = checks.sigma("sigma", sigma, min(options.spacing))
    jet = Jet((size, size), orders_of(order, 2), checks.gamma(gamma), check_method(method), options)

    def fill(data: Array, box: Box, outs: Sequence[Array]) -> None:
        strength, theta = outs
        if order == 1:
            down, right = jet.over(data, box)
            strength[...], theta[...] = np.hypot(down, right), np.arctan2(down, right)
            return
        rr, rc, cc = jet.over(data, box)
        mean, half = ((rr + cc) / 2, (cc - rr) / 2)  # the derivative is mean + half cos(2 theta) + rc sin(2 theta)
        sign = np.where(mean < 0, -1, 1)
        strength[...] = np.abs(mean) + np.hypot(half, rc)
        theta[...] = np.arctan2(sign * rc, sign * half) / 2 % np.pi
        theta[theta >= theta.dtype.type(np.pi - 1e-9)] = 0

    strength, theta = apply(Stencil(fill, jet.reach, 2), array, options)
    return strength, theta
