"""Edge and ridge detection: noise, points on each level, limits, linking."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.doc import shared_parameters
from ..._core.options import Given, Options, check_options
from ..._core.types import AnyArray, Ints
from .._intake import image_and_mask, refuse_colour, surveyed
from .._masking import Filler
from .._noise.threshold import FAINTEST, rounding_floor
from .._points import concatenate, select
from .._scale.levels import GivenScales, check_scales, warn_of_sampling
from .._scale.measures import MEASURES, Measure, check_polarity
from . import decision
from .assembly import Kind, assemble
from .channels import map_channel_tiles, noise_of_channels, survey_channels
from .limits import LOW, Limits
from .linking import in_reading_order
from .result import Curves
from .search import CurveSearch, Floors


class _GivenLimits(NamedTuple):
    """What a curve must reach. None leaves a limit to the detector."""

    threshold: Any
    low_threshold: Any
    min_snr: Any
    min_length: Any


class _Request(NamedTuple):
    """A detector's options, not yet checked."""

    limits: _GivenLimits
    scales: GivenScales
    shared: Given


def _check_limits(given: _GivenLimits, options: Options) -> _GivenLimits:
    """The least snr is settled, and the least length is in the smallest pixels."""
    threshold, low, min_snr, min_length = (
        None if value is None else checks.non_negative(label, value) for label, value in given._asdict().items()
    )
    if threshold is not None and low is not None and low > threshold:
        raise ValueError(f"low_threshold must not exceed threshold, got {low:g} and {threshold:g}")
    if min_snr is None:
        min_snr = decision.MIN_SNR if threshold is None else 0.0
    return _GivenLimits(threshold, low, min_snr, None if min_length is None else min_length / min(options.spacing))


def _check_measure(is_edge: bool, image: AnyArray, given: Given, options: Options) -> Measure:
    """The measure that suits the image's dimensions."""
    if is_edge and options.channel_axis is None:
        refuse_colour(image, given.spacing, "pass channel_axis=-1. For a volume, use select_scale with spacing")
    if is_edge and options.ndim != 2:
        raise ValueError(
            f"image must be 2-D, got shape {options.shape}. In a volume, select_scale maps edges with "
            "measure='gradient_magnitude'"
        )
    if is_edge:
        return MEASURES["gradient_magnitude"]
    refuse_colour(image, given.spacing)
    if options.ndim not in (2, 3):
        raise ValueError(f"image must be 2-D or 3-D, got shape {options.shape}")
    return MEASURES["principal_curvature" if options.ndim == 2 else "tubeness"]


def _detect(is_edge: bool, signs: Ints, image: Any, mask: Any, request: _Request) -> Curves:
    array, valid = image_and_mask(image, mask, request.shared.channel_axis)
    options = check_options(array, request.shared)
    scales = check_scales(_check_measure(is_edge, array, request.shared, options), request.scales, options)
    threshold, low, min_snr, min_length = _check_limits(request.limits, options)
    kind = Kind(is_edge, signs, directed=is_edge and options.channel_axis is None)
    warn_of_sampling(scales, stacklevel=3)

    array, valid, stats = surveyed(survey_channels, array, valid, options)
    noise = noise_of_channels(array, valid, stats, options)
    least = FAINTEST * (stats.high - stats.low) if threshold is None else threshold
    floor = max(LOW * least if low is None else min(low, least), rounding_floor(stats, scales.levels[-1], options))
    filler = Filler(scales.levels[-1], stats.middle, options)
    search = CurveSearch(scales, signs, noise, filler, options)
    halo = filler.halo(search.reach, valid is not None)
    tiles = map_channel_tiles(partial(search.points, Floors(floor, LOW * min_snr)), array, valid, halo, options)
    parts = [part for tile in tiles for part in tile]

    if threshold is None:
        threshold = max(least, decision.choose_threshold(parts, min_snr, scales, noise), low or 0)
    low = LOW * threshold if low is None else low
    points = concatenate([select(part, np.abs(part.contrast) >= low) for part in parts])
    del tiles, parts  # linking needs their memory
    return assemble(in_reading_order(points, options.shape), kind, Limits(threshold, min_snr, min_length), options)


@shared_parameters
def detect_edges(
    image: ArrayLike,
    min_sigma: float = 1,
    max_sigma: float = 8,
    *,
    threshold: float | None = None,
    low_threshold: float | None = None,
    min_snr: float | None = None,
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
        A 2-D image, grey or with `channel_axis`. A Dask array is searched chunk by chunk.
    min_sigma, max_sigma : float, optional
        The range of blurs. A sharper edge is reported at `min_sigma`; raise that to ignore fine texture.
        Equal values mean one scale.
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
        _GivenLimits(threshold, low_threshold, min_snr, min_length),
        GivenScales(min_sigma, max_sigma, gamma, levels_per_octave, calibrate, method),
        Given(spacing, mode, cval, tol, preserve_range, workers, channel_axis),
    )
    return _detect(True, (1,), image, mask, request)


@shared_parameters
def detect_ridges(
    image: ArrayLike,
    min_sigma: float = 1,
    max_sigma: float = 8,
    *,
    polarity: str = "bright",
    threshold: float | None = None,
    low_threshold: float | None = None,
    min_snr: float | None = None,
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
        A grey 2-D image or volume. A Dask array is searched chunk by chunk.
    min_sigma, max_sigma : float, optional
        The range of widths, as sigmas: a line's full width at half height is 2.355 sigmas. Equal values mean
        one scale.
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
        _GivenLimits(threshold, low_threshold, min_snr, min_length),
        GivenScales(min_sigma, max_sigma, gamma, levels_per_octave, calibrate, method),
        Given(spacing, mode, cval, tol, preserve_range, workers),
    )
    return _detect(False, check_polarity(polarity), image, mask, request)
