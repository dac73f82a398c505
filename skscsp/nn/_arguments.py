"""Checks of the arguments that involve tensors. Each returns the value in the form that inner code trusts."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import torch
from torch import Tensor

from .._core import checks
from .._core.types import Floats, Ints
from ..filters._methods import Method, check_method
from . import _checks
from ._kernels import least_radius

MAX_NDIM = 3
_MAX_RADIUS = 20 * int(checks.MAX_SIGMA)  # holds the widest kernel
_DTYPES = (torch.float16, torch.bfloat16, torch.float32, torch.float64)

SigmaLike: TypeAlias = float | Tensor | Sequence[float | Tensor]


class Scale(NamedTuple):
    """The sigma of one axis, in pixels."""

    sigma: Tensor  # 0-D, float64
    value: float | None  # None for a tensor whose value is not to be had: on the meta device, or while compiling


class KernelOptions(NamedTuple):
    """How kernels are discretised and cut."""

    method: Method
    radius: int | None
    tol: float | None


def check_input(x: Any) -> int:
    """The number of spatial axes."""
    if not isinstance(x, Tensor):
        raise TypeError(f"x must be a torch.Tensor, got {type(x).__name__}; skscsp.filters takes arrays")
    if x.dtype not in _DTYPES:
        raise TypeError(f"x must be float16, bfloat16, float32 or float64, got {x.dtype}; convert it with x.float()")
    if not 1 <= x.ndim - 2 <= MAX_NDIM:
        raise ValueError(
            f"x must have the shape (batch, channel, *space) with 1 to {MAX_NDIM} spatial axes, "
            f"got {tuple(x.shape)}; for a single image pass x[None, None]"
        )
    if 0 in x.shape[2:]:
        raise ValueError(f"x must not have an empty spatial axis, got the shape {tuple(x.shape)}")
    return x.ndim - 2


def check_kernel_options(method: Any, radius: Any, tol: Any, highest_order: int) -> KernelOptions:
    if radius is not None:
        if tol is not None:
            raise ValueError("radius and tol both say where the kernel ends; give only one")
        radius = _checks.integer("radius", radius, least_radius(highest_order), _MAX_RADIUS)
    return KernelOptions(check_method(method), radius, None if tol is None else checks.tol(tol))


def check_scale(sigma: Any, pixel: float, device: torch.device) -> Scale:
    """One sigma, given in units in which a pixel measures `pixel`."""
    if not isinstance(sigma, Tensor):
        value = _checks.sigma(sigma, pixel) / pixel
        return Scale(value * torch.ones((), dtype=torch.float64, device=device), value)
    if sigma.dtype == torch.bool or sigma.is_complex():
        raise TypeError(f"sigma must be a real number, got a tensor of {sigma.dtype}")
    if sigma.numel() != 1:
        raise ValueError(f"sigma must be one number, got a tensor of shape {tuple(sigma.shape)}")
    if sigma.is_meta and device.type != "meta":
        raise ValueError(f"sigma is on the meta device and has no value, but x is on {device}")
    tensor = sigma.reshape(()).to(device, torch.float64) / pixel
    if sigma.is_meta or torch.compiler.is_compiling():
        return Scale(tensor, None)
    return Scale(tensor, _checks.sigma(sigma.item(), pixel) / pixel)


def check_scales(sigma: Any, spacing: Floats, device: torch.device) -> list[Scale]:
    """A sigma per axis."""
    if isinstance(sigma, Tensor):
        if sigma.numel() == 1:
            sigma = sigma.reshape(())
        elif sigma.shape != (len(spacing),):
            raise ValueError(
                f"sigma must be a scalar or hold one value per spatial axis ({len(spacing)}), "
                f"got a tensor of shape {tuple(sigma.shape)}"
            )
    if not _checks.is_sequence(sigma) and all(pixel == spacing[0] for pixel in spacing):
        return [check_scale(sigma, spacing[0], device)] * len(spacing)
    values = _checks.per_axis("sigma", sigma, len(spacing))
    return [check_scale(value, pixel, device) for value, pixel in zip(values, spacing)]


def jet_orders(max_order: int, ndim: int) -> list[Ints]:
    """The orders of a jet, in the sequence of `skscsp.filters.gaussian_jet`."""
    orders = list(product(*[range(max_order + 1)] * ndim))
    return [order for total in range(max_order + 1) for order in orders if sum(order) == total]
