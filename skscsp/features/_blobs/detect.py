"""Blob detection: levels, response, candidates, refinement, pruning, result."""

import math
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.arrays import TINY
from ..._core.doc import shared_parameters
from ..._core.options import Given, Options, check_options
from ..._core.types import AnyArray, Array, Ints
from .._intake import image_and_mask, refuse_colour
from .._masking import Filler
from .._noise.local import measure_noise
from .._noise.survey import survey
from .._noise.threshold import rounding_floor
from .._points import select
from .._scale.levels import GivenScales, Scales, check_scales
from .._scale.measures import MEASURES, check_polarity
from . import decision, parts
from .pipeline import Found, Plan, find_blobs
from .pruning import prune
from .result import Blobs
from .search import BlobSearch

_GROWTH = 1.5
_INNER = 5
_PARTS = _TWINS = 1
_CROWD = 10  # faint blobs count as clutter once they outnumber the others by this many
# Blobs are ranked by values rounded to so many decimals, so that tiling seldom shows in their order.
_CONTRAST_DECIMALS = 5  # of its logarithm
_PLACE_DECIMALS = 2
_MEASURES = [name for name, measure in MEASURES.items() if not measure.across]


class _Rules(NamedTuple):
    """Which blobs to report."""

    signs: Ints
    threshold: float | None
    overlap: float
    max_elongation: float | None
    border: bool | Ints


def _check_border(value: Any, ndim: int, axes: list[int]) -> bool | Ints:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    margins = checks.per_axis("exclude_border", value, ndim, checks.integer)
    return tuple(margins[axis] for axis in axes)


def _check_elongation(value: Any) -> float | None:
    return None if value is None or value == math.inf else checks.number("max_elongation", value, 1)


def _squeeze(array: AnyArray | None, axes: list[int]) -> AnyArray | None:
    return None if array is None else array[tuple(slice(None) if axis in axes else 0 for axis in range(array.ndim))]


@lru_cache(maxsize=32)
def _search(scales: Scales, options: Options) -> BlobSearch:
    sigmas = np.repeat(scales.levels[:, None], options.ndim, axis=1)
    return BlobSearch(scales.measure, scales.method, sigmas, scales.levels ** (2 * scales.gamma), options)


def _ranked(found: Found, options: Options) -> Found:
    """The blobs inside the image, strongest first. Those that tie are ordered by place."""
    overhang = 0.5 if options.mode == "wrap" else 0
    found = found._replace(coords=np.clip(found.coords, -overhang, np.subtract(options.shape, 1) + overhang))
    contrast = np.abs(found.contrast)
    rank = np.round(np.log(contrast / contrast.max(initial=TINY)), _CONTRAST_DECIMALS)
    return select(found, np.lexsort([*found.coords.round(_PLACE_DECIMALS).T[::-1], -rank]))


def _pruned(found: Found, rules: _Rules, options: Options) -> Found:
    """Drop the blobs that stronger ones cover, or that the border excludes."""
    keep = np.ones(len(found.sigma), bool)
    radius = math.sqrt(2) * found.sigma
    depth = np.minimum(found.coords, np.subtract(options.shape, 1) - found.coords)  # from the outermost pixels
    # A large blob on the border may be only a small one merged with its mirror image.
    inner = (depth > 0.5).all(axis=1)
    for sign in rules.signs:
        side = np.flatnonzero(sign * found.contrast > 0)
        side = side[np.argsort(found.outgrown[side], kind="stable")]
        if _PARTS and rules.overlap < 1:
            gone = parts.spans_parts(select(found, side), options)
            keep[side[gone]] = False
            side = side[~gone]
        keep[side] = prune(found.coords[side] * options.spacing, radius[side], rules.overlap, inner[side], (found.snr[side] > _INNER) & ~found.outgrown[side])
    if rules.border:
        margin = radius[:, None] / options.spacing if rules.border is True else np.array(rules.border)
        keep &= (depth + 0.5 >= margin).all(axis=1)
    return select(found, keep)


