"""Edge and ridge detection: levels, response, candidates, refinement, linking, result."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.doc import shared_parameters
from ..._core.options import Given, Options, check_options
from ..._core.tiling import map_tiles
from ..._core.types import Array, Ints
from .._intake import image_and_mask, refuse_colour
from .._masking import Filler
from .._noise.survey import survey
from .._noise.threshold import above_clutter, noise_floor, rounding_floor
from .._points import concatenate, select
from .._scale.levels import GivenScales, check_scales
from .._scale.measures import MEASURES, check_polarity
from .chains import Chains
from .junctions import join
from .linking import link, tangents
from .result import Curves
from .search import CurvePoints, CurveSearch

_LOW = 0.5  # low_threshold over threshold, by default
_DEVIATIONS = 3.2  # of the noise in contrast; lower than for blobs, as noise seldom makes a long curve
_CROWD = 1 / 15  # faint points count as texture once they cover this share of the image, at sigma 1
# What a curve needs by default. Lengths are in pixels, and grow by _PER_SIGMA for each pixel of its sigma.
_EVIDENCE_LENGTH = 12  # its contrast above the low threshold must add up to `threshold` over this length
_LEAST_POINTS = 3  # however strong it is
_PER_SIGMA = 2
_IMAGE_SHARE = 1 / 3  # of the shorter side: the most length that a small image can ask for
_CLOSED_SHARE = 0.5  # texture seldom closes a curve, so half the evidence will do


class _Kind(NamedTuple):
    """What is sought."""

    measure: str
    signs: Ints


class _Limits(NamedTuple):
    """What a curve must reach. None leaves a limit to the detector."""

    threshold: Any
    low_threshold: Any
    min_length: Any


class _Request(NamedTuple):
    """A detector's options, not yet checked."""

    limits: _Limits
    scales: GivenScales
    shared: Given


def _judge(chains: Chains, threshold: float, min_length: float | None, options: Options) -> Array:
    """Which chains to keep."""
    contrast, lengths = np.abs(chains.points.contrast), chains.lengths(options.spacing)
    strong = chains.total(contrast >= threshold) > 0
    if min_length is not None:
        return strong & (lengths >= min_length) & (lengths > 0)
    # Texture makes short, faint curves. So a whole curve is judged by its contrast summed along it.
    size = chains.mean(chains.points.sigma) / min(options.spacing)
    evidence = chains.total(np.maximum(contrast - _LOW * threshold, 0))
    needed = np.minimum(_EVIDENCE_LENGTH + _PER_SIGMA * size, _IMAGE_SHARE * min(options.shape))
    needed *= np.where(chains.closed, _CLOSED_SHARE, 1)
    long_enough = np.bincount(chains.label) >= _LEAST_POINTS + _PER_SIGMA * size
    return strong & long_enough & (evidence >= needed * threshold)


def _orient(chains: Chains, spacing: Array) -> Array:
    """Ridge normals, all turned to the same side of their chains."""
    before, after = chains.neighbours()
    step = chains.points.coords.take(after, axis=0) - chains.points.coords.take(before, axis=0)
    backwards = np.sum(step * tangents(chains.points.normal, spacing), axis=1, keepdims=True) < 0
    return np.where(backwards, -chains.points.normal, chains.points.normal)


def _assemble(points: CurvePoints, kind: _Kind, threshold: float, min_length: float | None, options: Options) -> Curves:
    """The global stages."""
    spacing, is_edge = np.array(options.spacing), MEASURES[kind.measure].order == 1
    parts = []
    for sign in kind.signs:
        chains = link(select(points, sign * points.contrast > 0), spacing, options.shape[1], is_edge)
        parts.append(join(chains.keep(_judge(chains, threshold, min_length, options)), spacing, options.shape))
    offsets = np.cumsum([0, *(len(part.closed) for part in parts)])
    chains = Chains(
        concatenate([part.points for part in parts]),
        np.concatenate([part.label + offset for part, offset in zip(parts, offsets)]),
        np.concatenate([part.closed for part in parts]),
    )
    coords, normal, sigma, response, contrast, at_limit, _ = chains.points
    if not is_edge:
        normal, response = _orient(chains, spacing), -np.sign(contrast) * response
    lengths = chains.lengths(options.spacing)
    return Curves(
        coords,
        sigma,
        response,
        contrast,
        at_limit,
        threshold,
        chains.label,
        normal,
        lengths,
        chains.closed,
        options.shape,
    )


