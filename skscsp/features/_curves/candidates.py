"""From an image to the chains that may be curves, with their scores."""

from collections.abc import Sequence
from functools import partial

from .._points import concatenate, select
from .._select import profiles
from .chains import Chains
from .channels import map_channel_tiles
from .limits import Limits
from .linking import chains_of
from .plan import Plan, Source
from .points import CurvePoints
from .scoring import Tiling, judge
from .search import Floors

#: No limits, for chains that only their scores will decide on.
ANY = Limits(0, 0, None)
#: Of the points of such chains. It leaves out the faintest of the noise, which would only cost time.
LEAST_SNR = 0.5


def traced(tiles: Sequence[list[CurvePoints]], plan: Plan, limits: Limits) -> list[Chains]:
    """The chains of each polarity, from the points of the boxes of some tiles."""
    points = concatenate([part for tile in tiles for part in tile])
    by_sign = [points] if len(plan.signs) == 1 else [select(points, sign * points.contrast > 0) for sign in plan.signs]
    return [chains_of(own, plan.directed, limits, plan.options) for own in by_sign]


def find_chains(source: Source, plan: Plan, floors: Floors, limits: Limits) -> tuple[list[Chains], int]:
    """The scored chains of each polarity, and how many valid pixels the image has."""
    search, options = plan.search(), plan.options
    task, halo = partial(search.points, floors), plan.halo(search.reach, source)
    chains = traced(map_channel_tiles(task, *source, halo, options), plan, limits)

    halo = plan.halo(profiles.reach(plan.scales, options), source)
    judged, looks = judge(plan, chains, Tiling(lambda task: map_channel_tiles(task, *source, halo, options)))
    return [one.scored_chains() for one in judged], looks.pixels
