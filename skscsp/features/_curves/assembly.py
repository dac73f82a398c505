"""The last stages of edge and ridge detection: from scored chains to `Curves`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._core.options import Options
from ..._core.types import Array
from .._points import concatenate, select
from .._select.profiles import normals
from .chains import Chains
from .junctions import meet
from .limits import LOW, Limits, significance
from .linking import close_gaps, only
from .network import Network
from .plan import Plan
from .polishing import polish
from .pruning import prune
from .result import Curves
from .runs import Runs, dots, norms, units


def link(chains: Chains, plan: Plan, limits: Limits, min_score: float) -> Chains:
    """The curves of one polarity, each from node to node."""
    points, options = chains.points, plan.options
    kept = (significance(points.verdict, limits.min_snr) >= LOW) & (points.score >= min_score)
    network = prune(Network(close_gaps(only(chains, kept, options), options), options), limits)
    if not len(network.runs):
        return Chains(select(points, slice(0)), Runs(np.empty(0, np.intp)), np.empty(0, bool))
    return polish(*meet(network), plan.is_edge, options.shape)


def _with_all_axes(vectors: Array, axes: list[int], ndim: int) -> Array:
    if len(axes) == ndim:
        return vectors
    whole = np.zeros((len(vectors), ndim))
    whole[:, axes] = vectors
    return whole


def assemble(parts: Sequence[Chains], plan: Plan, axes: list[int], whole: Options, **fields: Any) -> Curves:
    """The curves of all polarities, in the axes and the spacing of the `whole` image. `axes` are those searched."""
    points = concatenate([part.points for part in parts])
    runs = Runs(np.concatenate([part.runs.sizes for part in parts]))
    closed = np.concatenate([part.closed for part in parts])

    spacing = np.take(whole.spacing, axes)
    pitch, stretch = spacing / spacing.min(), spacing / plan.options.spacing  # the search had round cross-sections
    found = points.tangent if (stretch == 1).all() else units(points.tangent * stretch)
    behind, ahead = (points.coords.take(rows, axis=0) for rows in runs.neighbours(closed))
    tangent = found * np.where(dots((ahead - behind) * pitch, found) < 0, -1, 1)[:, None]
    return Curves(
        coords=_with_all_axes(points.coords, axes, whole.ndim),
        sigma=points.sigma,
        response=points.strength if plan.is_edge else -np.sign(points.contrast) * points.strength,
        contrast=points.contrast,
        at_limit=points.at_limit,
        label=runs.label,
        normal=_with_all_axes(normals(found if plan.is_edge else tangent)[0], axes, whole.ndim),
        lengths=runs.total(norms((ahead - points.coords) * pitch)) * spacing.min(),
        closed=closed,
        shape=whole.shape,
        width=points.width,
        tangent=_with_all_axes(tangent, axes, whole.ndim),
        interpolated=points.interpolated,
        snr=points.snr,
        spacing=whole.spacing,
        score=points.score,
        **fields,
    )
