"""From the points of all levels to one graph: trace chains, let them compete, and bridge their ends."""

from typing import NamedTuple

import numpy as np

from ..._core.options import Options
from ..._core.types import Array, Ints
from .._points import concatenate, select
from .chains import Chains, fill_gaps
from .grid_cy import Grid
from .joining_cy import Joiner, join
from .limits import LOW, Limits, measured_merit
from .points import CurvePoints
from .runs import Runs, dots, units
from .tracing_cy import compete, trace

# What a chain needs to take part. Crumbs of texture would lead the ends of true curves astray.
_LEAST_LENGTH = 0.5  # pixels, and ...
_LEAST_PER_SIGMA = 0.5  # ... so many more per pixel of its sigma. The flanks of a blob make shorter ones
LEAST_EVIDENCE = 8  # its merit above the low limits, summed over its points
# A shorter piece stays if it is much of its chain, like a link whose ends went to the curves that it joins.
_LEAST_POINTS = 2
_GOOD_SHARE = 1 / 3
_CLAIM_POINTS = 4  # a claim is the mean over so many points each way. Past the end of a chain they count as 0 ...
_LEAST_COMPANY = 0.7  # ... but cost it no more than this factor
_BORDER = 1.5  # sigmas; so near to the border, a curve merges with its mirror image
_THIN = 4  # times that; along a shorter axis, as in a thin stack, a curve is near the border everywhere
_HEADING_POINTS = 2  # an end heads on as its last so many points do, and ...
_HEADING_PER_SIGMA = 2  # ... so many more per pixel of its sigma


class Graph(NamedTuple):
    """Points, and the pairs of them that are linked."""

    points: CurvePoints
    links: Array


class Ends(NamedTuple):
    """The first and the last end of each chain, in turn. Lengths are in the smallest pixels."""

    point: Array
    heading: Array
    sigma: Array
    settled: Array  # whether it needs no bridge


def _in_reading_order(points: CurvePoints, shape: Ints) -> CurvePoints:
    """By pixel, so that no result depends on how the image was cut into tiles."""
    pixel = np.ravel_multi_index(tuple(np.rint(points.coords).astype(np.intp).T), shape, mode="clip")
    return select(points, np.argsort(pixel, kind="stable"))


def _grid(points: CurvePoints, options: Options) -> Grid:
    return Grid(points.coords, points.tangent, points.sigma / min(options.spacing), options.pitch)


def _ranked(claim: Array) -> Array:
    """From the highest down. In float32 rounding orders no equal claims, and the earlier row comes first."""
    bits = np.maximum(claim, 0).astype(np.float32).view(np.uint32).astype(np.uint64)
    keys = ~bits << np.uint64(32) | np.arange(len(claim), dtype=np.uint64)
    return (np.sort(keys) & np.uint64(2**32 - 1)).astype(np.intp)


def _long_enough(runs: Runs, points: CurvePoints, rows: Array, options: Options) -> Array:
    size = runs.total(points.sigma[rows]) / runs.sizes / max(options.spacing)
    return runs.total(runs.steps(points.coords.take(rows, axis=0))) >= _LEAST_LENGTH + _LEAST_PER_SIGMA * size


def _traced(points: CurvePoints, directed: bool, limits: Limits, options: Options) -> Chains:
    merit = measured_merit(points, limits)
    seeds = np.flatnonzero(merit >= 1) if limits.min_length is None else np.arange(len(merit))
    order, sizes, closed = trace(_grid(points, options), seeds[_ranked(points.claim[seeds])], directed)
    runs = Runs(sizes)
    keep = _long_enough(runs, points, order, options)
    if limits.min_length is None:
        keep &= runs.total(np.maximum(merit[order] - LOW, 0)) >= LEAST_EVIDENCE
    # With no gaps left, two chains cannot cross without meeting.
    return fill_gaps(Chains(select(points, order[runs.spread(keep)]), Runs(sizes[keep]), closed[keep]))


