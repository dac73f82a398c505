"""Checks of plain arguments. Each returns the value in the form that inner code trusts."""

import math
from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

MAX_SIGMA = 1e5  # in pixels
MAX_ORDER = 32
MAX_LEVELS = 1000
MAX_GAMMA = 8  # far past any power at which a measure still peaks over scale
LEAST_TOL = 1e-30  # far below what float64 can show, and the kernels stay of a sane length
DEFAULT_TOL = 1e-8

T = TypeVar("T")


def _plain(value: Any) -> Any:
    """Unwrap a NumPy scalar or 0-D array."""
    return value.item() if isinstance(value, np.generic | np.ndarray) and value.ndim == 0 else value


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from `low` to `high`."""
    if type(value) not in (int, float):
        value = _plain(value)
        if isinstance(value, bool) or not isinstance(value, Real):
            raise TypeError(f"{name} must be a number, got {value!r}")
    if not (math.isfinite(value) and low <= float(value) <= high):
        bounds = f" from {low:g} to {high:g}" if high < math.inf else f" of at least {low:g}"
        raise ValueError(f"{name} must be a finite number{bounds if low > -math.inf else ''}, got {value!r}")
    return float(value)


def non_negative(name: str, value: Any) -> float:
    return number(name, value, 0)


def positive(name: str, value: Any) -> float:
    if (checked := number(name, value)) <= 0:
        raise ValueError(f"{name} must be above 0, got {value!r}")
    return checked


def integer(name: str, value: Any, low: int = 0, high: float = math.inf) -> int:
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if not low <= int(value) <= high:
        bounds = f"from {low} to {high}" if high < math.inf else f"of at least {low}"
        raise ValueError(f"{name} must be an integer {bounds}, got {value!r}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")
    return value


def is_sequence(value: Any) -> bool:
    if isinstance(value, str | bytes | dict | set):
        return False
    return hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0


def sequence(name: str, value: Any, check: Callable[[str, Any], T]) -> list[T]:
    """From one to MAX_LEVELS values, each passed through `check`."""
    if not is_sequence(value):
        raise TypeError(f"{name} must be a sequence, got {value!r}")
    if not 1 <= len(value) <= MAX_LEVELS:
        raise ValueError(f"{name} must hold from 1 to {MAX_LEVELS} values, got {len(value)}")
    return [check(name, item) for item in value]


def per_axis(name: str, value: Any, ndim: int, check: Callable[[str, Any], T]) -> tuple[T, ...]:
    """One value per axis, from a scalar or a sequence."""
    if not is_sequence(value):
        return (check(name, value),) * ndim
    if len(value) != ndim:
        raise ValueError(f"{name} must be a scalar or hold one value per spatial axis ({ndim}), got {value!r}")
    return tuple(check(name, item) for item in value)


def sigma(name: str, value: Any, pixel: float = 1.0) -> float:
    """A standard deviation, in units in which a pixel measures `pixel`."""
    return number(name, value, 0, MAX_SIGMA * pixel)


def sigmas(name: str, value: Any, spacing: tuple[float, ...]) -> tuple[float, ...]:
    """A standard deviation per axis, in the units of `spacing`."""
    values = per_axis(name, value, len(spacing), number)
    return tuple(sigma(name, item, pixel) for item, pixel in zip(values, spacing))


def order(name: str, value: Any) -> int:
    return integer(name, value, 0, MAX_ORDER)


def orders(name: str, value: Any, count: int) -> tuple[int, ...]:
    """`count` derivative orders. A scalar is ambiguous unless there is only one."""
    if (len(value) if is_sequence(value) else 1) != count:
        raise ValueError(f"{name} must hold {count} integer{'s' * (count > 1)}, got {value!r}")
    checked = per_axis(name, value, count, order)
    if sum(checked) > MAX_ORDER:
        raise ValueError(f"{name} must sum to at most {MAX_ORDER}, got {value!r}")
    return checked


def gamma(value: Any, default: float = 0.0) -> float:
    return default if value is None else number("gamma", value, 0, MAX_GAMMA)


def tol(value: Any) -> float:
    return DEFAULT_TOL if value is None else number("tol", value, LEAST_TOL, 0.5)
