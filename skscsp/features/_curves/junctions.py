"""Where the arms of a junction really meet, and what the curves are like on their way there.

Near a junction, each line bends towards the others and adds to their height. At a sharp angle two lines run as one for
a while, so a crossing looks like two forks. So each arm is aimed from further out, and the node is where the aims meet.

Distances are in sizes: the sigma of a junction's finest arm, and half a pixel.
"""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from .._points import select
from .linking import Chains
from .network import ONE_JUNCTION, Network, most_opposite
from .points import VALUES
from .runs import Runs, dots, norms, units

_DISTURBED = 2  # so far along an arm, its points are replaced
_AIM = 5  # beyond that, so long a stretch gives its aim
_INERTIA = 0.002  # ties a node to where it was found, if its arms are nearly parallel: within some 4 degrees
_MISS = 0.6  # the most by which an aim may miss the node
_STRAY = 1.0  # the furthest that a node may lie from the curves that were traced
_FURTHEST = 7  # the most that it may move along them
_SHRUNK = 0.4  # two forks are one crossing, if their nodes come so near, as a share of the link between them
_LEAST_KEPT = 0.75  # pixels each way; so much of a link stays, for its values


class _Nodes(NamedTuple):
    """Per arm."""

    cluster: Array  # the number of its node
    place: Array  # of that node
    size: Array


def _sums(cluster: Array, values: Array) -> Array:
    """At each arm, the sum over the arms of its node."""
    flat = values.reshape(len(values), -1)
    return np.stack([np.bincount(cluster, column)[cluster] for column in flat.T], axis=1).reshape(values.shape)


def _greatest(cluster: Array, values: Array) -> Array:
    """At each arm, the greatest value among the arms of its node."""
    greatest = np.full(cluster.max() + 1, -np.inf)
    np.maximum.at(greatest, cluster, values)
    return greatest[cluster]


def _bridged(network: Network) -> Array:
    """Per arm, how far it runs before its first measured point. A node does not count as one."""
    runs = network.runs
    measured = network.measured.copy()
    measured[runs.ends] = False
    rows = np.concatenate([[-1], np.flatnonzero(measured), [len(measured)]])
    after = np.minimum(rows[np.searchsorted(rows, runs.first)], runs.last)
    before = np.maximum(rows[np.searchsorted(rows, runs.last) - 1], runs.first)
    return np.abs(network.arc[np.stack([after, before], axis=1).ravel()] - network.arc[runs.ends])


def _locate(network: Network, inner: Array, start: Array) -> _Nodes:
    """Where the arms meet, if the branches in the mask `inner` lie within junctions. `start` is a guess per arm."""
    arms, outer = np.arange(len(network.node)), ~inner.repeat(2)
    cluster, found = network.clusters(inner), network.places[network.runs.ends]
    size = -_greatest(cluster, -network.size.repeat(2))
    guess = _sums(cluster, start) / np.bincount(cluster)[cluster, None]

    room = network.length.repeat(2) - _DISTURBED * size * (network.degree[network.node[arms ^ 1]] > 2)
    near = np.maximum(_bridged(network), _DISTURBED * size)
    far = np.minimum(near + _AIM * size, room)
    weight = np.clip((far - near) / (_AIM * size), 0, 1) ** 2 * outer
    base = network.place_at(arms, near)
    aim = units(network.place_at(arms, far) - base)
    identity = np.eye(len(network.pitch))
    across = weight[:, None, None] * (identity - aim[:, :, None] * aim[:, None])
    pull = _sums(cluster, np.einsum("nab,nb->na", across, base - guess))
    place = guess + np.linalg.solve(_sums(cluster, across) + _INERTIA * identity, pull[..., None])[..., 0]

    miss = _greatest(cluster, norms(np.einsum("nab,nb->na", across, place - base)))
    moved = norms(place - found)
    stray = -_greatest(cluster, -norms(network.place_at(arms, moved) - place))
    trusted = (miss < _MISS * size) & (stray < _STRAY * size) & (norms(place - guess) < _FURTHEST * size)
    trusted &= _greatest(cluster, network.degree[network.node]) > 2
    return _Nodes(cluster, np.where(trusted[:, None], place, guess), size)


def _settle(network: Network) -> tuple[_Nodes, Array]:
    """The nodes, and a mask of the branches that lie within junctions."""
    inner = network.within_junctions(network.degree)
    nodes = _locate(network, inner, network.places[network.runs.ends])
    between = (network.degree[network.node] > 2).reshape(-1, 2).all(axis=1)
    size = np.maximum(nodes.size[::2], nodes.size[1::2])
    apart = norms(nodes.place[::2] - nodes.place[1::2])
    near = apart < np.maximum(ONE_JUNCTION * size, _SHRUNK * network.length)
    # A link can be so long, if both its nodes moved. A longer branch between near nodes is a loop.
    moved = norms(nodes.place - network.places[network.runs.ends]).reshape(-1, 2).sum(axis=1)
    inner |= between & near & (network.length < moved + apart + 2 * _DISTURBED * size)
    return _locate(network, inner, nodes.place), inner


def _trusted_rows(network: Network, nodes: _Nodes, at_junction: Array) -> Array:
    """A mask of the rows that no junction disturbs. Bridges are left out too, as they are drawn anew."""
    runs, length = network.runs, network.length
    advance = np.maximum(dots(nodes.place - network.places[runs.ends], network.heading), 0) * at_junction
    cut = advance + _DISTURBED * nodes.size * at_junction
    middle = np.clip((advance[::2] + length - advance[1::2]) / 2, 0, length)
    least = _LEAST_KEPT * network.pitch.max()
    start, stop = np.minimum(cut[::2], middle - least), np.maximum(length - cut[1::2], middle + least)
    along = network.arc - runs.spread(network.arc[runs.first])
    trusted = network.measured & (along >= runs.spread(start)) & (along <= runs.spread(stop))
    trusted[runs.ends] = True
    return trusted


def meet(network: Network) -> tuple[Chains, Array]:
    """The branches, each from node to node, and a mask of those that start at a junction. A closed one ends on its start."""
    nodes, inner = _settle(network)
    at_junction = _greatest(nodes.cluster, network.degree[network.node]) > 2
    rows = _trusted_rows(network, nodes, at_junction) & network.runs.spread(~inner)
    runs: Runs = network.runs.only(rows)
    points = select(network.points, network.vertex[rows])

    outer = ~inner.repeat(2)
    arms = np.flatnonzero(at_junction[outer])
    cluster, place = nodes.cluster[outer], nodes.place[outer]
    ends = runs.ends[arms]
    inward = ends + np.where(arms % 2, -1, 1) * (runs.sizes[arms // 2] > 2)
    opposite = inward[most_opposite(cluster[arms], network.heading[outer][arms])[0]]
    for name in VALUES:
        column = getattr(points, name)
        column[ends] = (column[inward] + column[opposite]) / 2
    points.at_limit[ends] = points.at_limit[inward] & points.at_limit[opposite]
    points.tangent[ends] = points.tangent[inward]
    points.coords[ends] = np.clip(place[arms] / network.pitch, 0, np.subtract(network.options.shape, 1))
    points.interpolated[ends] = True
    return Chains(points, runs, cluster[::2] == cluster[1::2]), at_junction[outer][::2]
