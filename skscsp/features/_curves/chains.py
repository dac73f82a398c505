"""Curves as runs of rows in a table of points, and the edits that linking makes to them."""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array, Floats
from .._points import select
from .search import CurvePoints

_WHOLE = 1e-6  # pixels; a gap this near to a whole number has that length
_DECIMALS = 5  # distances that agree so far are tied, and rounding does not order them


class Chains(NamedTuple):
    """Points in order along each chain, one chain after another."""

    points: CurvePoints
    label: Array  # per point, ascending from 0 without gaps
    closed: Array  # per chain

    def ends(self) -> tuple[Array, Array]:
        """The first and the last point of each chain."""
        sizes = np.bincount(self.label, minlength=len(self.closed))
        stop = np.cumsum(sizes)
        return stop - sizes, stop - 1

    def neighbours(self) -> tuple[Array, Array]:
        """The point before and the point after each; itself at an open end."""
        first, last = self.ends()
        before, after = np.arange(-1, len(self.label) - 1), np.arange(1, len(self.label) + 1)
        before[first], after[last] = np.where(self.closed, last, first), np.where(self.closed, first, last)
        return before, after

    def total(self, values: Array) -> Array:
        return np.bincount(self.label, values, len(self.closed)).astype(float)

    def mean(self, values: Array) -> Array:
        return self.total(values) / np.bincount(self.label, minlength=len(self.closed))

    def lengths(self, spacing: Floats) -> Array:
        coords = self.points.coords
        step = (coords.take(self.neighbours()[1], axis=0) - coords) * spacing
        return self.total(np.sqrt(step[:, 0] ** 2 + step[:, 1] ** 2))

    def rows(self, index: Array) -> "Chains":
        """Drop or repeat points, leaving each chain at least one."""
        return Chains(select(self.points, index), self.label[index], self.closed)

    def keep(self, wanted: Array) -> "Chains":
        rows = wanted[self.label]
        return Chains(select(self.points, rows), (np.cumsum(wanted) - 1)[self.label[rows]], self.closed[wanted])


def _pixel_distance(a: Array, b: Array) -> Array:
    step = np.abs(np.rint(a) - np.rint(b))
    return np.maximum(step[:, 0], step[:, 1])


def fill_gaps(chains: Chains) -> Chains:
    """Interpolate points wherever consecutive ones are not on neighbouring pixels."""
    after, coords = chains.neighbours()[1], chains.points.coords
    gaps = np.flatnonzero(_pixel_distance(coords, coords.take(after, axis=0)) > 1)
    counts = np.ones(len(after), int)
    counts[gaps] = np.floor(np.abs(coords[after[gaps]] - coords[gaps]).max(axis=1) + 1 + _WHOLE)
    source = np.repeat(np.arange(len(after)), counts)
    filled = chains.rows(source)
    rank = np.arange(len(source)) - (np.cumsum(counts) - counts)[source]
    new = np.flatnonzero(rank)
    share = rank[new] / counts[source[new]]
    start, stop = select(chains.points, source[new]), select(chains.points, after[source[new]])
    turn = np.where(np.sum(start.normal * stop.normal, axis=1, keepdims=True) < 0, -1, 1)
    normal = start.normal + share[:, None] * (turn * stop.normal - start.normal)
    points = filled.points
    points.coords[new] += share[:, None] * (stop.coords - start.coords)
    points.normal[new] = normal / np.linalg.norm(normal, axis=1, keepdims=True)
    for name in "sigma", "strength", "contrast":
        getattr(points, name)[new] += share * (getattr(stop, name) - getattr(start, name))
    points.at_limit[new] &= stop.at_limit
    return filled


def thin(chains: Chains) -> Chains:
    """Drop the points whose pixels a chain does not need to stay connected; of two, the less central."""
    while True:
        coords = chains.points.coords
        before, after = chains.neighbours()
        own = np.arange(len(coords))
        spare = (_pixel_distance(coords.take(before, axis=0), coords.take(after, axis=0)) <= 1) & (before != own)
        spare &= (after != own) & (after != before)
        if not spare.any():
            return chains
        index = np.flatnonzero(spare)
        rank = np.zeros(len(coords), int)
        off_centre = np.linalg.norm(coords[index] - np.rint(coords[index]), axis=1).round(_DECIMALS)
        rank[index[np.argsort(off_centre, kind="stable")]] = np.arange(1, len(index) + 1)
        spare[index] = (rank[index] > rank[before[index]]) & (rank[index] > rank[after[index]])
        chains = chains.rows(~spare)


def split(chains: Chains, at: Array) -> Chains:
    """Cut chains at inner points, given in ascending order. Both pieces keep the point."""
    first, last = chains.ends()
    cut = np.zeros(len(chains.label), bool)
    cut[at] = True
    # A closed chain is first turned to start at its first cut, and to end there again.
    opened, where = np.unique(chains.label[at], return_index=True)
    opened, start = opened[chains.closed[opened]], at[where][chains.closed[opened]]
    sizes, turn = last - first + 1, np.zeros(len(first), int)
    turn[opened], cut[start] = start - first[opened], False
    counts = sizes + np.isin(np.arange(len(first)), opened)
    label = np.repeat(np.arange(len(first)), counts)
    rank = np.arange(len(label)) - (np.cumsum(counts) - counts)[label]
    index = first[label] + (rank + turn[label]) % sizes[label]

    doubled = np.repeat(np.arange(len(index)), 1 + cut[index])
    begins = (rank[doubled] == 0) | (np.diff(doubled, prepend=-1) == 0)
    closed = chains.closed & (counts == sizes)
    return Chains(select(chains.points, index[doubled]), np.cumsum(begins) - 1, closed[label[doubled][begins]])
