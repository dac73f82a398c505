"""Gaussian derivatives of one scale: how long each kernel is, and its application."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import torch
from torch import Tensor

from .._core import checks
from .._core.types import Ints
from ..filters import _kernels as array_kernels
from . import _checks
from ._arguments import KernelOptions, Scale, check_kernel_options, check_scales
from ._convolve import convolve
from ._kernels import least_radius, make_kernel

_FLOAT32_TOL = 1e-7  # as in `skscsp.filters`, for plain smoothing


class Given(NamedTuple):
    """The shared options as a caller gave them, not yet checked."""

    gamma: Any
    method: Any
    spacing: Any
    mode: Any
    cval: Any
    tol: Any
    radius: Any


def _radius(scale: Scale, order: int, highest: int, options: KernelOptions) -> int:
    """Where `skscsp.filters` cuts the kernel of `order`, in a jet that goes up to `highest` on this axis."""
    if options.radius is not None:
        return options.radius
    if scale.value is None:  # on the meta device, where only the result's shape counts
        return least_radius(order)
    # With central differences, all orders share the smoothing kernel that the highest needs.
    cut_for = highest if options.method.differences else order
    kernel = array_kernels.make_kernel(scale.value, cut_for, options.method, options.tol or checks.DEFAULT_TOL)
    beyond_least = len(kernel) // 2 - least_radius(cut_for)
    if scale.sigma.requires_grad:  # a kernel of one tap could not tell sigma to grow
        beyond_least = max(beyond_least, 1)
    return least_radius(order) + beyond_least


def kernel_of(scale: Scale, order: int, highest: int, options: KernelOptions) -> Tensor:
    """The kernel in float64. A bad sigma raises an error if its value can be read, and else gives NaN."""
    kernel = make_kernel(scale.sigma, order, options.method, _radius(scale, order, highest, options))
    if scale.value is not None:
        array_kernels.check_limit(scale.value, order, options.method)
        return kernel
    least = 0 if options.method.has_limit(order) else array_kernels.TINY
    return torch.where((scale.sigma >= least) & (scale.sigma <= checks.MAX_SIGMA), kernel, torch.nan)


def _full_precision(device: torch.device) -> AbstractContextManager:
    """Suspend autocast. A derivative kernel rounded to 16 bits would respond to the image's mean."""
    return nullcontext() if device.type == "meta" else torch.autocast(device.type, enabled=False)


def _derivatives(x: Tensor, sigma: Any, orders: Sequence[Ints], given: Given) -> list[Tensor]:
    columns = [sorted(set(column)) for column in zip(*orders)]  # the orders of each axis
    highest = max([column[-1] for column in columns])
    options = check_kernel_options(given.method, given.radius, given.tol, highest)
    if options.tol is None and highest == 0 and x.dtype != torch.float64:
        options = KernelOptions(options.method, options.radius, _FLOAT32_TOL)
    spacing = _checks.spacing(given.spacing, len(columns))
    gamma, border = _checks.gamma(given.gamma), _checks.border(given.mode, given.cval, torch.finfo(x.dtype).max)
    scales = check_scales(sigma, spacing, x.device)

    kernels: list[dict[int, Tensor]] = []
    for axis, (scale, pixel, column) in enumerate(zip(scales, spacing, columns)):
        if axis and scale.sigma is scales[0].sigma and column == columns[0]:
            kernels.append(kernels[0])
            continue
        # Normalised while in float64, so that no intermediate value leaves the range of float32.
        factors = {order: (scale.sigma * pixel) ** (gamma * order) / pixel**order for order in column}
        kernels.append({order: kernel_of(scale, order, column[-1], options) * factors[order] for order in column})

    with _full_precision(x.device):
        results = convolve(x if x.dtype == torch.float64 else x.float(), kernels, orders, border)
    return [result.to(x.dtype) for result in results]


#: Why a call without a radius stays out of a compiled graph. With ``fullgraph=True``, PyTorch shows it to the user.
NEEDS_RADIUS = "the length of the kernel depends on sigma; pass radius= to compile skscsp.nn"
_uncompiled_derivatives = torch.compiler.disable(_derivatives, reason=NEEDS_RADIUS)


def derivatives(x: Tensor, sigma: Any, orders: Sequence[Ints], given: Given) -> list[Tensor]:
    """The derivatives of these orders, for a checked `x`."""
    function = _uncompiled_derivatives if given.radius is None else _derivatives
    return function(x, sigma, orders, given)
