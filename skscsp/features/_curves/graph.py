"""Curves as a network: its nodes, the measurements of its edges and of the whole, and the networkx graph."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..._core.types import Array
from .network import components
from .rows import runs_of

if TYPE_CHECKING:
    import networkx

    from .result import Curves


def find_nodes(curves: "Curves") -> tuple[Array, Array]:
    """The distinct end points, in the order in which the curves reach them, and each curve's two among them."""
    runs = runs_of(curves)
    end_rows = np.stack([runs.first, np.where(curves.closed, runs.first, runs.last)], axis=1)
    points = curves.coords[end_rows.ravel()]
    _, first_seen, distinct = np.unique(points, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(first_seen)
    number = np.argsort(order)
    return points[first_seen[order]], number[distinct].reshape(-1, 2)


def degrees(curves: "Curves") -> Array:
    """How many ends of curves lie at each node. A closed curve counts twice."""
    return np.bincount(curves.ends.ravel(), minlength=len(curves.nodes))


def _measured(curves: "Curves") -> Array:
    """The points that count in a curve's means: those not interpolated, or all if it has none such."""
    has_measured = np.zeros(len(curves.lengths), bool)
    has_measured[curves.label[~curves.interpolated]] = True
    return ~curves.interpolated | ~has_measured[curves.label]


def _means(curves: "Curves", names: tuple[str, ...]) -> dict[str, Array]:
    rows = _measured(curves)
    label = curves.label[rows]
    counts = np.bincount(label)
    return {f"mean_{name}": np.bincount(label, getattr(curves, name)[rows]) / counts for name in names}


def _tortuosity(curves: "Curves") -> Array:
    start, end = curves.ends.T
    chord = np.linalg.norm((curves.nodes[end] - curves.nodes[start]) * curves.spacing, axis=1)
    return np.divide(curves.lengths, chord, out=np.full(len(chord), np.nan), where=chord > 0)


def summarise(curves: "Curves") -> dict[str, Array]:
    """See `Curves.summary`."""
    start, end = curves.ends.T
    degree = degrees(curves)
    return {
        "label": np.arange(len(curves.lengths)),
        "length": curves.lengths,
        **_means(curves, ("width", "contrast", "sigma")),
        "tortuosity": _tortuosity(curves),
        "closed": curves.closed,
        "start_node": start,
        "end_node": end,
        "start_degree": degree[start],
        "end_degree": degree[end],
        **_means(curves, ("score",)),
    }


def _searched_size(curves: "Curves") -> float:
    """The area or volume of the valid pixels. An axis of one pixel was not searched."""
    sides = [size * step for size, step in zip(curves.shape, curves.spacing) if size > 1]
    return float(curves._valid_share * math.prod(sides))


def totals(curves: "Curves") -> dict[str, float]:
    """See `Curves.statistics`."""
    length, size = float(curves.lengths.sum()), _searched_size(curves)
    degree = degrees(curves)
    pieces = len(np.unique(components(len(degree), curves.ends)))
    links = int(np.sum(runs_of(curves).sizes > 1))  # a lone point starts and ends at one node, but is no loop
    widths = _means(curves, ("width",))["mean_width"]
    return {
        "length": length,
        "length_density": length / size if size else math.nan,
        "branches": len(curves.lengths),
        "junctions": len(curves.junctions),
        "ends": int(np.sum(degree == 1)),
        "loops": links - len(degree) + pieces,
        "pieces": pieces,
        "mean_width": float(np.average(widths, weights=curves.lengths)) if length else math.nan,
    }


def multigraph(curves: "Curves") -> "networkx.MultiGraph":
    """See `Curves.to_graph`."""
    import networkx  # slow to import, and few callers need it

    graph = networkx.MultiGraph()
    for node, coords in enumerate(curves.nodes.copy()):
        graph.add_node(node, coords=coords)
    columns = {name: column.tolist() for name, column in summarise(curves).items()}
    for label, path in enumerate(curves.paths()):
        row = {name: column[label] for name, column in columns.items()}
        graph.add_edge(row["start_node"], row["end_node"], key=label, path=path, **row)
    return graph
