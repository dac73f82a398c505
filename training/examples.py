"""What the networks learn from: the detector's own candidates in a scene, with the right answers."""

from functools import cache
from typing import NamedTuple

import numpy as np

from skscsp._core.boxes import whole
from skscsp._core.options import Given, check_options
from skscsp._core.tiling import Tile
from skscsp.features._blobs import selection
from skscsp.features._blobs.candidates import find_candidates
from skscsp.features._blobs.plan import Plan, Rules, Source
from skscsp.features._blobs.review import review
from skscsp.features._noise.survey import survey
from skscsp.features._points import select
from skscsp.features._scale import pyramid
from skscsp.features._scale.levels import GivenScales, check_scales
from skscsp.features._scale.measures import MEASURES, check_polarity
from skscsp.features._select.describe import top_octave
from skscsp.features._select.network import Networks

from .labels import label
from .scenes import scene

_LONGEST = 13  # elongation; a little more than any object of the scenes has
_OWN_SHARE = 0.4  # of a candidate's detail; if the scene's structure explains so much, it is no accident
# Weights. A maximum of noise or texture is a centre, as a threshold of 0 should show it. But it must not
# outweigh the pieces and corners that look like it.
_ACCIDENT = 0.1
_TOO_LONG = 0.15  # the review drops these whatever the networks say
_PLAIN_NOISE = 4.5  # snr; most candidates are wrong and lie below it, so only a share of those is drawn
_NOISE_SHARE = 0.3
_ROWS = 160  # per scene, at most; so crowded scenes do not decide everything
_FEWEST_ROWS = 20  # a scene with fewer counts for less


class Examples(NamedTuple):
    """A row per candidate. `answers` and `weights` have a column per output."""

    numbers: np.ndarray
    answers: np.ndarray
    weights: np.ndarray


def unchanged(lines):
    """In place of a network, it hands out what the network would read."""
    return lines


@cache
def _scales(measure, given, spacing):
    return check_scales(MEASURES[measure], given, check_options(np.empty((1,) * len(spacing)), Given(spacing)))


def _planned(drawn, networks):
    call = drawn.call
    options = check_options(drawn.image, Given(call["spacing"], workers=1))
    given = GivenScales(call["min_sigma"], call["max_sigma"], None, call["levels_per_octave"], True, "discrete")
    source = Source.of(drawn.image, call["mask"], survey(drawn.image, call["mask"], options), options)
    rules = Rules(check_polarity(call["polarity"]), 0.5, _LONGEST, False, networks)
    return source, Plan.of(source, _scales(call["measure"], given, options.spacing), rules)


def _detail(image, found, plan):
    """The image at each candidate, blurred by half its size, less that blurred by all of it."""
    sampler = pyramid.build(
        Tile(image, None, whole(image.shape), (0,) * image.ndim, 1), plan.options, top_octave(plan.scales), 1
    )
    values = np.empty((2, 1, len(found.sigma)))
    for blur, out in zip((0.5, 1), values):
        sampler.fill(found.coords, found.coords, np.zeros((image.ndim, 1)), pyramid.octave_of(blur * found.sigma), out)
    return np.sign(found.contrast) * (values[0, 0] - values[1, 0])


def _answers(drawn, source, plan, found):
    """Per candidate: whether it is right, whether it lies on an object, and whether the review keeps it."""
    reviewed = review(source, plan, found._replace(score=np.arange(len(found.sigma))))
    coords, is_kept = found.coords.copy(), np.zeros(len(found.sigma), bool)
    coords[reviewed.score], is_kept[reviewed.score] = reviewed.coords, True
    return *label(drawn, coords, found.sigma, found.contrast * is_kept), is_kept


def _drawn_from(examples, is_plain_noise, seed):
    rng = np.random.default_rng(seed)
    shares = np.where(is_plain_noise, _NOISE_SHARE, 1)
    rows = rng.permutation(np.flatnonzero(rng.random(len(shares)) < shares))[:_ROWS]
    weights = examples.weights[rows] / shares[rows, None] * np.sqrt(_ROWS / max(len(rows), _FEWEST_ROWS))
    return Examples(examples.numbers[rows].astype("f2"), examples.answers[rows], weights.astype("f4"))


def for_local(seed):
    drawn = scene(seed)
    source, plan = _planned(drawn, Networks(unchanged, unchanged))
    found, _ = find_candidates(source, plan)
    is_right, is_on_object, is_kept = _answers(drawn, source, plan, found)
    is_structure = _detail(drawn.structure, found, plan) > _OWN_SHARE * _detail(drawn.image, found, plan)
    is_accident = is_kept & ~(is_right | is_on_object | is_structure)

    weight = np.where(is_kept, 1, _TOO_LONG)
    answers = np.stack([is_right | is_accident, is_right], axis=1)
    weights = np.stack([np.where(is_accident, _ACCIDENT, weight), weight], axis=1)
    return _drawn_from(Examples(found.verdict, answers, weights), ~is_right & (found.snr < _PLAIN_NOISE), seed)


def for_context(local, seed):
    drawn = scene(seed)
    source, plan = _planned(drawn, Networks(local, unchanged))
    found, backdrop = find_candidates(source, plan)
    found = select(found, np.argsort(-np.sign(found.contrast), kind="stable"))  # in the order of the signs
    numbers = [
        selection.in_context(select(found, sign * found.contrast > 0), backdrop, sign, plan)
        for sign in plan.rules.signs
    ]
    is_right, _, is_kept = _answers(drawn, source, plan, found)
    examples = Examples(np.hstack(numbers).T, is_right[:, None], np.where(is_kept, 1, _TOO_LONG)[:, None])
    return _drawn_from(examples, ~is_right & (found.snr < _PLAIN_NOISE), seed)
