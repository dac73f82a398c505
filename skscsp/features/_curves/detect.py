"""Edge and ridge detection: noise, limits, points on each level, chains, scores, linking."""

import math
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.doc import shared_parameters
from ..._core.options import Given, Options, check_options
from ..._core.types import AnyArray, Floats, Ints
from .._intake import image_and_mask, refuse_colour, squeezed, surveyed
from .._scale.levels import GivenScales, Scales, check_scales, warn_of_sampling
from .._scale.measures import MEASURES, Measure, check_polarity
from .._select import network
from .._sigmas import Sigmas, split_sigmas, warn_of_defaults
from . import decision
from .aspect import estimate_aspect
from .assembly import assemble, link
from .candidates import LEAST_SNR, find_chains
from .channels import noise_of_channels, survey_channels
from .limits import LOW, Limits
from .plan import Plan, Source
from .result import Curves
from .search import Floors

_USUAL_SIGMAS = 1, 8


class _GivenLimits(NamedTuple):
    """What a curve must reach. None leaves a limit to the detector."""

    threshold: Any
    low_threshold: Any
    min_snr: Any
    min_length: Any
    min_score: Any


class _Request(NamedTuple):
    """A detector's options, not yet checked."""

    limits: _GivenLimits
    scales: GivenScales
    shared: Given


def _check_limits(given: _GivenLimits) -> _GivenLimits:
    checked = _GivenLimits(
        *(None if value is None else checks.non_negative(name, value) for name, value in given._asdict().items())
    )
    threshold, low = checked.threshold, checked.low_threshold
    if threshold is not None and low is not None and low > threshold:
        raise ValueError(f"low_threshold must not exceed threshold, got {low:g} and {threshold:g}")
    if given.min_score is not None:
        checks.number("min_score", given.min_score, 0, 1)
    return checked


def _searched_axes(shape: Ints) -> list[int]:
    """An axis of one pixel is no dimension: a single plane is searched as a 2-D image."""
    flat = [axis for axis, size in enumerate(shape) if size == 1][: max(len(shape) - 2, 0)]
    return [axis for axis in range(len(shape)) if axis not in flat]


def _check_measure(is_edge: bool, image: AnyArray, given: Given, whole: Options) -> Measure:
    """The measure that suits the image's dimensions."""
    ndim = len(_searched_axes(whole.shape))
    if is_edge and whole.channel_axis is None:
        refuse_colour(image, given.spacing, "pass channel_axis=-1. For a volume, use select_scale with spacing")
    if is_edge and (ndim != 2 or whole.ndim > 3):
        raise ValueError(
            f"image must be 2-D, got shape {whole.shape}. In a volume, select_scale maps edges with "
            "measure='gradient_magnitude'"
        )
    if is_edge:
        return MEASURES["gradient_magnitude"]
    refuse_colour(image, given.spacing)
    if whole.ndim not in (2, 3):
        raise ValueError(f"image must be 2-D or 3-D, got shape {whole.shape}")
    return MEASURES["principal_curvature" if ndim == 2 else "tubeness"]


def _as_searched(whole: Options, aspect: Floats) -> Options:
    """Without the axes of one pixel, and with the spacing in which cross-sections are round."""
    axes = _searched_axes(whole.shape)
    return whole._replace(
        shape=tuple(whole.shape[axis] for axis in axes),
        spacing=tuple(whole.spacing[axis] / aspect[axis] for axis in axes),
        channel_axis=None if whole.channel_axis is None else sum(axis < whole.channel_axis for axis in axes),
    )


def _source(array: AnyArray, valid: AnyArray | None, whole: Options) -> Source:
    axes = with_channels = _searched_axes(whole.shape)
    if whole.channel_axis is not None:
        with_channels = [whole.channel_axis, *(axis + (axis >= whole.channel_axis) for axis in axes)]
    return Source(squeezed(array, with_channels), squeezed(valid, axes))


