"""How the engine applies a kernel along one axis: directly, or on a coarser grid. Sigmas here are in pixels.

A Gaussian of variance a + b is one of variance a followed by one of variance b.
Between the two the signal is smooth, so every h-th pixel of it is enough.
Keeping only those makes a frequency w indistinguishable from w - 2 pi / h.
What the two discrete Gaussians let through of any such pair is at most exp(-damping), where

    damping = a + b - |a + b exp(2 pi i / h)|.

The other methods' kernels damp more. As h grows in step with sigma, the cost per pixel stays the same.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._core.borders import MAX_MARGIN, PERIODIC, fold
from .._core.engine.taps import Taps
from .._core.options import Options
from .._core.types import Array
from ._kernels import make_kernel
from ._methods import METHODS, Method

#: Smoothing a periodic signal with a sigma of this many times its length leaves only its mean, to rounding.
_FLAT = 4.0
#: On a coarse grid, two truncations and the aliasing share the tolerance.
_ERROR_SOURCES = 3
#: An interpolated pixel reads every h-th tap. So it can lose this many times the mass that the whole kernel loses.
_WORST_PHASE = 4.5
#: The aliases of a Laplacian are this much stronger than those of the image, beside the level's own values.
_LAPLACIAN_ALIASES = 20
#: Splitting a line into its phases and merging them again takes as long as this many taps.
_PHASE_COST = 64


class Kernel(NamedTuple):
    """The arguments of `make_kernel`."""

    sigma: float
    order: int
    method: Method
    tol: float


class Axis(NamedTuple):
    size: int
    mode: str
    is_last: bool

    @classmethod
    def of(cls, options: Options, axis: int) -> "Axis":
        return cls(options.shape[axis], options.mode, axis == options.ndim - 1)

    @property
    def flat_sigma(self) -> float:
        return _FLAT * (self.size + 1)


def _bounded(kernel: Kernel, axis: Axis) -> Kernel:
    """A kernel with the same effect, no wider than it need be."""
    return kernel._replace(sigma=min(kernel.sigma, axis.flat_sigma)) if axis.mode in PERIODIC else kernel


@lru_cache(maxsize=512)
def direct_taps(kernel: Kernel, axis: Axis) -> Taps:
    """The kernel at every pixel, folded so that its cost is bounded by the size of the axis."""
    return Taps(fold(make_kernel(*_bounded(kernel, axis))[::-1], axis.size, axis.mode))


def _step(before: float, after: float, tol: float) -> int:
    """The largest h that keeps the aliasing within `tol`, for these variances before and after the coarse grid."""
    damping = -math.log(tol)
    if damping >= 2 * min(before, after):
        return 1
    cosine = 1 - damping * (2 * (before + after) - damping) / (2 * before * after)
    return math.floor(2 * math.pi / math.acos(max(cosine, -1)))


def _pays(first: Array, step: int, second: Array, axis: Axis) -> bool:
    """Whether two kernels on a coarse grid are quicker than their one equivalent, by the count of taps."""
    length = axis.size / 2  # two threads each take half, and each needs the grid beyond its ends
    taps = min(math.hypot(len(first), len(second)), 2 * (axis.size + MAX_MARGIN))
    later = 0 if axis.is_last else taps  # what the remaining axes cost
    coarse = (length + len(second)) / step * (len(first) + later) + length * len(second) / step
    if axis.is_last:
        coarse += (length + len(second)) * _PHASE_COST
    return coarse < length * (taps + later)


@lru_cache(maxsize=512)
def quickest_taps(kernel: Kernel, axis: Axis, grid_tol: float) -> Taps:
    """The kernel on a coarse grid, with an error within `grid_tol`, where that is quicker."""
    kernel, tol = _bounded(kernel, axis), grid_tol / _ERROR_SOURCES
    half = kernel.sigma / math.sqrt(2)
    step = _step(half**2, half**2, tol)
    if step > 1 and kernel.sigma <= axis.flat_sigma:
        # The first half carries the derivative and the method's pixel; the second is a pure Gaussian.
        first = make_kernel(half, kernel.order, kernel.method, tol)[::-1]
        if axis.mode in PERIODIC:  # in other modes, folding holds only near the image, and the grid reaches far
            first = fold(first, axis.size, axis.mode)
        pure = kernel.method if kernel.method.semigroup else METHODS["normalized"]
        second = make_kernel(half, 0, pure, tol / _WORST_PHASE)
        if _pays(first, step, second, axis):
            return Taps(first, step, second)
    return direct_taps(kernel, axis)


@lru_cache(maxsize=512)
def cascade_taps(held: float, kernel: Kernel, axis: Axis, grid_tol: float) -> Taps:
    """Further smoothing of a Laplacian that has a variance of `held` already, and so needs no first kernel."""
    step = _step(held, kernel.sigma**2, grid_tol / _LAPLACIAN_ALIASES)
    if step > 1 and kernel.sigma <= axis.flat_sigma:
        first, second = np.ones(1), make_kernel(*kernel._replace(tol=grid_tol))
        if _pays(first, step, second, axis):
            return Taps(first, step, second)
    return direct_taps(kernel, axis)
