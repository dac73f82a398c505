"""The networks' verdicts on chains, and their scores."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core import boxes
from ..._core.threads import run
from ..._core.tiling import Tile
from ..._core.types import Array, Ints
from .._points import batches, select
from .._scale import pyramid
from .._select import backdrop, context, profiles, strokes
from .._select.backdrop import Backdrop
from .._select.profiles import Stretches
from .chains import Chains
from .plan import Plan
from .stretches import Cuts, measure, steps_between


class Tiling(NamedTuple):
    """The parts of an image that are looked at."""

    map: Callable[[Callable], list]  # runs a task on the channels of each, and lists its results
    places: Callable[[Tile, Ints], Array] = backdrop.places_in  # where each is sampled for the backdrop


class Judged(NamedTuple):
    """The chains of one polarity, and what the networks make of their stretches."""

    chains: Chains
    cuts: Cuts
    stretches: Stretches
    verdict: Array
    log_odds: Array  # of the score

    def scored_chains(self) -> Chains:
        verdict, score = (self.cuts.at_points(values) for values in (self.verdict, special.expit(self.log_odds)))
        return self.chains._replace(points=self.chains.points._replace(verdict=verdict, score=score))


class Looks(NamedTuple):
    """What the image shows of some stretches."""

    verdicts: list[Array]  # of the local network: per polarity, a column for each stretch
    backdrop: Backdrop
    pixels: int  # how many valid ones were looked at


def _look_at_tile(
    plan: Plan, by_sign: Sequence[Stretches], places_of: Callable, channels: Sequence[Tile]
) -> tuple[list, list, int]:
    """For each polarity, the rows in the tile's core and their verdicts. Also its backdrop, and its valid pixels."""
    tile, options, top = channels[0], plan.options, profiles.top_octave(plan.scales)
    samplers = [pyramid.build(channel, options, top, plan.noise.unit) for channel in plan.filled(channels)]

    def judge_batch(stretches: Stretches, sign: int, rows: Array) -> Array:
        return plan.networks.local(profiles.describe(samplers, select(stretches, rows), sign, plan.scales, options))

    judged = []
    for stretches, sign in zip(by_sign, plan.signs):
        pixels = np.clip(np.rint(stretches.centre), 0, np.subtract(options.shape, 1))
        rows = np.flatnonzero(boxes.contains(boxes.shift(tile.core, tile.origin), pixels))
        parts = [rows[batch] for batch in batches(max(len(rows), 1))]
        verdicts = run(partial(judge_batch, stretches, 0 if plan.is_edge else sign), parts, tile.workers)
        judged.append((rows, np.concatenate(verdicts, axis=1)))
    core = tuple(slice(*ends) for ends in tile.core)
    valid = tile.data[core].size if tile.valid is None else np.count_nonzero(tile.valid[core])
    places = places_of(tile, options.shape)
    return judged, [backdrop.sample_tile(sampler, tile, places, top) for sampler in samplers], int(valid)


def look(plan: Plan, by_sign: Sequence[Stretches], tiling: Tiling) -> Looks:
    judged, samples, pixels = zip(*tiling.map(partial(_look_at_tile, plan, by_sign, tiling.places)))
    verdicts = []
    for stretches, parts in zip(by_sign, zip(*judged)):
        # A stretch whose middle lies just outside all tiles is not believed.
        verdicts.append(np.full((len(parts[0][1]), len(stretches.sigma)), -strokes.LOG_ODDS, np.float32))
        for rows, values in parts:
            verdicts[-1][:, rows] = values
    behind = Backdrop.of([sample for channels in samples for sample in channels], plan.options)
    return Looks(verdicts, behind.symmetric() if plan.is_edge else behind, sum(pixels))


def judge(plan: Plan, by_sign: Sequence[Chains], tiling: Tiling) -> tuple[list[Judged], Looks]:
    """The chains of each polarity, judged, and what the tiles showed."""
    options, networks = plan.options, plan.networks
    cuts = [Cuts.of(chains, options) for chains in by_sign]
    stretches = [measure(*both, plan) for both in zip(by_sign, cuts)]
    looks = look(plan, stretches, tiling)
    volume = max(looks.pixels, 1) * options.pitch.prod()

    judged = []
    for sign, chains, own_cuts, own, (local,) in zip(plan.signs, by_sign, cuts, stretches, looks.verdicts):
        (verdict,) = networks.near(strokes.describe(own, local, steps_between(chains, own_cuts, options), options))
        population = strokes.population(own, np.stack([local, verdict]), volume)
        (log_odds,) = context.judge(networks.context, population, looks.backdrop, sign, options)
        judged.append(Judged(chains, own_cuts, own, verdict, log_odds.astype(float)))
    return judged, looks
