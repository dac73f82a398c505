"""Blob detection: noise, search, limits, pruning, result."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.doc import shared_parameters
from ..._core.options import Given, Options, check_options
from ..._core.types import AnyArray, Ints
from .._intake import image_and_mask, refuse_colour, surveyed
from .._masking import Filler
from .._noise.local import measure_noise
from .._noise.survey import survey
from .._noise.threshold import FAINTEST, rounding_floor
from .._points import concatenate, select
from .._scale.levels import GivenScales, Scales, check_scales, warn_of_sampling
from .._scale.measures import MEASURES, check_polarity
from . import decision, hot_pixels, selection
from .pipeline import find_blobs
from .plan import Found, Plan, Rules
from .result import Blobs
from .review import review
from .search import BlobSearch
from .sigmas import MAX_SIGMA, MIN_SIGMA, split_sigmas, warn_of_defaults
from .twins import twins

_MEASURES = [name for name, measure in MEASURES.items() if not measure.across]


def _check_border(value: Any, ndim: int, axes: list[int]) -> bool | Ints:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    margins = checks.per_axis("exclude_border", value, ndim, checks.integer)
    return tuple(margins[axis] for axis in axes)


def _check_elongation(value: Any) -> float | None:
    return None if value is None or value == math.inf else checks.number("max_elongation", value, 1)


def _check_min_snr(min_snr: Any, threshold: Any) -> float:
    if min_snr is None:
        return decision.MIN_SNR if threshold is None else 0.0
    return checks.non_negative("min_snr", min_snr)


def _squeeze(array: AnyArray | None, axes: list[int]) -> AnyArray | None:
    return None if array is None else array[tuple(slice(None) if axis in axes else 0 for axis in range(array.ndim))]


@lru_cache(maxsize=32)
def _search(scales: Scales, options: Options) -> BlobSearch:
    sigmas = np.repeat(scales.levels[:, None], options.ndim, axis=1)
    return BlobSearch(scales.measure, scales.method, sigmas, scales.levels ** (2 * scales.gamma), options)


def _above(found: Found, threshold: float) -> Found:
    return select(found, np.abs(found.contrast) >= threshold)


def _raise_above_noise(threshold: float, found: Found, kept: Found, plan: Plan) -> tuple[float, Found]:
    """A threshold that also serves alone, and what pruning keeps of the blobs above it."""
    threshold = max(threshold, decision.above_noise(kept, plan))
    stronger = _above(found, threshold)
    return threshold, kept if len(stronger.sigma) == len(found.sigma) else selection.pruned(stronger, plan)


@shared_parameters
def detect_blobs(
    image: ArrayLike,
    min_sigma: ArrayLike = MIN_SIGMA,
    max_sigma: ArrayLike = MAX_SIGMA,
    *,
    measure: str = "laplacian",
    polarity: str = "bright",
    threshold: float | None = None,
    min_snr: float | None = None,
    overlap: float = 0.5,
    max_elongation: float | None = 8,
    exclude_border: bool | int | tuple[int, ...] = False,
    mask: ArrayLike | None = None,
    gamma: float | None = None,
    levels_per_octave: float = 2.5,
    calibrate: bool = True,
    method: str = "discrete",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    tol: float | None = None,
    preserve_range: bool = False,
    workers: int | None = None,
) -> Blobs:
    """Find blobs, each with its sub-pixel centre, size and contrast.

    A blob is a spot or round object: a maximum of a scale-normalised :term:`measure` over both position and scale.

    Parameters
    ----------
    image : array_like
        A grey image in 1-D, 2-D or 3-D. A Dask array is searched chunk by chunk.
    min_sigma, max_sigma : float or sequence of float, optional
        The range of sizes, in the units of `spacing`: with ``spacing=0.1`` the defaults mean 10 to 160
        pixels, and a warning says so. A disc or ball of radius r has a sigma of ``r / sqrt(2)``.
        Equal values mean one scale. Sigmas per axis must be in one proportion, and the result's
        `sigma` is then that of the last axis, as is a single number beside them.
    measure : {"laplacian", "det_hessian"}, optional
        The determinant of the Hessian responds less to elongated structure; the Laplacian is faster.
    threshold : float, optional
        The least absolute :term:`contrast`, in the units of the floating-point image. By default it is chosen
        to lie above any crowd of much fainter blobs.
    min_snr : float, optional
        The least ratio of a blob's response to the noise around it, at its own scale. By default it
        is 5.3, or 0 if `threshold` is given.
    overlap : float, optional
        Of two blobs of one polarity that share more than this part of the smaller, the weaker is
        dropped, unless one is over four times as wide. A blob that only spans several clearly separate
        ones gives way to them. 1 keeps all.
    max_elongation : float or None, optional
        The greatest ratio of an object's axes. Lines, saddles and the shoulders of edges are dropped
        too, and a long object gives one blob. None keeps every maximum of the measure.
    exclude_border : bool, int or tuple of int, optional
        Drop blobs centred within so many pixels of the border, for all axes or for each. True drops
        those whose radius crosses it.
    {shared}

    Returns
    -------
    blobs : Blobs
        Highest absolute contrast first.

    See Also
    --------
    fit_blobs : Shapes, fluxes and errors.
    blob_log, blob_doh : With scikit-image's interface.

    References
    ----------
    :ref:`Lindeberg (2024), arXiv preprint <paper>`, equations (90) to (95), for the measures and the selection of
    scale.

    Examples
    --------
    >>> import numpy as np
    >>> from skscsp.features import detect_blobs
    >>> rows, cols = np.indices((64, 64))
    >>> image = 7 * np.exp(-((rows - 30.3) ** 2 + (cols - 21.6) ** 2) / (2 * 2.5**2))
    >>> blobs = detect_blobs(image)
    >>> print(blobs.coords.round(1), blobs.sigma.round(1), blobs.contrast.round(1))
    [[30.3 21.6]] [2.5] [7.]
    """
    array, valid = image_and_mask(image, mask)
    whole = check_options(array, Given(spacing, mode, cval, tol, preserve_range, workers))
    refuse_colour(array, spacing)
    if whole.ndim > 3:
        raise ValueError(f"image must have 1, 2 or 3 dimensions, got shape {whole.shape}")
    sigmas = split_sigmas(min_sigma, max_sigma, whole.ndim)
    # An axis of one pixel is no dimension: a single plane is searched as a 2-D image.
    axes = [axis for axis, size in enumerate(whole.shape) if size > 1] or [0]
    options = whole._replace(
        shape=tuple(whole.shape[axis] for axis in axes),
        spacing=tuple(whole.spacing[axis] / sigmas.aspect[axis] for axis in axes),  # in which the blobs are round
    )
    given_scales = GivenScales(sigmas.low, sigmas.high, gamma, levels_per_octave, calibrate, method)
    scales = check_scales(MEASURES[checks.choice("measure", measure, _MEASURES)], given_scales, options)
    threshold = None if threshold is None else checks.non_negative("threshold", threshold)
    rules = Rules(
        signs=check_polarity(polarity),
        least_contrast=0,  # until the image's range is known
        least_snr=_check_min_snr(min_snr, threshold),
        overlap=checks.number("overlap", overlap, 0, 1),
        max_elongation=_check_elongation(max_elongation),
        border=_check_border(exclude_border, whole.ndim, axes),
    )
    if spacing is not None:
        warn_of_defaults(sigmas, options)
    warn_of_sampling(scales, stacklevel=2)

    array, valid, stats = surveyed(survey, array, valid, whole)
    array, valid = _squeeze(array, axes), _squeeze(valid, axes)
    least = FAINTEST * (stats.high - stats.low) if threshold is None else threshold
    rules = rules._replace(least_contrast=max(least, rounding_floor(stats, scales.levels[-1], options)))
    filler = None if valid is None else Filler(scales.levels[-1], stats.middle, options)
    plan = Plan(_search(scales, options), scales, measure_noise(array, valid, stats, options), rules, filler)

    found = find_blobs(array, valid, plan)
    if threshold is None:
        least = max(rules.least_contrast, decision.above_clutter(found, rules.least_snr))
    reviewed = selection.ranked(review(array, valid, _above(found, least), plan), options)
    found = selection.pruned(reviewed, plan)
    if threshold is None:
        threshold, found = _raise_above_noise(least, reviewed, found, plan)
    if rules.by_object:
        found = select(found, ~twins(array, valid, found, plan))
    if len(plan.noise.spikes.height):
        points = hot_pixels.as_blobs(plan, max(threshold, rules.least_contrast))
        found = selection.ranked(concatenate([found, points]), options)
    found = selection.off_border(found, plan)

    coords = np.zeros((len(found.sigma), whole.ndim))
    coords[:, axes] = found.coords
    return Blobs(
        coords=coords,
        sigma=found.sigma,
        response=(-np.sign(found.contrast) * found.strength) ** scales.measure.degree(options.ndim),
        contrast=found.contrast,
        at_limit=found.at_limit,
        threshold=threshold,
        spacing=whole.spacing,
        snr=found.snr,
        elongation=found.elongation,
        min_snr=rules.least_snr,
        shape=whole.shape,
        aspect=sigmas.aspect,
    )
