"""The line that sums up one image's result."""

import argparse
from typing import Any

import numpy as np

from .._core.types import Array, Ints
from .options import leaves_sizes_open
from .parser import DEFAULT_SIGMAS
from .spacing import Spacing


def _per_axis(values: Array) -> str:
    """Numbers joined by commas, or one if all are the same."""
    texts = [f"{value:.4g}" for value in values]
    return texts[0] if len(set(texts)) == 1 else ",".join(texts)


def _searched(args: argparse.Namespace, found: Any, shape: Ints, spacing: Spacing) -> str:
    """The range of sigmas in pixels, which a spacing can put far from what the user had in mind."""
    ends = []
    for name, default in zip(("min_sigma", "max_sigma"), DEFAULT_SIGMAS[args.command]):
        used = getattr(found, name, getattr(args, name))
        last = np.ravel(default * (spacing.pixel or 1) if used is None else used)[-1]
        pixels = last * np.divide(getattr(found, "aspect", 1), spacing.steps)
        ends.append(_per_axis(np.broadcast_to(pixels, len(shape))))
    return f"searched sigma {ends[0]} to {ends[1]} px"


def _counted(count: int, plural: str) -> str:
    return f"{count} {plural[:-1] if count == 1 else plural}"


def _totals(figures: dict[str, Any]) -> list[str]:
    """Those of a network, but for its length and its number of curves, which open the line."""
    counts = [_counted(figures[name], name) for name in ("junctions", "ends", "loops", "pieces")]
    return [*counts, f"mean width {figures['mean_width']:.3g}", f"length density {figures['length_density']:.3g}"]


def summary(args: argparse.Namespace, found: Any, shape: Ints, spacing: Spacing) -> str:
    is_blobs = args.command == "blobs"
    count = len(found if is_blobs else found.lengths)
    parts = [_counted(count, args.command)]
    if count and args.fit:
        parts.append(f"{found.converged.sum()} fitted")
    if count and not is_blobs:
        parts.append(f"total length {found.lengths.sum():.6g}")
    if count:
        parts.append(f"sigma {found.sigma.min():.3g} to {found.sigma.max():.3g}")
    parts.append(f"threshold {found.threshold:.3g}")
    if args.min_score is not None:
        parts.append(f"min score {args.min_score:g}")
    if found.min_snr > 0:
        parts.append(f"min snr {found.min_snr:.3g}")
    if count and not is_blobs:
        parts += _totals(found.statistics())
    is_chosen = leaves_sizes_open(args) and (found.min_sigma, found.max_sigma) != DEFAULT_SIGMAS[args.command]
    if is_chosen or np.not_equal(spacing.steps, 1).any():
        parts.append(_searched(args, found, shape, spacing))
    return ", ".join(parts)


def _flag(name: str, value: str = "") -> str:
    return f"--{name.replace('_', '-')} {value}".strip()


def advice(found: Any) -> list[str]:
    """The signs that an option was wrong."""
    return found._cautions(_flag)
