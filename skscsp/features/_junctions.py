"""Junctions. Near one, no single direction is across the curve, so chains stop short of it or run through."""

import numpy as np
from scipy import spatial

from .._core.types import Array
from ._chains import Chains, fill_gaps, split, thin
from ._linking import tangents

J = dict(r0=2.0, own=1.5, other=2.0)
_STUB = 4  # points; a chain is not cut nearer than this to its end, or to another cut


def _free_ends(chains: Chains, spacing: Array) -> tuple[Array, Array]:
    """The end points of open chains, and the unit vector in which each would go on."""
    first, last = (end[~chains.closed] for end in chains.ends())
    end = np.concatenate([first, last])
    inner = np.concatenate([np.minimum(first + 3, last), np.maximum(last - 3, first)])
    outward = chains.points.coords[end] - chains.points.coords[inner]
    heading = tangents(chains.points.normal[end], spacing)
    heading *= np.where(np.sum(heading * outward, axis=1, keepdims=True) < 0, -1, 1)
    heading += outward / (np.linalg.norm(outward, axis=1, keepdims=True) + 1e-12)
    return end, heading / np.linalg.norm(heading, axis=1, keepdims=True)


def _is_elsewhere(chains: Chains, point: Array, other: Array, distance: Array) -> Array:
    """Whether `other` is on another chain, or on the same one only by a long way round."""
    sizes = np.bincount(chains.label)[chains.label[point]]
    apart = np.abs(point - other)
    apart = np.where(chains.closed[chains.label[point]], np.minimum(apart, sizes - apart), apart)
    return (chains.label[point] != chains.label[other]) | (apart > 3 * distance + 2 * _STUB)


def _hits(chains: Chains, spacing: Array) -> tuple[Array, Array]:
    """The ends that run into a chain within a few sigmas, and the point that each meets."""
    coords, size = chains.points.coords, chains.points.sigma / spacing.min()
    end, heading = _free_ends(chains, spacing)
    tree = spatial.KDTree(coords, balanced_tree=False, compact_nodes=False)
    target, travelled = np.full(len(end), -1), np.full(len(end), 1.3)
    limit = J["r0"] + J["own"] * size[end] + J["other"] * size.max()
    active = np.arange(len(end))
    while len(active):  # each ray advances by its distance to the nearest point, so it passes none
        own = end[active]
        distance, nearest = tree.query(coords[own] + heading[active] * travelled[active, None])
        hit = (distance < 1) & _is_elsewhere(chains, own, nearest, travelled[active])
        near = travelled[active] < J["r0"] + J["own"] * size[own] + J["other"] * size[nearest]
        target[active[hit & near]] = nearest[hit & near]
        travelled[active] += np.maximum(distance - 0.3, 0.7)
        active = active[~hit & (travelled[active] < limit[active])]
    # Two ends that meet each other head on need only one link.
    aim = np.full(len(coords), -1)
    aim[end] = target
    found = (target >= 0) & ~((aim[target] == end) & (target < end))
    return end[found], target[found]


def _contacts(chains: Chains) -> Array:
    """The points where chains touch or cross: in each cluster of them, those nearest to the other chain."""
    coords = chains.points.coords
    tree = spatial.KDTree(coords, balanced_tree=False, compact_nodes=False)
    first, second = tree.query_pairs(1.0 + 1e-6, output_type="ndarray").T
    touching = _is_elsewhere(chains, first, second, np.ones(len(first)))
    first, second = first[touching], second[touching]
    distance = np.tile(np.linalg.norm(coords[first] - coords[second], axis=1).round(5), 2)
    point = np.concatenate([first, second])
    order = np.argsort(point, kind="stable")
    point, distance = point[order], distance[order]
    cluster = np.cumsum((np.diff(point, prepend=-_STUB) >= _STUB) | (np.diff(chains.label[point], prepend=-1) != 0))
    order = np.lexsort([distance, cluster])
    return point[order][np.diff(cluster[order], prepend=0) > 0]


def join(chains: Chains, spacing: Array) -> Chains:
    """Lead ends into the chains that they run into, and cut chains wherever they meet."""
    chains = thin(fill_gaps(chains))
    if not len(chains.closed):
        return chains
    end, target = _hits(chains, spacing)
    counts = np.ones(len(chains.label), int)
    counts[end] = 2
    extended = chains.rows(np.repeat(np.arange(len(counts)), counts))
    is_last = end == chains.ends()[1][chains.label[end]]
    extended.points.coords[(np.cumsum(counts) - counts)[end] + is_last] = chains.points.coords[target]
    chains = thin(fill_gaps(extended))

    cuts = _contacts(chains)
    first, last = (side[chains.label[cuts]] for side in chains.ends())
    inner = chains.closed[chains.label[cuts]] | ((cuts - first >= _STUB) & (last - cuts >= _STUB))
    return split(chains, cuts[inner])
