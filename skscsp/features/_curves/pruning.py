"""Which branches of a network are curves, and which are twigs of noise or texture.

A branch is not judged alone, but with its stroke: the branches that carry it on through junctions.
A stroke with a junction at each end stays, however short it is.
"""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from .limits import LOW, Limits, merit_of
from .network import Network, components, most_opposite

_STRAIGHT_ON = -0.7  # the cosine between two arms, under which they are one stroke; 135 degrees
# What a stroke with a free end needs by default. Lengths are in pixels, and grow by _PER_SIGMA per pixel of sigma.
_EVIDENCE_LENGTH = 10  # its merit above the low limits must add up to this
_LEAST_LENGTH = 2  # however strong it is. A shorter twig goes even if it carries a stroke on
_PER_SIGMA = 2
_IMAGE_SHARE = 1 / 3  # of the shorter side: the most evidence that a small image can ask for
_CLOSED_SHARE = 0.5  # texture seldom closes a curve, so half the evidence will do
_LINK_SHARE = 0.45
_LINK_MERIT = 0.8
_LINK_MEASURED = 1.5
_LINK_GAP = 3
_HOST = 0
_HOST_MOST = 15
_EV_SIGMA = 1
_CAP = 1000
_GAP_COST = 0.5
_MOST_ROUNDS = 8  # each can lay bare new twigs; real images have none left after four


class _Tally(NamedTuple):
    """Sums over each branch, or each group of them."""

    length: Array
    measured: Array  # the length without bridges
    evidence: Array
    sigma_length: Array
    merit_length: Array  # the integral of the merit
    strong: Array  # the number of points that reach the limits
    free_ends: Array
    junction_ends: Array

    def by(self, group: Array) -> "_Tally":
        """At each branch, the sums over its group."""
        return _Tally(*(np.bincount(group, column)[group] for column in self))

    @property
    def sigma(self) -> Array:
        return self.sigma_length / np.maximum(self.length, np.finfo(float).tiny)


def _tally(network: Network, limits: Limits) -> _Tally:
    runs, merit = network.runs, merit_of(network.points, limits)[network.vertex] * network.measured
    share = (network.steps + np.roll(network.steps, -1)) / 2  # of the length, per row
    evidence = np.where(network.measured, np.clip(merit - LOW, 0, _CAP), -_GAP_COST) * share
    none = np.zeros(len(runs))
    return _Tally(
        length=network.length,
        measured=runs.total(network.measured * share),
        evidence=runs.total(evidence),
        sigma_length=network.sigma * network.length,
        merit_length=runs.total(merit * share),
        strong=runs.total(merit >= 1),
        free_ends=none,
        junction_ends=none,
    )


def _groups(arms: Array, partner: Array, count: int) -> Array:
    """Number the groups of `count` branches that some arms join, each with its partner."""
    return components(count, np.stack([arms // 2, partner // 2], axis=1))


def _convincing(tally: _Tally, limits: Limits, network: Network) -> Array:
    """Whether strokes can stand without a junction at each end."""
    if limits.min_length is not None:
        return (tally.length >= limits.min_length) & (tally.length > 0)
    pixel = network.pitch.max()
    side = min(np.multiply(network.options.shape, network.pitch)[-2:])
    needed = np.minimum(_EVIDENCE_LENGTH + _EV_SIGMA * tally.sigma, _IMAGE_SHARE * side)
    needed *= np.where(tally.free_ends + tally.junction_ends == 0, _CLOSED_SHARE, 1)
    return (tally.strong > 0) & (tally.evidence >= needed) & (tally.measured >= pixel * _LEAST_LENGTH + _PER_SIGMA * tally.sigma)


def _doomed(network: Network, tally: _Tally, alive: Array, limits: Limits) -> Array:
    """The branches that fail, now that only those in the mask `alive` are left."""
    count = len(alive)
    degree = np.bincount(network.node, alive.repeat(2), len(network.degree))
    arm_degree = degree[network.node] * alive.repeat(2)
    free_ends, junction_ends = ((arm_degree == 1).reshape(-1, 2).sum(axis=1), (arm_degree > 2).reshape(-1, 2).sum(axis=1))
    tally = tally._replace(free_ends=free_ends, junction_ends=junction_ends)

    # First the stubs, so that they pair with no arm of a junction.
    through = np.flatnonzero(arm_degree == 2)
    partner = through[most_opposite(network.node[through], network.heading[through])[0]]
    piece = tally.by(_groups(through, partner, count))
    is_twig = (piece.free_ends == 1) & (piece.junction_ends == 1)
    stubs = is_twig & (piece.measured < network.pitch.max() * _LEAST_LENGTH + _PER_SIGMA * piece.sigma)
    stubs |= (free_ends > 0) & (tally.measured < 1) & (tally.measured < tally.length / 2)  # bridges to nowhere

    inner = network.within_junctions(degree) & alive
    arms = np.flatnonzero((alive & ~inner & ~stubs).repeat(2))
    cluster = network.clusters(inner)[arms]
    best, cosine = most_opposite(cluster, network.heading[arms])
    own = np.arange(len(arms))
    paired = (best != own) & (best[best] == own) & ((cosine < _STRAIGHT_ON) | (np.bincount(cluster)[cluster] == 2))
    is_free = np.bincount(cluster)[cluster] == 1
    tally = tally._replace(
        free_ends=np.bincount(arms // 2, is_free, count), junction_ends=np.bincount(arms // 2, ~is_free & ~paired, count)
    )
    stroke = tally.by(_groups(arms[paired], arms[best[paired]], count))
    sure = _convincing(stroke, limits, network)
    merit = stroke.merit_length / np.maximum(stroke.measured, 1e-9)
    host = np.zeros(len(network.degree))
    np.maximum.at(host, cluster, (merit * sure)[arms // 2])
    group = _groups(arms[paired], arms[best[paired]], count)
    tips = ~is_free & ~paired
    weakest = np.full(count, 1e20)
    np.minimum.at(weakest, group[arms[tips] // 2], host[cluster[tips]])
    weakest = weakest[group]
    is_link = (stroke.junction_ends == 2) & (weakest > 0) & (merit >= np.maximum(_LINK_SHARE * weakest, _LINK_MERIT))
    is_link &= stroke.length < _LINK_MEASURED * stroke.measured + _LINK_GAP * (stroke.sigma + 1)
    outshone = (stroke.junction_ends > 0) & (stroke.measured < np.minimum(_HOST * (weakest / np.maximum(merit, 1e-9)) ** 2, _HOST_MOST) * (stroke.sigma + 1))
    return alive & (stubs | ~(inner | is_link | sure & ~outshone))


def prune(network: Network, limits: Limits) -> Network:
    """Drop twigs and fragments, and then the networks that nowhere reach the limits."""
    tally, alive = _tally(network, limits), np.ones(len(network.runs), bool)
    for _ in range(_MOST_ROUNDS):
        doomed = _doomed(network, tally, alive, limits)
        if not doomed.any():
            break
        alive &= ~doomed
    whole = tally._replace(**{name: column * alive for name, column in tally._asdict().items()})
    whole = whole.by(network.clusters(alive)[::2])
    return network.only(alive & (whole.strong > 0) & _convincing(whole, limits, network))
