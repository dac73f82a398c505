"""The table of differential measures."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..._core import checks
from ..._core.types import Array, Ints
from ...filters._jet import orders_of
from .hessian import determinant, eigenvalues, leading_minors

Derivatives = Sequence[Array]
POLARITIES = {"bright": (1,), "dark": (-1,), "both": (1, -1)}


def _trace(diagonal: Derivatives) -> Array:
    return reduce(np.add, diagonal)


def _norm(gradient: Derivatives) -> Array:
    total, *rest = (np.multiply(component, component, out=component) for component in gradient)
    for square in rest:
        total += square
    return np.sqrt(total, out=total)


def _blob_determinant(hessian: Derivatives, sign: int) -> Array:
    """The geometric mean of the curvatures; negative unless all are a blob's, for a saddle is no blob."""
    minors = leading_minors(hessian)
    definite = reduce(np.logical_and, [(-sign) ** size * minor > 0 for size, minor in enumerate(minors, 1)])
    mean = np.abs(minors[-1]) ** (1 / len(minors))
    return np.where(definite, mean, -mean)


def _ridge_curvature(hessian: Derivatives, sign: int) -> Array:
    if len(hessian) != 3:
        return -eigenvalues(hessian)[0] if sign > 0 else eigenvalues(hessian)[-1]
    rr, rc, cc = hessian  # the same, with fewer passes over memory
    rr -= cc
    rr *= 0.5
    cc += rr
    spread = _norm([rr, rc])
    return np.subtract(spread, cc, out=cc) if sign > 0 else np.add(spread, cc, out=cc)


def _tubeness(hessian: Derivatives, sign: int = 1) -> Array:
    """The geometric mean of the two curvatures across a tube."""
    low, middle, high = eigenvalues(hessian)
    return np.sqrt(np.maximum(-sign * middle, 0) * np.abs(low if sign > 0 else high))


class Measure(NamedTuple):
    """One row of the table of measures. Its functions may overwrite the derivatives."""

    name: str
    gamma: float  # makes the measure peak at the scale of its model
    order: int  # of the derivatives that it combines
    signed: Callable[[Derivatives], Array]  # as the paper defines it
    #: (derivatives, 1 for bright or -1 for dark) -> a value that is positive on such a feature and
    #: proportional to its contrast.
    strength: Callable[[Derivatives, int], Array]
    #: The number of directions in which the model feature varies; None for all of them.
    across: int | None = None
    linear: bool = False  # a sum of the unmixed derivatives
    product: bool = False  # |signed| is strength**ndim, rather than strength
    ndim: int | None = None  # if it exists in one dimension only

    def orders(self, ndim: int) -> list[Ints]:
        return [order for order in orders_of(self.order, ndim) if not self.linear or self.order in order]

    def degree(self, ndim: int) -> int:
        return ndim if self.product else 1


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("laplacian", 1, 2, _trace, lambda diagonal, sign: -sign * _trace(diagonal), linear=True),
        Measure("det_hessian", 1, 2, determinant, _blob_determinant, product=True),
        Measure("gradient_magnitude", 0.5, 1, _norm, lambda gradient, sign: _norm(gradient), across=1),
        Measure("principal_curvature", 0.75, 2, lambda hessian: eigenvalues(hessian)[0], _ridge_curvature, across=1),
        Measure("tubeness", 1, 2, _tubeness, _tubeness, across=2, ndim=3),
    )
}


def check_measure(name: Any, ndim: int) -> Measure:
    measure = MEASURES[checks.choice("measure", name, MEASURES)]
    if measure.ndim not in (None, ndim):
        raise ValueError(f"measure={name!r} needs a {measure.ndim}-D image, got a {ndim}-D one")
    return measure


def check_polarity(name: Any) -> Ints:
    """The signs of contrast to look for."""
    return POLARITIES[checks.choice("polarity", name, POLARITIES)]
