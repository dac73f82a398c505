"""Which blobs are neighbours, and which of them are fitted together."""

import numpy as np
from scipy import spatial

from ...._core.types import Array
from ..._points import concatenate, select
from .groups_cy import join, separations
from .tables import Gaussians, Groups, Pairs

_TAIL = 5  # sigmas; a blob whose light is this far from a window leaves under 4e-6 of its amplitude in it
_JOINED = 5  # sigmas apart; further, an error in one blob adds under 5% to that of the other
_UNRELATED = 3  # a ratio of sizes, from which the larger blob is a background to the smaller

NO_PAIRS = Pairs(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))


def _by_octave(rows: Array, points: Array, lengths: Array) -> list[tuple[Array, spatial.KDTree, float]]:
    """For each octave of length: its rows, their tree and their greatest length.

    With one tree for all, a single large blob would set the radius of every search.
    """
    octave = np.floor(np.log2(lengths[rows] / lengths.min()))
    parts = [rows[octave == value] for value in np.unique(octave)]
    return [(part, spatial.KDTree(points[part], balanced_tree=False), lengths[part].max()) for part in parts]


def update_pairs(pairs: Pairs, windows: Gaussians, changed: Array, radius: float) -> Pairs:
    """The pairs of neighbours, after the windows have changed where `changed` is true."""
    if not changed.any():
        return pairs
    reach = radius + _TAIL
    variances = np.einsum("nii->ni", windows.covariance)
    typical = np.median(variances, axis=0)  # makes most blobs round, whatever the spacing
    points = windows.centre / np.sqrt(typical)
    # Gershgorin's bound on the longest axis.
    lengths = np.sqrt(np.einsum("nij,ij->in", np.abs(windows.covariance), np.outer(typical, typical) ** -0.5).max(0))

    everyone = _by_octave(np.arange(len(points)), points, lengths)
    found = [select(pairs, ~(changed[pairs.first] | changed[pairs.second]))]
    for rows, tree, length in everyone if changed.all() else _by_octave(np.flatnonzero(changed), points, lengths):
        for other_rows, other_tree, other_length in everyone:
            distance = reach * np.sqrt((length**2 + other_length**2) / 2)
            if tree is other_tree:
                first, second = rows[tree.query_pairs(distance, output_type="ndarray").T]
            else:
                near = tree.sparse_distance_matrix(other_tree, distance, output_type="ndarray")
                first, second = rows[near["i"]], other_rows[near["j"]]
            first, second = np.ascontiguousarray(first), np.ascontiguousarray(second)
            candidates = Pairs(first, second, separations(windows, first, second))
            once = (first < second) | ~changed[second]
            found.append(select(candidates, once & (candidates.separation < reach)))
    return concatenate(found)


def volume_ratios(pairs: Pairs, windows: Gaussians) -> Array:
    """For each pair, the volume of the smaller window over that of the larger."""
    volumes = np.sqrt(np.linalg.det(windows.covariance))
    first, second = volumes[pairs.first], volumes[pairs.second]
    return np.minimum(first, second) / np.maximum(first, second)


def form_groups(pairs: Pairs, windows: Gaussians) -> Groups:
    """Join the closest blobs first, so that where a crowd must be cut, it is cut at its weakest links."""
    count, ndim = windows.centre.shape
    links = select(pairs, (pairs.separation < _JOINED) & (volume_ratios(pairs, windows) > _UNRELATED**-ndim))
    links = select(links, np.lexsort([links.second, links.first, links.separation]))
    label, members = join(count, links.first, links.second)

    owner = np.concatenate([pairs.first, pairs.second])
    neighbours = np.concatenate([pairs.second, pairs.first])[np.argsort(owner)]
    starts = np.append(0, np.bincount(owner, minlength=count).cumsum())
    return Groups(label, members, neighbours, starts)
