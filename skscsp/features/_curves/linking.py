"""Linking curve points into chains.

Each point has two slots, 2 i and 2 i + 1, for the links behind it and ahead of it along its tangent.
`partner` holds the slot that each is linked to, or -1.
"""

import numpy as np
from scipy import sparse, spatial
from scipy.sparse import csgraph

from ..._core.types import Array
from .._points import select
from .chains import Chains
from .search import CurvePoints

_BEND = 0.12  # radians per sigma; the most that a chain may turn at a doubtful point
_TURN = 0.5  # the least cosine between the tangents of neighbouring points
_GAP_TURN = 0.75  # and between those of two ends across a gap
_GAP_CONE = 0.85  # and between such an end's tangent and the gap
_GAP_JITTER = 0.6  # pixels by which the ends of a short gap may miss that cone
_GAP_RIVALS = 5  # the nearest ends that are tried for each; more are seldom in reach
# A neighbour may lie so far to the side of the tangent:
_SIDESTEP = 0.25  # pixels, for the noise in its place
_SIDESTEP_SLOPE = 0.3  # and this much per unit of `along`, for a bend
_COST_STEPS = 1e5  # per pixel: costs that agree this finely are tied


def tangents(normal: Array, spacing: Array) -> Array:
    """Unit vectors along the curve, in index space."""
    along = normal[:, ::-1] * ([-1, 1] / spacing)
    return along / np.sqrt(along[:, :1] ** 2 + along[:, 1:] ** 2)


def _dot(a: Array, b: Array) -> Array:
    return a[:, 0] * b[:, 0] + a[:, 1] * b[:, 1]


def _neighbour_pairs(keys: Array, width: int) -> tuple[Array, Array]:
    """Each pair of points on touching pixels, once. `keys` are ascending flat indices with a spare column."""
    beside = np.flatnonzero(np.diff(keys) == 1)
    firsts, seconds = [beside], [beside + 1]
    below, padded = np.searchsorted(keys, keys + (width - 1)), np.append(keys, [np.iinfo(keys.dtype).max] * 3)
    for step in range(3):
        first = np.flatnonzero(padded[step:].take(below) <= keys + (width + 1))
        firsts.append(first)
        seconds.append(below[first] + step)
    return np.concatenate(firsts), np.concatenate(seconds)


def _match(partner: Array, first: Array, second: Array, cost: Array) -> None:
    """Link free slots that are each other's cheapest offer, until no offer is left."""
    # Rounding, then the order of the offers, settles costs that differ only by noise.
    rank = np.rint(cost * _COST_STEPS).astype(np.int64) * len(cost) + np.arange(len(cost))
    best = np.empty(len(partner), np.int64)
    while len(rank):
        best[first] = best[second] = np.iinfo(np.int64).max
        np.minimum.at(best, first, rank)
        np.minimum.at(best, second, rank)
        mutual = (best[first] == rank) & (best[second] == rank)
        partner[first[mutual]], partner[second[mutual]] = second[mutual], first[mutual]
        free = (partner[first] < 0) & (partner[second] < 0)
        first, second, rank = first[free], second[free], rank[free]


def _link_neighbours(
    points: CurvePoints, tangent: Array, size: Array, pairs: tuple[Array, Array], directed: bool
) -> Array:
    coords = points.coords
    first, second = pairs
    step = coords.take(second, axis=0) - coords.take(first, axis=0)
    own, other = tangent.take(first, axis=0), tangent.take(second, axis=0)
    agreement = _dot(own, other)
    same = agreement > 0
    along = _dot(step, own) + np.where(same, 1, -1) * _dot(step, other)  # twice, on the mean tangent
    length = np.sqrt(_dot(step, step))
    sideways = np.sqrt(np.maximum(length**2 - along**2 / (2 + 2 * np.abs(agreement)), 0))
    good = (agreement if directed else np.abs(agreement)) > _TURN
    good &= sideways < _SIDESTEP + _SIDESTEP_SLOPE * np.abs(along)
    # Doubtful points may carry a line on, but not round a corner into another arm of a junction.
    bent = np.flatnonzero(points.doubtful[first] | points.doubtful[second])
    turn = 2 * _BEND * length[bent] / (size[first[bent]] + size[second[bent]])
    good[bent] &= np.abs(agreement[bent]) > np.cos(turn)
    ahead = along > 0
    partner = np.full(2 * len(coords), -1)
    _match(partner, (2 * first + ahead)[good], (2 * second + (ahead != same))[good], (length + sideways)[good])
    return partner