def _settle_limits(given: _GivenLimits, source: Source, plan: Plan) -> tuple[Floors, Limits, int]:
    """What each point must reach, and each curve. Also the sign of a polarity that was overlooked, or 0."""
    threshold, low, min_snr, overlooked = given.threshold, given.low_threshold, given.min_snr, 0
    least_snr = 0.0
    if threshold is None and given.min_score is not None:
        threshold, least_snr = max(plan.faintest, low or 0), LEAST_SNR
    elif threshold is None:
        threshold, min_snr, overlooked = decision.choose(source, plan, min_snr)
        threshold = max(threshold, low or 0)
    min_length = None if given.min_length is None else given.min_length / min(plan.options.spacing)
    limits = Limits(threshold, min_snr or 0.0, min_length)
    floors = Floors(max(LOW * threshold if low is None else low, plan.rounding), max(LOW * limits.min_snr, least_snr))
    return floors, limits, overlooked


def _detect(is_edge: bool, signs: Ints, image: Any, mask: Any, request: _Request) -> Curves:
    array, valid = image_and_mask(image, mask, request.shared.channel_axis)
    whole = check_options(array, request.shared)
    measure = _check_measure(is_edge, array, request.shared, whole)
    asked = request.scales.min_sigma, request.scales.max_sigma
    sigmas = split_sigmas(*asked, whole.ndim, _USUAL_SIGMAS)

    def levels(sigmas: Sigmas) -> tuple[Scales, Options]:
        options = _as_searched(whole, sigmas.aspect)
        given = request.scales._replace(min_sigma=sigmas.low, max_sigma=sigmas.high)
        return check_scales(measure, given, options), options

    scales, options = levels(sigmas)
    given = _check_limits(request.limits)
    if request.shared.spacing is not None:
        warn_of_defaults(*asked, sigmas, options, stacklevel=3)
    warn_of_sampling(scales, stacklevel=3)

    array, valid, stats = surveyed(survey_channels, array, valid, whole)
    source = _source(array, valid, whole)
    if options.ndim == 3 and not any(map(checks.is_sequence, asked)):
        sigmas = sigmas._replace(aspect=(estimate_aspect(source, stats, scales.bounds[0], signs, options), 1.0, 1.0))
        scales, options = levels(sigmas)
    noise = noise_of_channels(*source, stats, options)
    plan = Plan(scales, signs, network.load("edges" if is_edge else "ridges"), stats, noise, options)
    floors, limits, overlooked = _settle_limits(given, source, plan)
    chains, valid_pixels = find_chains(source, plan, floors, limits)
    return assemble(
        [link(own, plan, limits, given.min_score or 0) for own in chains],
        plan,
        _searched_axes(whole.shape),
        whole,
        threshold=limits.threshold,
        min_snr=limits.min_snr,
        aspect=sigmas.aspect,
        _overlooked=overlooked,
        _valid_share=valid_pixels / math.prod(whole.shape),
    )


