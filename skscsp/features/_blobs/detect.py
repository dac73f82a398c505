"""Blob detection: the arguments, the stages in turn, and the result."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.arrays import to_float
from ..._core.doc import shared_parameters
from ..._core.options import Given, Options, check_options
from ..._core.types import Floats, Ints
from .._intake import image_and_mask, refuse_colour, squeezed, surveyed
from .._noise.survey import survey
from .._scale.levels import GivenScales, Scales, check_scales, warn_of_sampling
from .._scale.measures import MEASURES, check_polarity
from .._select import network
from .._select.limits import NOTHING, Limits
from .._sigmas import split_sigmas, warn_of_defaults
from . import pipeline
from .candidates import find_candidates
from .cautions import overlooked_sign
from .plan import Plan, Rules, Source
from .result import Blobs
from .sizes import MAX_SIGMA, MIN_SIGMA, with_best_range

_MEASURES = [name for name, measure in MEASURES.items() if not measure.across]


def _check_border(value: Any, ndim: int, axes: list[int]) -> bool | Ints:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    margins = checks.per_axis("exclude_border", value, ndim, checks.integer)
    return tuple(margins[axis] for axis in axes)


def _check_elongation(value: Any) -> float | None:
    return None if value is None or value == math.inf else checks.number("max_elongation", value, 1)


def _check_limits(threshold: Any, min_snr: Any) -> Limits | None:
    if threshold is None and min_snr is None:
        return None
    return Limits(
        0.0 if threshold is None else checks.non_negative("threshold", threshold),
        0.0 if min_snr is None else checks.non_negative("min_snr", min_snr),
    )


def _as_given(sigma: float, aspect: Floats) -> float | Floats:
    return float(sigma) if set(aspect) == {1} else tuple(sigma * share for share in aspect)


@shared_parameters
def detect_blobs(
    image: ArrayLike,
    min_sigma: ArrayLike | None = None,
    max_sigma: ArrayLike | None = None,
    *,
    measure: str = "laplacian",
    polarity: str = "bright",
    threshold: float | None = None,
    min_snr: float | None = None,
    min_score: float | None = None,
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
    A small network gives each candidate a :term:`score`. The limits and the sizes that you leave out are chosen from
    the scores, and the result reports them. See :doc:`/scores`.

    Parameters
    ----------
    image : array_like
        A grey image in 1-D, 2-D or 3-D. A Dask array is searched chunk by chunk.
    min_sigma, max_sigma : float or sequence of float, optional
        The range of sizes, in the units of `spacing`. A disc or ball of radius r has a sigma of ``r / sqrt(2)``.
        By default it is 1 to 16. If neither these nor `threshold` or `min_snr` are given, it changes where it would cut
        the objects off or count their grain. With ``spacing=0.1`` it starts at 10 pixels, and a warning says so.
        Equal values mean one scale. Sigmas per axis must be in one proportion, and the result's
        `sigma` is then that of the last axis, as is a single number beside them.
    measure : {"laplacian", "det_hessian"}, optional
        The determinant of the Hessian responds less to elongated structure; the Laplacian is faster.
    threshold : float, optional
        The least absolute :term:`contrast`, in the units of the floating-point image. By default it is chosen to give
        the best expected F1 under the scores. If it is given, nothing far from a blob decides whether that is kept,
        so images can be compared.
    min_snr : float, optional
        The least ratio of a blob's response to the noise around it, at its own scale. By default it is chosen
        together with `threshold`, or is 0 if that is given.
    min_score : float, optional
        Keep what scores at least so high, from 0 to 1, and passes any other limit that is given. None is then chosen.
    overlap : float, optional
        Of two blobs of one polarity that share more than this part of the smaller, the less likely is
        dropped, unless one is over four times as wide. 1 keeps all.
    max_elongation : float or None, optional
        The greatest ratio of an object's axes. Lines, rims, corners and the pieces of an object are dropped
        too. None keeps every maximum of the measure, and of two that overlap, the stronger.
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
    sigmas = split_sigmas(min_sigma, max_sigma, whole.ndim, (MIN_SIGMA, MAX_SIGMA))
    # An axis of one pixel is no dimension: a single plane is searched as a 2-D image.
    axes = [axis for axis, size in enumerate(whole.shape) if size > 1] or [0]
    options = whole._replace(
        shape=tuple(whole.shape[axis] for axis in axes),
        spacing=tuple(whole.spacing[axis] / sigmas.aspect[axis] for axis in axes),  # in which the blobs are round
    )
    kind = MEASURES[checks.choice("measure", measure, _MEASURES)]

    def levels(low: Any, high: Any, options: Options) -> Scales:
        return check_scales(kind, GivenScales(low, high, gamma, levels_per_octave, calibrate, method), options)

    scales = levels(sigmas.low, sigmas.high, options)
    limits = _check_limits(threshold, min_snr)
    min_score = None if min_score is None else checks.number("min_score", min_score, 0, 1)
    rules = Rules(
        signs=check_polarity(polarity),
        overlap=checks.number("overlap", overlap, 0, 1),
        max_elongation=_check_elongation(max_elongation),
        border=_check_border(exclude_border, whole.ndim, axes),
        networks=network.load("blobs"),
    )
    if spacing is not None:
        warn_of_defaults(min_sigma, max_sigma, sigmas, options, stacklevel=2)
    warn_of_sampling(scales, stacklevel=2)

    array, valid, stats = surveyed(survey, array, valid, whole)
    source = Source.of(squeezed(array, axes), squeezed(valid, axes), stats, options)
    if min_sigma is None and max_sigma is None and limits is None:
        plan, candidates = with_best_range(source, rules, levels)
    else:
        plan = Plan.of(source, scales, rules)
        candidates = find_candidates(source, plan, limits or NOTHING)

    if min_score is not None:
        limits = limits or Limits()
        found = pipeline.with_score(source, plan, candidates, limits, min_score)
    elif limits is None:
        found, limits = pipeline.with_best_limits(source, plan, candidates)
    elif threshold is None:
        found, limits = pipeline.with_best_threshold(source, plan, candidates, limits.min_snr)
    else:
        found = pipeline.with_limits(source, plan, candidates, limits)

    low, high = plan.scales.bounds
    strongest = np.abs(found.contrast).max(initial=0) / plan.noise.unit
    coords = np.zeros((len(found.sigma), whole.ndim))
    coords[:, axes] = found.coords
    return Blobs(
        coords=coords,
        sigma=found.sigma,
        response=(-np.sign(found.contrast) * found.strength) ** kind.degree(options.ndim),
        contrast=found.contrast,
        at_limit=found.at_limit,
        threshold=limits.threshold,
        spacing=whole.spacing,
        snr=found.snr,
        elongation=found.elongation,
        min_snr=limits.min_snr,
        shape=whole.shape,
        aspect=sigmas.aspect,
        score=found.score,
        min_sigma=_as_given(low, sigmas.aspect),
        max_sigma=_as_given(high, sigmas.aspect),
        preserve_range=whole.preserve_range,
        _full_scale=round(1 / to_float(np.ones(1, array.dtype), preserve_range=False).item()),
        _degree=kind.degree(options.ndim),
        _overlooked=overlooked_sign(candidates[1], high, strongest, rules.signs),
    )
