"""The checks of `_core.checks`, in a form that `torch.compile` can trace.

It cannot follow their tests for NumPy types, nor `math.isfinite` and `hasattr` of a number that may vary.
So a plain number within bounds is accepted here. All else goes on to them, to be converted or refused.
"""

import sys
from typing import Any

from .._core import checks
from .._core.borders import MODES, Border
from .._core.types import Floats, Ints

_LARGEST = sys.float_info.max


def _is_within(value: Any, low: float, high: float) -> bool:
    return type(value) in (int, float) and low <= value <= high


def is_sequence(value: Any) -> bool:
    return type(value) not in (int, float) and checks.is_sequence(value)


def per_axis(name: str, value: Any, ndim: int) -> tuple[Any, ...]:
    """One value per axis, not yet checked."""
    return checks.per_axis(name, value, ndim, lambda name, item: item) if is_sequence(value) else (value,) * ndim


def integer(name: str, value: Any, low: int, high: int) -> int:
    return value if type(value) is int and low <= value <= high else checks.integer(name, value, low, high)


def order(name: str, value: Any) -> int:
    return integer(name, value, 0, checks.MAX_ORDER)


def orders(value: Any, ndim: int) -> Ints:
    """An order per axis."""
    values = value if is_sequence(value) else [value]
    if len(values) == ndim:
        checked = tuple([order("order", item) for item in values])
        if sum(checked) <= checks.MAX_ORDER:
            return checked
    return checks.orders("order", value, ndim)


def sigma(value: Any, pixel: float) -> float:
    return value if _is_within(value, 0, checks.MAX_SIGMA * pixel) else checks.sigma("sigma", value, pixel)


def gamma(value: Any) -> float:
    return value if _is_within(value, 0, checks.MAX_GAMMA) else checks.gamma(value)


def _positive(name: str, value: Any) -> float:
    return value if _is_within(value, 0, _LARGEST) and value > 0 else checks.positive(name, value)


def spacing(value: Any, ndim: int) -> Floats:
    return tuple([_positive("spacing", pixel) for pixel in per_axis("spacing", 1 if value is None else value, ndim)])


def border(mode: Any, cval: Any, largest: float = _LARGEST) -> Border:
    """The border, for a dtype that holds values up to `largest`."""
    checked = cval if _is_within(cval, -largest, largest) else checks.number("cval", cval, -largest, largest)
    return Border(checks.choice("mode", mode, MODES), checked)
