"""A layer of Gaussian derivatives with a learned scale."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor

from .._core import checks
from .._core.doc import shared_parameters
from . import _checks
from ._arguments import MAX_NDIM, check_input, check_kernel_options, jet_orders
from ._jet import Given, derivatives

#: In pixels. Here every method's kernel is a single tap to four digits, and "sampled" still fits float32.
_LEAST_SIGMA = 0.01


def _check_sigma(name: str, value: object) -> float:
    return checks.number(name, value, _LEAST_SIGMA, checks.MAX_SIGMA)


@shared_parameters
class GaussianDerivativeLayer(torch.nn.Module):
    """A learned linear combination of scale-normalised Gaussian derivatives.

    Output channel ``o`` is ``bias[o]`` plus the sum over input channels ``i`` and derivatives ``k`` of
    ``weight[o, i, k] * gaussian_derivative(x, sigma, orders[k], gamma=gamma)[:, i]``.
    It has the size, dtype and device of the input.

    Parameters
    ----------
    in_channels, out_channels : int
        The numbers of channels.
    sigma : float or sequence of float, optional
        The initial scale in pixels, at least 0.01. A sequence gives each spatial axis a sigma of its own.
    max_order : int, optional
        The highest total order of the derivatives.
    ndim : int, optional
        The number of spatial axes, 1 to 3.
    learn_sigma : bool, optional
        Whether `log_sigma` is a parameter. Otherwise it is a buffer.
    gamma : float, optional
        Each order of differentiation is multiplied by ``sigma**gamma``. With 1, the default, an image
        and a sigma that are enlarged together give the same values.
    radius : int, optional
        Cut the kernels at so many pixels, whatever sigma becomes. `torch.compile` needs it.
        By default they grow with sigma.
    bias : bool, optional
        Whether to add a learned constant to each output channel.
    device, dtype : torch.device, torch.dtype, optional
        Of the parameters.
    {shared}

    Attributes
    ----------
    orders : list of tuple
        The derivatives, in the sequence of `gaussian_jet`.
    weight : Parameter
        Of shape ``(out_channels, in_channels, len(orders))``.
    bias : Parameter or None
        Of shape ``(out_channels,)``.
    sigma : Tensor
        The current scale, read-only.
    log_sigma : Tensor
        What is learned in place of sigma. Weight decay would pull sigma towards 1, so leave it out of that.

    Examples
    --------
    >>> import torch
    >>> from skscsp.nn import GaussianDerivativeLayer
    >>> layer = GaussianDerivativeLayer(3, 16, sigma=0.5)
    >>> layer(torch.rand(8, 3, 32, 32)).shape
    torch.Size([8, 16, 32, 32])
    >>> [name for name, _ in layer.named_parameters()]
    ['weight', 'bias', 'log_sigma']
    """

    bias: Tensor | None
    log_sigma: Tensor

    def __init__(
        self,
        in_channels: int,
        out_channels: int,
        sigma: float | Sequence[float] = 1.0,
        max_order: int = 2,
        *,
        ndim: int = 2,
        learn_sigma: bool = True,
        method: str = "discrete",
        gamma: float | None = 1.0,
        mode: str = "reflect",
        cval: float = 0,
        tol: float | None = None,
        radius: int | None = None,
        bias: bool = True,
        device: torch.device | str | None = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__()
        self.in_channels = checks.integer("in_channels", in_channels, 1)
        self.out_channels = checks.integer("out_channels", out_channels, 1)
        self.ndim = checks.integer("ndim", ndim, 1, MAX_NDIM)
        self.max_order = checks.order("max_order", max_order)
        self.orders = jet_orders(self.max_order, self.ndim)
        self.gamma = checks.gamma(gamma)
        self.mode, self.cval = _checks.border(mode, cval)
        _, self.radius, self.tol = check_kernel_options(method, radius, tol, self.max_order)
        self.method = method

        initial = sigma.tolist() if isinstance(sigma, Tensor) else sigma
        per_axis = checks.per_axis("sigma", initial, self.ndim, _check_sigma)
        self._initial_sigma = per_axis if checks.is_sequence(initial) else per_axis[:1]

        def empty(*shape: int) -> Tensor:
            return torch.empty(shape, device=device, dtype=dtype)

        self.weight = torch.nn.Parameter(empty(self.out_channels, self.in_channels, len(self.orders)))
        self.register_parameter(
            "bias", torch.nn.Parameter(empty(self.out_channels)) if checks.flag("bias", bias) else None
        )
        log_sigma = empty(self.ndim) if checks.is_sequence(initial) else empty()
        if checks.flag("learn_sigma", learn_sigma):
            self.log_sigma = torch.nn.Parameter(log_sigma)
        else:
            self.register_buffer("log_sigma", log_sigma)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        """Draw the weights and the bias as `torch.nn.Linear` does, and set sigma to its initial value."""
        bound = 1 / math.sqrt(self.in_channels * len(self.orders))
        torch.nn.init.uniform_(self.weight, -bound, bound)
        if self.bias is not None:
            torch.nn.init.uniform_(self.bias, -bound, bound)
        with torch.no_grad():
            for axis, sigma in enumerate(self._initial_sigma):
                self.log_sigma.view(-1)[axis].fill_(math.log(sigma))

    @property
    def sigma(self) -> Tensor:
        """The current scale: ``exp(log_sigma)``, kept from 0.01 to 100,000 pixels."""
        log = self.log_sigma.to(torch.promote_types(self.log_sigma.dtype, torch.float32))
        bounded = log.detach().exp().clamp(_LEAST_SIGMA, checks.MAX_SIGMA)
        # The factor is 1. It carries the gradient, which a clamp would stop for good once sigma met a bound.
        return bounded * (log - log.detach()).exp()

    def forward(self, x: Tensor) -> Tensor:
        """Map ``(batch, in_channels, *space)`` to ``(batch, out_channels, *space)``."""
        if check_input(x) != self.ndim or x.shape[1] != self.in_channels:
            raise ValueError(
                f"x must have the shape (batch, {self.in_channels}, *space) with ndim={self.ndim} spatial axes, "
                f"got {tuple(x.shape)}"
            )
        if self.weight.is_meta and not x.is_meta:
            raise ValueError(f"the layer is on the meta device and has no values, but x is on {x.device}")
        given = Given(self.gamma, self.method, None, self.mode, self.cval, self.tol, self.radius)
        jet = torch.stack(derivatives(x, self.sigma, self.orders, given), dim=2)
        mixed = self.weight.to(x).flatten(1) @ jet.flatten(3).flatten(1, 2)
        if self.bias is not None:
            mixed = mixed + self.bias.to(mixed)[:, None]
        return mixed.unflatten(2, x.shape[2:])

    def extra_repr(self) -> str:
        """The settings, for printing."""
        names = "max_order", "ndim", "method", "gamma", "mode", "radius"
        settings = [f"{name}={getattr(self, name)!r}" for name in names]
        if not self.log_sigma.is_meta:
            settings.insert(0, f"sigma={self.sigma.detach().cpu().double().numpy().round(4).tolist()}")
        return ", ".join([str(self.in_channels), str(self.out_channels), *settings])
