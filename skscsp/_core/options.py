"""The options that nearly every public function shares, checked once."""

import os
from typing import Any, NamedTuple

import numpy as np

from . import checks
from .arrays import float_dtype
from .borders import MODES, Border
from .types import AnyArray, Array, Floats, Ints


class Options(NamedTuple):
    """Checked options, with what inner code needs to know of the image."""

    shape: Ints  # of the spatial axes
    dtype: np.dtype  # of results
    spacing: Floats
    mode: str
    cval: float
    tol: float | None
    preserve_range: bool
    channel_axis: int | None
    workers: int

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def pitch(self) -> Array:
        """The spacing in units of the smallest pixel."""
        return np.divide(self.spacing, min(self.spacing))

    @property
    def border(self) -> Border:
        return Border(self.mode, self.cval)


class Given(NamedTuple):
    """The shared options as a caller gave them, not yet checked."""

    spacing: Any = None
    mode: Any = "reflect"
    cval: Any = 0
    tol: Any = None
    preserve_range: Any = False
    workers: Any = None
    channel_axis: Any = None


def available_cpus() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_options(image: AnyArray, given: Given) -> Options:
    """Check the shared options against an image that `as_array` accepted."""
    shape, channel_axis = tuple(image.shape), given.channel_axis
    if channel_axis is not None:
        if len(shape) == 1:
            raise ValueError(f"channel_axis must be None for a 1-D image, got {channel_axis!r}")
        channel_axis = checks.integer("channel_axis", channel_axis, -len(shape), len(shape) - 1) % len(shape)
        shape = shape[:channel_axis] + shape[channel_axis + 1 :]
    return Options(
        shape=shape,
        dtype=float_dtype(image.dtype),
        spacing=checks.per_axis("spacing", 1 if given.spacing is None else given.spacing, len(shape), checks.positive),
        mode=checks.choice("mode", given.mode, MODES),
        cval=checks.number("cval", given.cval),
        tol=None if given.tol is None else checks.tol(given.tol),
        preserve_range=checks.flag("preserve_range", given.preserve_range),
        channel_axis=channel_axis,
        workers=available_cpus() if given.workers is None else checks.integer("workers", given.workers, 1),
    )
