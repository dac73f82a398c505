"""The global stages of edge and ridge detection: from the points of all tiles to `Curves`."""

from typing import NamedTuple

import numpy as np

from ..._core.options import Options
from ..._core.types import Array, Ints
from .._points import concatenate, select
from .chains import Chains
from .junctions import meet
from .limits import Limits
from .linking import link
from .network import Network
from .points import CurvePoints
from .polishing import polish
from .pruning import prune
from .result import Curves
from .rims import normals
from .runs import Runs, dots, norms


class Kind(NamedTuple):
    """What is sought."""

    is_edge: bool
    signs: Ints
    directed: bool  # whether a curve has a bright side, as the edges of a grey image do


def _chains(points: CurvePoints, kind: Kind, limits: Limits, options: Options) -> Chains:
    """The curves of one polarity."""
    network = prune(Network(link(points, kind.directed, limits, options), options), limits)
    if not len(network.runs):
        return Chains(select(points, slice(0)), Runs(np.empty(0, np.intp)), np.empty(0, bool))
    return polish(*meet(network), kind.is_edge, options.shape)


def _lengths(chains: Chains, after: Array, options: Options) -> Array:
    coords = chains.points.coords
    return chains.runs.total(norms((coords.take(after, axis=0) - coords) * options.pitch)) * min(options.spacing)


def assemble(points: CurvePoints, kind: Kind, limits: Limits, options: Options) -> Curves:
    by_sign = [points] if len(kind.signs) == 1 else [select(points, sign * points.contrast > 0) for sign in kind.signs]
    parts = [_chains(own, kind, limits, options) for own in by_sign]
    points = concatenate([part.points for part in parts])
    runs = Runs(np.concatenate([part.runs.sizes for part in parts]))
    closed = np.concatenate([part.closed for part in parts])

    before, after = runs.neighbours(closed)
    onward = (points.coords.take(after, axis=0) - points.coords.take(before, axis=0)) * options.pitch
    tangent = points.tangent * np.where(dots(onward, points.tangent) < 0, -1, 1)[:, None]
    return Curves(
        coords=points.coords,
        sigma=points.sigma,
        response=points.strength if kind.is_edge else -np.sign(points.contrast) * points.strength,
        contrast=points.contrast,
        at_limit=points.at_limit,
        threshold=limits.threshold,
        label=runs.label,
        normal=normals(points.tangent if kind.is_edge else tangent)[0],
        lengths=_lengths(Chains(points, runs, closed), after, options),
        closed=closed,
        shape=options.shape,
        width=points.width,
        tangent=tangent,
        interpolated=points.interpolated,
        snr=points.snr,
        min_snr=limits.min_snr,
        spacing=options.spacing,
    )
