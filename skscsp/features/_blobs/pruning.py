"""Removing blobs that others cover."""

import numpy as np
from scipy import spatial, special

from ..._core.types import Array

_UNRELATED = 4  # a ratio of radii


def _cap(height: Array, ndim: int) -> Array:
    """The share of a unit ball that lies beyond a plane at this signed distance from its centre."""
    height = np.clip(height, -1, 1)
    if ndim == 2:
        return (np.arccos(height) - height * np.sqrt(1 - height * height)) / np.pi
    return special.betainc((ndim + 1) / 2, (ndim + 1) / 2, (1 - height) / 2)


def _covered_share(distance: Array, own: Array, other: Array, ndim: int) -> Array:
    """The share of a ball of radius `own` that lies in one of radius `other`."""
    distance = np.maximum(distance, 1e-9 * own)
    plane = (distance**2 + own**2 - other**2) / (2 * distance)
    return _cap(plane / own, ndim) + _cap((distance - plane) / other, ndim) * (other / own) ** ndim


def _touching(centres: Array, radii: Array) -> tuple[Array, Array, Array]:
    """Each pair of balls that touch, once, as (lower index, higher index, distance)."""
    # Searching class by class keeps a few large blobs from widening the search for all.
    classes = np.log2(radii / radii.min()).astype(int)
    members = [np.flatnonzero(classes == size) for size in np.unique(classes)]
    trees = [spatial.KDTree(centres[index], balanced_tree=False) for index in members]
    pairs = []
    for count, (index, tree) in enumerate(zip(members, trees), 1):
        for others, other_tree in zip(members[:count], trees):
            reach = radii[index].max() + radii[others].max()
            near = tree.sparse_distance_matrix(other_tree, reach, output_type="ndarray")
            first, second, distance = index[near["i"]], others[near["j"]], near["v"]
            keep = (distance < radii[first] + radii[second]) & ((first < second) | (others is not index))
            pairs.append((np.minimum(first, second)[keep], np.maximum(first, second)[keep], distance[keep]))
    first, second, distance = map(np.concatenate, zip(*pairs))
    return first, second, distance


def prune(centres: Array, radii: Array, overlap: float, genuine: Array | bool = True) -> Array:
    """Which balls to keep: one goes if it shares more than `overlap` of the smaller with an earlier one that stays.

    A ball far larger than the earlier one is a structure of its own, and is spared if it is `genuine`.
    """
    keep = np.ones(len(radii), bool)
    if len(radii) < 2 or overlap >= 1:
        return keep
    winner, loser, distance = _touching(centres, radii)
    small, large = np.minimum(radii[winner], radii[loser]), np.maximum(radii[winner], radii[loser])
    beats = _covered_share(distance, small, large, centres.shape[1]) > overlap
    beats &= (radii[loser] < _UNRELATED * radii[winner]) | ~np.broadcast_to(genuine, radii.shape)[loser]
    winner, loser = winner[beats], loser[beats]
    while len(winner):  # whoever is not threatened stays, and removes those that it covers
        threatened = np.zeros(len(radii), bool)
        threatened[loser] = True
        keep[loser[~threatened[winner]]] = False
        open_ = keep[winner] & keep[loser]
        winner, loser = winner[open_], loser[open_]
    return keep