def _close_gaps(partner: Array, coords: Array, tangent: Array, size: Array, directed: bool) -> None:
    """Link ends that face each other across a gap of about their own scale. Lone points take no part."""
    slots = np.flatnonzero((partner < 0) & (partner.reshape(-1, 2)[:, ::-1].ravel() >= 0))
    place, reach = coords[slots // 2], 2 + 2 * size[slots // 2]
    heading = tangent[slots // 2] * (2 * (slots % 2) - 1)[:, None]
    if len(slots) < 2:
        return
    # A ball just ahead of each end holds the ends that it could face.
    tree = spatial.KDTree(place, balanced_tree=False)
    near = tree.query(place + heading * reach[:, None] / 2, _GAP_RIVALS)[1]
    first, second = np.repeat(np.arange(len(slots)), _GAP_RIVALS), near.ravel()
    first, second = (x[(second < len(slots)) & (first != second)] for x in (first, second))
    step = place[second] - place[first]
    length = np.sqrt(_dot(step, step))
    facing = np.minimum(_dot(step, heading[first]), -_dot(step, heading[second]))
    good = (length < (reach[first] + reach[second]) / 2) & (facing > _GAP_CONE * length - _GAP_JITTER)
    good &= _dot(heading[first], heading[second]) < -_GAP_TURN
    if directed:
        good &= slots[first] % 2 != slots[second] % 2
    _match(partner, slots[first[good]], slots[second[good]], (3 * length - 2 * facing)[good])


def _graph(partner: Array, roots: Array) -> sparse.csr_array:
    """The links, and one more node that leads to `roots`."""
    linked = partner >= 0
    targets = np.concatenate([partner[linked] // 2, roots]).astype(np.int32)
    starts = np.concatenate([[0], np.cumsum(linked)[1::2], [len(targets)]]).astype(np.int32)
    return sparse.csr_array((np.ones(len(targets)), targets, starts), shape=(len(starts) - 1,) * 2)


def _trace(points: CurvePoints, partner: Array) -> Chains:
    count = len(partner) // 2
    label = csgraph.connected_components(_graph(partner, np.empty(0, int)), connection="strong")[1][:count]
    # Each chain starts at a free slot, a rear one if it has any. A ring is cut open behind its first point.
    slots = np.arange(2 * count)
    unset = 3 * len(slots)  # past the rear slots, the front ones and the linked ones
    start = np.full(label.max(initial=-1) + 1, unset)
    np.minimum.at(start, np.repeat(label, 2), slots + 2 * count * np.where(partner < 0, slots % 2, 2))
    start = np.sort(start[start < unset] % max(2 * count, 1))
    closed = partner[start] >= 0
    partner[partner[start[closed]]] = partner[start[closed]] = -1
    visited = csgraph.breadth_first_order(_graph(partner, start // 2), count, return_predecessors=False)[1:]
    number = np.zeros(
        count + 1, np.uint16 if len(start) <= np.iinfo(np.uint16).max else np.intp
    )  # 16 bits sort in linear time
    number[label[start // 2]] = np.arange(len(start))
    order = visited[np.argsort(number[label[visited]], kind="stable")]
    return Chains(select(points, order), number[label[order]].astype(np.intp), closed)


def link(points: CurvePoints, spacing: Array, width: int, directed: bool) -> Chains:
    """Chains of the points of one polarity. If `directed`, linked normals must point the same way."""
    pixel = np.rint(points.coords).astype(np.int64)
    keys = pixel[:, 0] * (width + 1) + pixel[:, 1]
    order = np.argsort(keys, kind="stable")
    points, keys = select(points, order), keys[order]
    tangent = tangents(points.normal, spacing)
    size = points.sigma / spacing.min()
    partner = _link_neighbours(points, tangent, size, _neighbour_pairs(keys, width + 1), directed)
    _close_gaps(partner, points.coords, tangent, size, directed)
    return _trace(points, partner)
