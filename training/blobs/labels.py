"""Which candidates stand for the marked objects of a scene."""

from typing import NamedTuple

import numpy as np
from scipy import spatial

_REACH = 1.2  # of an object's sigmas; a candidate within this lies on it
_LEAST_REACH = 1.3  # pixels
_SIZE_ERROR = 0.55  # in log sigma; it costs as much as lying one sigma off
_WORST = 2.6  # cost; past it a candidate is a piece of the object, or a cluster around it
_AS_GOOD = 0.3  # cost; a candidate so near to the best is right too, if suppression will keep only one of them
_SUPPRESSED = 0.9  # sigmas between two such candidates
_COVERS = 2  # of an object's sigmas; a candidate within this belongs to it, for good or ill


class Labels(NamedTuple):
    is_right: np.ndarray
    is_best: np.ndarray  # of the right ones on its object
    is_on_object: np.ndarray
    owner: np.ndarray  # the object for which it could stand best
    cost: np.ndarray  # of that; inf if there is none


def _pairs(places, marked):
    """Each object with the candidates near it, and their distances in its sigmas."""
    reach = _COVERS * np.maximum(marked.sigmas.max(axis=1), _LEAST_REACH)
    near = spatial.KDTree(places).query_ball_point(marked.centre, reach)
    owner = np.repeat(np.arange(len(near)), [len(rows) for rows in near])
    candidate = np.concatenate([[], *near]).astype(int)
    along = np.einsum("nab,nb->na", marked.axes[owner], places[candidate] - marked.centre[owner])
    distance = np.linalg.norm(along / np.maximum(marked.sigmas[owner], _LEAST_REACH / _REACH), axis=1)
    return owner, candidate, distance


def label(scene, coords, sigma, contrast):
    """Match candidates to objects one to one, the best pairs first."""
    spacing, is_right = np.array(scene.call["spacing"]), np.zeros(len(sigma), bool)
    # The border mirrors the image, so an object that it cuts is found on the border.
    marked = scene.marked._replace(centre=np.clip(scene.marked.centre, 0, (np.array(scene.image.shape) - 1) * spacing))
    places = coords * spacing
    owner, candidate, distance = _pairs(places, marked)
    same_sign = marked.height[owner] * contrast[candidate] > 0
    is_on_object = np.isin(np.arange(len(sigma)), candidate[same_sign & (distance < _COVERS)])

    # A long object is found at little more than its width.
    width = marked.sigmas.min(axis=1)
    size = np.clip(np.minimum(marked.size, 1.4 * width), scene.call["min_sigma"], scene.call["max_sigma"])
    # An object that is too large for the call must still be found near its middle, not along its rim.
    distance *= np.maximum(width / size, 1)[owner] ** 2
    cost = distance**2 + (np.log(sigma[candidate] / size[owner]) / _SIZE_ERROR) ** 2
    rows = np.flatnonzero(same_sign & (distance < _REACH) & (cost < _WORST))
    rows, best = rows[np.argsort(cost[rows])], {}
    for row in rows.tolist():
        if is_right[candidate[row]]:
            continue
        first = best.setdefault(owner[row], row)
        apart = np.linalg.norm(places[candidate[row]] - places[candidate[first]])
        is_right[candidate[row]] = cost[row] <= cost[first] + _AS_GOOD and apart < _SUPPRESSED * sigma[candidate[row]]
    is_best = np.isin(np.arange(len(sigma)), candidate[list(best.values())])

    owners, costs = np.zeros(len(sigma), "i4"), np.full(len(sigma), np.inf, "f4")
    matched, first = np.unique(candidate[rows], return_index=True)
    owners[matched], costs[matched] = owner[rows[first]], cost[rows[first]]
    return Labels(is_right, is_best, is_on_object, owners, costs)


def right_if_kept(labels, leads):
    """A candidate that leads its rivals will suppress them. It is then right, even if one of them was better."""
    rows = np.flatnonzero(leads & np.isfinite(labels.cost))
    rows = rows[np.argsort(labels.cost[rows])]
    is_right = labels.is_right.copy()
    is_right[rows[np.unique(labels.owner[rows], return_index=True)[1]]] = True
    return is_right