@shared_parameters
def detect_edges(
    image: ArrayLike,
    min_sigma: ArrayLike | None = None,
    max_sigma: ArrayLike | None = None,
    *,
    threshold: float | None = None,
    low_threshold: float | None = None,
    min_snr: float | None = None,
    min_score: float | None = None,
    min_length: float | None = None,
    mask: ArrayLike | None = None,
    gamma: float | None = None,
    levels_per_octave: float = 2,
    calibrate: bool = True,
    method: str = "discrete",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    tol: float | None = None,
    preserve_range: bool = False,
    channel_axis: int | None = None,
    workers: int | None = None,
) -> Curves:
    """Find edges as sub-pixel curves, each point with its own blur, height and normal.

    An edge point is a maximum of the gradient magnitude (with gamma 1/2) across the edge, on the scale at
    which that edge responds most. Edges that meet share a node.

    Parameters
    ----------
    image : array_like
        A 2-D image, grey or with `channel_axis`; a third axis of one pixel does not count.
        A Dask array is searched chunk by chunk.
    min_sigma, max_sigma : float or sequence of float, optional
        The range of blurs, by default 1 to 8. A sharper edge is reported at `min_sigma`; raise that to ignore fine
        texture. Equal values mean one scale. Sequences give a sigma per axis, both in one proportion.
    channel_axis : int, optional
        The axis that holds colours. The gradient is then the root mean square over the channels, and so
        is `contrast`. Normals point to the side with the greater mean. `mask` has no such axis.
    {shared}

    Returns
    -------
    curves : Curves
        One curve from each node to the next.

    References
    ----------
    :ref:`Lindeberg (2024), arXiv preprint <paper>`, equations (96) to (101), for the measure and the selection of
    scale.

    Examples
    --------
    >>> import numpy as np
    >>> from skscsp.features import detect_edges
    >>> from scipy.special import ndtr
    >>> image = 5 * ndtr((np.indices((40, 64))[1] - 30.3) / 2)
    >>> edges = detect_edges(image)
    >>> print(edges.lengths.round(), *(x[20].round(1) for x in (edges.coords[:, 1], edges.sigma, edges.contrast)))
    [39.] 30.3 2.0 5.0
    """
    request = _Request(
        _GivenLimits(threshold, low_threshold, min_snr, min_length, min_score),
        GivenScales(min_sigma, max_sigma, gamma, levels_per_octave, calibrate, method),
        Given(spacing, mode, cval, tol, preserve_range, workers, channel_axis),
    )
    return _detect(True, (1,), image, mask, request)


@shared_parameters
def detect_ridges(
    image: ArrayLike,
    min_sigma: ArrayLike | None = None,
    max_sigma: ArrayLike | None = None,
    *,
    polarity: str = "bright",
    threshold: float | None = None,
    low_threshold: float | None = None,
    min_snr: float | None = None,
    min_score: float | None = None,
    min_length: float | None = None,
    mask: ArrayLike | None = None,
    gamma: float | None = None,
    levels_per_octave: float = 2,
    calibrate: bool = True,
    method: str = "discrete",
    spacing: ArrayLike | None = None,
    mode: str = "reflect",
    cval: float = 0,
    tol: float | None = None,
    preserve_range: bool = False,
    workers: int | None = None,
) -> Curves:
    """Find lines as sub-pixel curves, each point with its own width, height and normal.

    A ridge point is a crest of the smoothed image, from which it falls away on both sides, on the scale at
    which the principal curvature (with gamma 3/4) is greatest. In a volume it is on the centre line of a
    tube, and the measure is the tubeness (with gamma 1). Lines that meet share a node.

    Parameters
    ----------
    image : array_like
        A grey 2-D image or volume. A volume of one plane is searched as an image.
        A Dask array is searched chunk by chunk.
    min_sigma, max_sigma : float or sequence of float, optional
        The range of widths, as sigmas, by default 1 to 8: a line's full width at half height is 2.355 sigmas.
        Equal values mean one scale. Sequences give a sigma per axis, both in one proportion. In a volume, numbers
        hold within the planes, and the proportion along the first axis is estimated; the result's `aspect` has it.
    {shared}

    Returns
    -------
    curves : Curves
        One curve from each node to the next.

    References
    ----------
    :ref:`Lindeberg (2024), arXiv preprint <paper>`, equations (102) to (106), for the measure in 2-D and the
    selection of scale.

    Examples
    --------
    >>> import numpy as np
    >>> from skscsp.features import detect_ridges
    >>> image = 5 * np.exp(-((np.indices((40, 64))[1] - 30.3) ** 2) / (2 * 3**2))
    >>> ridges = detect_ridges(image)
    >>> print(ridges.lengths.round(), *(x[20].round(1) for x in (ridges.coords[:, 1], ridges.sigma, ridges.contrast)))
    [39.] 30.3 3.0 5.0
    """
    request = _Request(
        _GivenLimits(threshold, low_threshold, min_snr, min_length, min_score),
        GivenScales(min_sigma, max_sigma, gamma, levels_per_octave, calibrate, method),
        Given(spacing, mode, cval, tol, preserve_range, workers),
    )
    return _detect(False, check_polarity(polarity), image, mask, request)
