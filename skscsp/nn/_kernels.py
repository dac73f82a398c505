"""The formulas of `filters._methods`, evaluated on tensors. Sigmas are 0-D float64 tensors, in pixels.

Nothing here reads a sigma's value, so shapes depend on the radius alone, and a graph can be compiled.

PyTorch has no Bessel function of order n. The discrete kernel T comes from its spectrum instead, which at the
variance s is exp(s D / 2), where D is the spectrum of [1, -2, 1]. Differentiating it multiplies it by D / 2.
So what autograd computes, to any order, is the diffusion equation

    dT/ds = (T(n - 1) - 2 T(n) + T(n + 1)) / 2,

and the difference is taken in the spectrum, where no digits cancel.
"""

import math

import torch
from torch import Tensor
from torch.nn.functional import pad

from ..filters._kernels import TINY, difference_weights, widest_differenced
from ..filters._methods import METHODS, Library, Method, second_difference_spectrum

#: A spectrum is below rounding where 2 sigma sin(omega / 2) exceeds this, even times that of 32 differences.
_BANDWIDTH = 15.0
#: Frequencies within that band. The inverse transform then repeats after 34 sigmas or more, and 256 taps or more.
_FREQUENCIES = 128
_TAPS_PER_ROW = 64  # of the inverse transform's result; any value gives the same kernel
_SPARE_TAPS = 8  # with twice the radius, enough for the sum of "normalized" to converge
_NEARLY_WHOLE = 5  # sigmas; a kernel cut here lacks under a millionth of its mass


def least_radius(order: int) -> int:
    """The radius of the central difference, which is the shortest kernel of its order."""
    return (order + 1) // 2


def _count(stop: int, like: Tensor) -> Tensor:
    return torch.arange(stop, dtype=like.dtype, device=like.device)


def _from_spectrum(sigma: Tensor, order: int, method: Method, count: int) -> Tensor:
    """The differenced kernel at n = 0 to count - 1, by the midpoint rule over the band that its spectrum fills.

    Unlike an FFT, this takes the same number of frequencies at any sigma.
    """
    assert method.spectrum is not None
    band = 2 * torch.asin((_BANDWIDTH / 2 / sigma.detach()).clamp(max=1))
    step = band / _FREQUENCIES
    omega = (_count(_FREQUENCIES, sigma) + 0.5) * step
    weights = method.spectrum(omega, sigma, _TORCH) * second_difference_spectrum(omega, _TORCH) ** (order // 2)
    weights = weights * step / math.pi

    # With n = start + offset, the sums of angles turn a table of count by _FREQUENCIES cosines into two small ones.
    starts = torch.outer(_count(count // _TAPS_PER_ROW + 1, sigma) * _TAPS_PER_ROW, omega)
    offsets = torch.outer(omega, _count(min(count, _TAPS_PER_ROW), sigma))
    cos, sin = starts.cos() * weights, starts.sin() * weights
    if order % 2:  # the first difference has the spectrum i sin(omega)
        cos, sin = -sin * omega.sin(), cos * omega.sin()
    values = (cos @ offsets.cos() - sin @ offsets.sin()).flatten()[:count]

    in_first_period = _count(count, sigma) * step < math.pi
    return torch.where(in_first_period, values, 0)


def _hermite(order: int, z: Tensor) -> Tensor:
    """He_order(z) by its recurrence. PyTorch's own has no gradient."""
    previous, current = torch.zeros_like(z), torch.ones_like(z)
    for degree in range(order):
        previous, current = current, z * current - degree * previous
    return current


_TORCH = Library(
    clip=torch.clip,
    exp=torch.exp,
    sin=torch.sin,
    sinc=torch.sinc,
    normal_cdf=lambda z: torch.erfc(-z / math.sqrt(2)) / 2,  # torch.special.ndtr loses the lower tail
    hermite=_hermite,
    bessel=lambda n, sigma: _from_spectrum(sigma, 0, METHODS["discrete"], len(n)),
    lower_bound=lambda sigma: 1.0,  # the least that `widest_differenced` gives
)


def _mirrored(half: Tensor, order: int, method: Method) -> Tensor:
    """The whole kernel from its values at n = 0, 1, ..."""
    kernel = torch.cat([(-1) ** order * half[1:].flip(0), half])
    return kernel / kernel.sum() if order == 0 and method.unit_sum else kernel


def _from_values(sigma: Tensor, order: int, method: Method, radius: int) -> Tensor:
    if not method.semigroup:  # these formulas divide by sigma; at TINY they have reached their limit
        sigma = sigma.clamp(min=TINY)
    count = radius + 1 if order == 0 else 2 * radius + _SPARE_TAPS
    half = method.values(_count(count, sigma), sigma, order, _TORCH)
    return _mirrored(half[: radius + 1], order, method)


def _differenced(kernel: Tensor, order: int) -> Tensor:
    weights = difference_weights(order)
    shifted = [weight * pad(kernel, (shift, len(weights) - 1 - shift)) for shift, weight in enumerate(weights)]
    return torch.stack(shifted).sum(0)


def make_kernel(sigma: Tensor, order: int, method: Method, radius: int) -> Tensor:
    """The kernel of `filters._kernels.make_kernel`, cut at `radius`."""
    if not method.differences:
        return _from_values(sigma, order, method, radius)
    # Cut first and difference then, so that a constant has no derivative however short the kernel is.
    kernel = _differenced(_from_values(sigma, 0, method, radius - least_radius(order)), order)
    widest = widest_differenced(order)
    if order == 0 or radius <= widest:
        return kernel
    # The differences may have cancelled too many digits. They have not if the kernel is cut while it is still large.
    exact = _mirrored(_from_spectrum(sigma.clamp(min=widest), order, method, radius + 1), order, method)
    return torch.where((sigma > widest) & (sigma * _NEARLY_WHOLE < radius), exact, kernel)
