"""Which branches of a network are curves, and which are twigs of noise or texture.

A branch is not judged alone, but with its stroke: the branches that carry it on through junctions.
A stroke with a junction at each end stays, however short it is.
"""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from .network import Network, components, most_opposite

#: The low limits over the high ones, by default.
LOW = 0.5
_STRAIGHT_ON = -0.7  # the cosine between two arms, under which they are one stroke; 135 degrees
# What a stroke with a free end needs by default. Lengths are in pixels, and grow by _PER_SIGMA per pixel of sigma.
_EVIDENCE_LENGTH = 12  # its merit above the low limits must add up to this
_LEAST_LENGTH = 2  # however strong it is. A shorter twig goes even if it carries a stroke on
_PER_SIGMA = 2
_IMAGE_SHARE = 1 / 3  # of the shorter side: the most evidence that a small image can ask for
_CLOSED_SHARE = 0.5  # texture seldom closes a curve, so half the evidence will do
_MOST_MERIT = 1e6  # stands for that of any point, under limits of 0
_MOST_ROUNDS = 8  # each can lay bare new twigs; real images have none left after four


class Limits(NamedTuple):
    """What a curve must reach somewhere."""

    threshold: float
    min_snr: float
    min_length: float | None  # in the smallest pixels; None judges by evidence


class _Tally(NamedTuple):
    """Sums over each branch, or each group of them."""

    length: Array
    measured: Array  # the length without bridges
    evidence: Array
    sigma_length: Array
    strong: Array  # the number of points that reach the limits
    free_ends: Array
    junction_ends: Array

    def by(self, group: Array) -> "_Tally":
        """At each branch, the sums over its group."""
        return _Tally(*(np.bincount(group, column)[group] for column in self))

    @property
    def sigma(self) -> Array:
        return self.sigma_length / np.maximum(self.length, np.finfo(float).tiny)


def _merit(network: Network, limits: Limits) -> Array:
    """Per row, the lesser of its contrast and its snr, each over its limit. A bridge has none."""
    merit = np.full(len(network.vertex), _MOST_MERIT)
    for values, limit in (network.points.contrast, limits.threshold), (network.points.snr, limits.min_snr):
        if limit > 0:
            merit = np.minimum(merit, np.minimum(np.abs(values[network.vertex]), _MOST_MERIT * limit) / limit)
    return merit * network.measured


def _tally(network: Network, limits: Limits) -> _Tally:
    runs, merit = network.runs, _merit(network, limits)
    share = (network.steps + np.roll(network.steps, -1)) / 2  # of the length, per row
    evidence = np.where(network.measured, np.maximum(merit - LOW, 0), -LOW) * share
    none = np.zeros(len(runs))
    return _Tally(
        length=network.length,
        measured=runs.total(network.measured * share),
        evidence=runs.total(evidence),
        sigma_length=network.sigma * network.length,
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
    needed = np.minimum(_EVIDENCE_LENGTH + _PER_SIGMA * tally.sigma, _IMAGE_SHARE * side)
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
    is_link = stroke.junction_ends == 2
    return alive & (stubs | ~(inner | is_link | _convincing(stroke, limits, network)))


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