def _steady_claims(claim: Array, runs: Runs) -> Array:
    """Claims that noise does not swap from point to point, and that are weaker at the ends of a chain."""
    rows = np.arange(len(claim))
    start = np.maximum(rows - _CLAIM_POINTS, runs.spread(runs.first))
    stop = np.minimum(rows + _CLAIM_POINTS, runs.spread(runs.last)) + 1
    sums = np.append(0, np.cumsum(claim))
    company = np.maximum((stop - start) / (2 * _CLAIM_POINTS + 1), _LEAST_COMPANY)
    return (sums[stop] - sums[start]) / (stop - start) * company


def _winners(chains: Chains, options: Options) -> Chains:
    """The pieces of the chains that no other chain explains better: non-maximum suppression."""
    ranked = _ranked(_steady_claims(chains.points.claim, chains.runs))
    return only(chains, compete(_grid(chains.points, options), ranked, chains.runs.label), options)


def only(chains: Chains, kept: Array, options: Options) -> Chains:
    """The pieces that are left of the chains where a mask over their points is true, but for crumbs."""
    points, runs, closed = chains
    rows = np.flatnonzero(kept)
    label = runs.label[rows]
    starts = np.flatnonzero((np.diff(rows, prepend=-1) != 1) | (np.diff(label, prepend=-1) != 0))
    pieces = Runs(np.diff(starts, append=len(rows)))
    whole = pieces.sizes == runs.sizes[label[starts]]
    keep = _long_enough(pieces, points, rows, options)
    keep |= (pieces.sizes >= _LEAST_POINTS) & (pieces.sizes >= _GOOD_SHARE * runs.sizes[label[starts]])
    closed = closed[label[starts]] & whole
    return Chains(select(points, rows[pieces.spread(keep)]), Runs(pieces.sizes[keep]), closed[keep])


def _ends(chains: Chains, options: Options) -> Ends:
    points, runs, closed = chains
    places, pixel = points.coords * options.pitch, min(options.spacing)
    wanted = _HEADING_POINTS + _HEADING_PER_SIGMA * points.sigma[runs.ends] / max(options.spacing)
    depth = np.minimum(np.rint(wanted).astype(np.intp), runs.sizes.repeat(2) - 1)
    inner = runs.ends + depth * np.tile([1, -1], len(runs))
    chord, tangent = units(places[runs.ends] - places[inner]), points.tangent[runs.ends]
    heading = units(chord + np.sign(dots(chord, tangent))[:, None] * tangent)
    sigma = (points.sigma[runs.ends] + points.sigma[inner]) / 2 / pixel
    # At the border a curve has left the image. Its mirror image turns it aside there, towards its neighbours.
    extent, margin = (np.array(options.shape) - 1) * options.pitch, _BORDER * sigma[:, None]
    at_border = np.minimum(places[runs.ends], extent - places[runs.ends]) < margin
    has_left = (at_border & (extent > _THIN * margin)).any(axis=1)
    return Ends(runs.ends, heading, sigma, closed.repeat(2) | has_left)


def look_ahead(chains: Chains, options: Options) -> tuple[Ends, Array]:
    """The ends, and the point that each would be bridged to; -1 for none."""
    ends = _ends(chains, options)
    return ends, Joiner(_grid(chains.points, options), chains.runs.label, ends).look_ahead()[0]


def close_gaps(chains: Chains, options: Options) -> Graph:
    """The chains, and bridges from their ends to what lies ahead."""
    points, runs, closed = chains
    coords, source, landings = join(_grid(points, options), runs.label, _ends(chains, options))
    bridges = select(points, source)._replace(coords=coords, interpolated=np.ones(len(source), bool))
    own = np.arange(len(runs.label) + len(source))
    on_bridge = np.where(np.diff(source, prepend=-1) == 0, own[len(runs.label) :] - 1, source)
    before = np.concatenate([runs.neighbours(closed)[0], on_bridge])
    links = np.stack([before, own], axis=1)[before != own]
    return Graph(concatenate([points, bridges]), np.concatenate([links, landings]))


def chains_of(points: CurvePoints, directed: bool, limits: Limits, options: Options) -> Chains:
    """Trace the points of one polarity. `directed` tangents never reverse along a curve."""
    return _winners(_traced(_in_reading_order(points, options.shape), directed, limits, options), options)