@shared_parameters
def detect_blobs(
    image: ArrayLike,
    min_sigma: float = 1,
    max_sigma: float = 16,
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

    A blob is a maximum of a scale-normalised measure over both position and scale.

    Parameters
    ----------
    image : array_like
        A grey image in 1-D, 2-D or 3-D. A Dask array is searched chunk by chunk.
    min_sigma, max_sigma : float, optional
        The range of sizes. A disc or ball of radius r has a sigma of ``r / sqrt(2)``. Equal values
        mean one scale.
    measure : {"laplacian", "det_hessian"}, optional
        The determinant of the Hessian responds less to elongated structure; the Laplacian is faster.
    threshold : float, optional
        The least absolute contrast, in the units of the floating-point image. By default it is chosen
        to lie above the image's noise and above any crowd of much fainter blobs.
    min_snr : float, optional
        x
    overlap : float, optional
        Of two blobs of one polarity that share more than this part of the smaller, the weaker is
        dropped, unless it is over four times as wide. 1 keeps all.
    max_elongation : float or None, optional
        The greatest ratio of a blob's axes. Saddles and the shoulders of edges are dropped too.
        None keeps every maximum of the measure.
    exclude_border : bool, int or tuple of int, optional
        Drop blobs centred within so many pixels of the border, for all axes or for each. True drops
        those whose radius crosses it.
    {shared}

    Returns
    -------
    blobs : Blobs
        Strongest first.

    See Also
    --------
    blob_log, blob_doh : The same search behind scikit-image's interface.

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
    # An axis of one pixel is no dimension: a single plane is searched as a 2-D image.
    axes = [axis for axis, size in enumerate(whole.shape) if size > 1] or [0]
    options = whole._replace(
        shape=tuple(whole.shape[axis] for axis in axes), spacing=tuple(whole.spacing[axis] for axis in axes)
    )
    given_scales = GivenScales(min_sigma, max_sigma, gamma, levels_per_octave, calibrate, method)
    scales = check_scales(MEASURES[checks.choice("measure", measure, _MEASURES)], given_scales, options)
    rules = _Rules(
        signs=check_polarity(polarity),
        threshold=None if threshold is None else checks.non_negative("threshold", threshold),
        overlap=checks.number("overlap", overlap, 0, 1),
        max_elongation=_check_elongation(max_elongation),
        border=_check_border(exclude_border, whole.ndim, axes),
    )

    stats = survey(array, valid, whole)
    array, valid = _squeeze(array, axes), _squeeze(valid, axes)
    noise = measure_noise(array, valid, stats, options)
    if min_snr is None:
        min_snr = decision.MIN_SNR if threshold is None else 0
    least = 1e-5 * (stats.high - stats.low) if threshold is None else rules.threshold
    floor = max(least, rounding_floor(stats, scales.levels[-1], options))
    filler = None if valid is None else Filler(scales.levels[-1], stats.middle, options)
    growth = _GROWTH * (scales.levels[1] < 1.5 * min(options.spacing) and rules.overlap < 1 and rules.max_elongation is not None)
    plan = Plan(_search(scales, options), scales, noise, rules.signs, floor, min_snr, rules.max_elongation, filler, growth)
    found = find_blobs(array, valid, plan)
    global LAST
    LAST = found, noise
    if rules.threshold is None:
        t = select(found, ~found.outgrown)
        least = max(least, decision.above_clutter(t.contrast, t.sigma, t.snr, min_snr))
    found = _ranked(select(found, np.abs(found.contrast) >= least), options)
    found = _pruned(found, rules, options)
    if _TWINS and rules.overlap < 1:
        found = select(found, ~parts.twins(array, valid, found, plan))

    response = (-np.sign(found.contrast) * found.strength) ** scales.measure.degree(options.ndim)
    coords = np.zeros((len(response), whole.ndim))
    coords[:, axes] = found.coords
    return Blobs(coords, found.sigma, response, found.contrast, found.at_limit, least, whole.spacing, shape=whole.shape, snr=found.snr, elongation=found.elongation, min_snr=min_snr)
