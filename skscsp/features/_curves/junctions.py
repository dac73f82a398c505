"""Junctions. Near one, no single direction is across the curve, so chains stop short of it or run through."""

from typing import NamedTuple

import numpy as np
from scipy import spatial

from ..._core.types import Array
from .chains import Chains, fill_gaps, split, thin

_STUB = 4  # points; a chain is not cut nearer than this to its end, or to another cut
_HIDDEN = 8  # pixels; the most that a stronger curve's flank is taken to hide of a weaker one


class _Rays(NamedTuple):
    """The ends of open chains, and how each would go on. Distances are in pixels."""

    point: Array
    start: Array
    heading: Array
    size: Array  # sigma
    most: Array  # the longest extension that the chain's own length warrants


def _tree(coords: Array) -> spatial.KDTree:
    return spatial.KDTree(coords, balanced_tree=False, compact_nodes=False)


def _rays(chains: Chains, size: Array) -> _Rays:
    first, last = (end[~chains.closed] for end in chains.ends())
    end, inward, room = (np.concatenate([first, last]), np.repeat([1, -1], len(first)), np.tile(last - first, 2))
    # The very end bends towards whatever stopped it, so the direction is taken from further in.
    far = np.minimum(np.rint(3 + 2 * size[end]).astype(int), room)
    coords = chains.points.coords
    heading = coords[end + inward * (far // 4)] - coords[end + inward * far]
    heading /= np.linalg.norm(heading, axis=1, keepdims=True) + 1e-12
    return _Rays(end, coords[end], heading, np.minimum(size[end], chains.mean(size)[chains.label[end]]), 2 + room / 4)


def _is_elsewhere(chains: Chains, point: Array, other: Array, distance: Array | float) -> Array:
    """Whether `other` is on another chain, or on the same one only by a long way round."""
    label = chains.label[point]
    apart = np.abs(point - other)
    around = np.bincount(chains.label)[label] - apart
    apart = np.where(chains.closed[label], np.minimum(apart, around), apart)
    return (label != chains.label[other]) | (apart > 3 * distance + 2 * _STUB)


def _meet_chains(chains: Chains, size: Array, rays: _Rays) -> tuple[Array, Array]:
    """Per ray: the distance to a chain that it runs into within a few sigmas (else inf), and the place."""
    coords, contrast = chains.points.coords, np.abs(chains.points.contrast)
    tree = _tree(coords)
    place, distance = rays.start.copy(), np.full(len(rays.point), np.inf)
    travelled = np.full(len(rays.point), 1.3)
    limit = np.minimum(2 + 1.5 * rays.size + max(_HIDDEN, 2 * size.max()), rays.most)
    active = np.arange(len(rays.point))
    while len(active):  # each ray advances by its distance to the nearest point, so it passes none
        own = rays.point[active]
        gap, nearest = tree.query(rays.start[active] + rays.heading[active] * travelled[active, None])
        hit = (gap < 1) & _is_elsewhere(chains, own, nearest, travelled[active])
        hidden = np.minimum(1.2 * rays.size[active] * (contrast[nearest] / contrast[own]) ** 2, _HIDDEN)
        near = hit & (travelled[active] < 2 + 1.5 * rays.size[active] + np.maximum(hidden, 2 * size[nearest]))
        place[active[near]], distance[active[near]] = coords[nearest[near]], travelled[active[near]]
        travelled[active] += np.maximum(gap - 0.3, 0.7)
        active = active[~hit & (travelled[active] < limit[active])]
    return distance, place


def _meet_rays(rays: _Rays) -> tuple[Array, Array]:
    """Per ray: the distance to where it crosses others within a few sigmas (else inf), and the place."""
    count = len(rays.point)
    reach = np.minimum(1.5 + 2.5 * rays.size, rays.most)
    near = _tree(rays.start).query(rays.start + rays.heading * reach[:, None] / 2, 5)[1].ravel()
    own, other = np.repeat(np.arange(count), 5)[near < count], near[near < count]

    def cross(a: Array, b: Array) -> Array:
        return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]

    step, sine = rays.start[other] - rays.start[own], cross(rays.heading[own], rays.heading[other])
    steep = np.abs(sine) > 0.5
    own, other, step, sine = own[steep], other[steep], step[steep], sine[steep]
    mine, theirs = cross(step, rays.heading[other]) / sine, cross(step, rays.heading[own]) / sine
    meet = (mine > 0) & (mine < reach[own]) & (theirs > 0) & (theirs < reach[other])
    crossings = np.bincount(own[meet], minlength=count)
    distance = np.bincount(own[meet], mine[meet], count) / np.maximum(crossings, 1)
    return np.where(crossings, distance, np.inf), rays.start + rays.heading * distance[:, None]


def _extend(chains: Chains, size: Array, last_pixel: Array) -> Chains:
    """Lead each end on to the chain or the other end that it meets first."""
    rays = _rays(chains, size)
    if not len(rays.point):
        return chains
    (to_chain, on_chain), (to_ray, on_ray) = _meet_chains(chains, size, rays), _meet_rays(rays)
    place = np.clip(np.where((to_chain < to_ray + 1)[:, None], on_chain, on_ray), 0, last_pixel)
    # Two ends that face each other go half way each.
    aim = dict(zip(map(tuple, rays.start.tolist()), place.tolist()))
    facing = np.array([aim.get(tuple(there)) == here for here, there in zip(rays.start.tolist(), place.tolist())])
    place[facing] = (place[facing] + rays.start[facing]) / 2
    found = np.isfinite(np.minimum(to_chain, to_ray))
    end, is_last = rays.point[found], np.repeat([0, 1], len(found) // 2)[found]
    counts = 1 + np.bincount(end, minlength=len(chains.label))
    extended = chains.rows(np.repeat(np.arange(len(counts)), counts))
    extended.points.coords[(np.cumsum(counts) - counts)[end] + is_last] = place[found]
    return thin(fill_gaps(extended))


def _contacts(chains: Chains) -> Array:
    """The inner points where chains touch or cross: of each cluster, the one nearest to the other chain."""
    coords = chains.points.coords
    first, second = _tree(coords).query_pairs(1.0 + 1e-6, output_type="ndarray").T
    touching = _is_elsewhere(chains, first, second, 1)
    first, second = first[touching], second[touching]
    distance = np.tile(np.linalg.norm(coords[first] - coords[second], axis=1).round(5), 2)
    point = np.concatenate([first, second])
    start, stop = (side[chains.label[point]] for side in chains.ends())
    inner = np.flatnonzero(chains.closed[chains.label[point]] | (np.minimum(point - start, stop - point) >= _STUB))
    order = inner[np.argsort(point[inner], kind="stable")]
    point, distance = point[order], distance[order]
    cluster = np.cumsum((np.diff(point, prepend=-_STUB) >= _STUB) | (np.diff(chains.label[point], prepend=-1) != 0))
    head = np.flatnonzero(np.diff(chains.label[point], prepend=-1))  # a ring's last cluster may run into its first
    tail, label = np.append(head[1:], len(point))[: len(head)] - 1, chains.label[point[head]]
    wraps = chains.closed[label] & (point[head] + np.bincount(chains.label)[label] - point[tail] < _STUB)
    merged = np.arange(len(point) + 1)
    merged[cluster[tail[wraps]]] = cluster[head[wraps]]
    cluster = merged[cluster]
    order = np.lexsort([chains.points.strength[point], distance, cluster])
    return np.sort(point[order][np.diff(cluster[order], prepend=0) > 0])


def join(chains: Chains, spacing: Array, shape: tuple[int, ...]) -> Chains:
    """Lead ends into their junctions, and cut chains wherever they meet."""
    if not len(chains.closed):
        return chains
    chains = thin(fill_gaps(chains))
    chains = _extend(chains, chains.points.sigma / spacing.min(), np.subtract(shape, 1))
    return split(chains, _contacts(chains))