def _detect(kind: _Kind, image: Any, mask: Any, request: _Request) -> Curves:
    array, valid = image_and_mask(image, mask)
    options = check_options(array, request.shared)
    refuse_colour(array, request.shared.spacing, "use select_scale with spacing if it is a volume")
    if options.ndim != 2:
        raise ValueError(
            f"image must be 2-D, got shape {options.shape}. In a volume, select_scale maps edges, sheets and "
            "tubes with measure='gradient_magnitude', 'principal_curvature' and 'tubeness'"
        )
    scales = check_scales(MEASURES[kind.measure], request.scales, options)
    threshold, low, min_length = (
        None if value is None else checks.non_negative(label, value)
        for label, value in request.limits._asdict().items()
    )
    if threshold is not None and low is not None and low > threshold:
        raise ValueError(f"low_threshold must not exceed threshold, got {low:g} and {threshold:g}")

    stats = survey(array, valid, options, noise=threshold is None)
    floor = noise_floor(stats, scales, _DEVIATIONS) if threshold is None else threshold
    least = max(_LOW * floor if low is None else min(low, floor), rounding_floor(stats, scales.levels[-1], options))
    filler = Filler(scales.levels[-1], (stats.low + stats.high) / 2, options)
    search = CurveSearch(scales, kind.signs, least, filler, options)
    tiles = map_tiles(search.points, array, valid, filler.halo(search.reach, valid is not None), options)
    parts = [part for tile in tiles for part in tile]
    if threshold is None:
        crowd = _CROWD * math.prod(options.shape) * min(options.spacing) / scales.levels[1]
        threshold = max(above_clutter(floor, np.concatenate([part.contrast for part in parts]), stats, crowd), low or 0)
    low = max(_LOW * threshold if low is None else low, least)
    points = concatenate([select(part, np.abs(part.contrast) >= low) for part in parts])
    del tiles, parts  # linking needs their memory
    return _assemble(points, kind, threshold, min_length, options)


@shared_parameters
def detect_edges(
    image: ArrayLike,
    min_sigma: float = 1,
    max_sigma: float = 8,
    *,
    threshold: float | None = None,
    low_threshold: float | None = None,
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
    """Find edges as sub-pixel curves, each point with its own blur, height and normal.

    An edge point is a maximum of the gradient magnitude (with gamma 1/2) across the edge and over scale.

    Parameters
    ----------
    image : array_like
        A grey 2-D image. A Dask array is searched chunk by chunk.
    min_sigma, max_sigma : float, optional
        The range of blurs. A sharper edge is reported at `min_sigma`; raise that to ignore fine texture.
        Equal values mean one scale.
    {shared}

    Returns
    -------
    curves : Curves
        Split at junctions.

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
        _Limits(threshold, low_threshold, min_length),
        GivenScales(min_sigma, max_sigma, gamma, levels_per_octave, calibrate, method),
        Given(spacing, mode, cval, tol, preserve_range, workers),
    )
    return _detect(_Kind("gradient_magnitude", (1,)), image, mask, request)


@shared_parameters
def detect_ridges(
    image: ArrayLike,
    min_sigma: float = 1,
    max_sigma: float = 8,
    *,
    polarity: str = "bright",
    threshold: float | None = None,
    low_threshold: float | None = None,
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

    A ridge point is a maximum of the principal curvature (with gamma 3/4) across the line and over
    scale, with a crest of the intensity nearby.

    Parameters
    ----------
    image : array_like
        A grey 2-D image. A Dask array is searched chunk by chunk.
    min_sigma, max_sigma : float, optional
        The range of widths: a line's full width at half height is 2.355 sigmas. Equal values mean
        one scale.
    {shared}

    Returns
    -------
    curves : Curves
        Split at junctions.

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
        _Limits(threshold, low_threshold, min_length),
        GivenScales(min_sigma, max_sigma, gamma, levels_per_octave, calibrate, method),
        Given(spacing, mode, cval, tol, preserve_range, workers),
    )
    return _detect(_Kind("principal_curvature", check_polarity(polarity)), image, mask, request)
