"""Blob detection: levels, response, candidates, refinement, pruning, result."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.doc import shared_parameters
from ..._core.options import Options, check_options
from ..._core.tiling import Tile, map_tiles
from ..._core.types import Array, Ints
from ...filters._methods import check_method
from .._intake import image_and_mask, refuse_colour
from .._masking import Filler, clear_of_mask
from .._noise.survey import survey
from .._noise.threshold import above_clutter, highest_noise_peak, noise_floor, rounding_floor
from .._points import concatenate, select
from .._scale.levels import Parabola, Scales, check_scales
from .._scale.measures import MEASURES, check_polarity
from .pruning import prune
from .result import Blobs
from .search import BlobSearch
from .shape import is_blob, refine


class _Found(NamedTuple):
    coords: Array
    sigma: Array
    strength: Array
    contrast: Array
    at_limit: Array


def _find(
    search: BlobSearch,
    scales: Scales,
    filler: Filler,
    signs: Ints,
    least: float,
    max_elongation: float | None,
    tile: Tile,
) -> _Found:
    """The local stages, on one tile."""
    options = search.options
    tile = filler.fill(tile)
    # Between pixels and levels, a fine blob's strength can be this much higher than on them.
    slack = 1.05 * np.prod(1 + 0.25 / np.maximum(scales.levels[:, None] / options.spacing, 0.7) ** 2, axis=1)
    maxima = concatenate([search.maxima(tile, sign, least * scales.least_gains() / slack) for sign in signs])
    peaks = refine(maxima, search.measure, scales.levels, options)
    over_scale = Parabola.through(*peaks.heights.T)
    # An off-centre pixel favours coarser levels than the centre does, so the peak may be over a step away.
    position = np.clip(maxima.level + over_scale.peak(2), 0, len(scales.levels) - 1)
    strength = over_scale.at(scales.inside(position) - maxima.level)
    strength = np.minimum(strength, slack[maxima.level] * maxima.signature()[:, 1])
    sigma, at_limit = scales.sigma(position)
    found = _Found(
        maxima.pixel + peaks.offset, sigma, strength, maxima.sign * strength / scales.gain(position), at_limit
    )

    keep = np.abs(found.contrast) >= least
    if tile.valid is not None:
        probes = [sigma[:, None] * step for step in np.eye(options.ndim) / options.spacing]
        keep &= clear_of_mask(tile.valid, found.coords, probes, options.mode)
    if max_elongation is not None:
        keep &= peaks.elongation <= max_elongation
        keep[keep] = is_blob(
            tile, select(maxima, keep), select(peaks, keep), search.measure, scales.levels, max_elongation, options
        )
    return select(found._replace(coords=found.coords + tile.origin), keep)


def _check_border(value: Any, ndim: int) -> bool | tuple[int, ...]:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    return checks.per_axis("exclude_border", value, ndim, checks.integer)


def _prune(found: _Found, overlap: float, border: bool | tuple[int, ...], options: Options) -> _Found:
    """Order the blobs, strongest first, and drop those that others cover or the border excludes."""
    last = np.subtract(options.shape, 1)
    found = found._replace(coords=np.clip(found.coords, *((-0.5, last + 0.5) if options.mode == "wrap" else (0, last))))
    # Contrasts that differ only by rounding are ordered by place, so that tiling does not show.
    rank = np.round(np.log(np.abs(found.contrast) / np.abs(found.contrast).max(initial=1e-300)), 5)
    found = select(found, np.lexsort([*found.coords.round(2).T[::-1], -rank]))
    keep = np.ones(len(found.sigma), bool)
    radius = math.sqrt(2) * found.sigma
    # A large blob on the border may be only a small one merged with its mirror image.
    inner = np.minimum(found.coords, last - found.coords).min(axis=1) > 0.5
    for side in found.contrast > 0, found.contrast < 0:
        keep[side] = prune(found.coords[side] * options.spacing, radius[side], overlap, inner[side])
    if border:
        margin = radius[:, None] / options.spacing if border is True else np.array(border)
        keep &= ((found.coords + 0.5 >= margin) & (last + 0.5 - found.coords >= margin)).all(axis=1)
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
    overlap: float = 0.5,
    max_elongation: float | None = 4,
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
    options = check_options(array, spacing, mode, cval, tol, preserve_range, workers)
    refuse_colour(array, spacing)
    if options.ndim > 3:
        raise ValueError(f"image must have 1, 2 or 3 dimensions, got shape {options.shape}")
    border, given = _check_border(exclude_border, options.ndim), options
    # An axis of one pixel is no dimension: a single plane is searched as a 2-D image.
    axes = [axis for axis, size in enumerate(given.shape) if size > 1] or [0]
    plane = tuple(slice(None) if axis in axes else 0 for axis in range(given.ndim))
    whole, array, valid = (array, valid), array[plane], None if valid is None else valid[plane]
    options = given._replace(shape=array.shape, spacing=tuple(given.spacing[axis] for axis in axes))
    border = border if isinstance(border, bool) else tuple(border[axis] for axis in axes)
    chosen = MEASURES[checks.choice("measure", measure, [name for name, m in MEASURES.items() if not m.across])]
    signs = check_polarity(polarity)
    scales = check_scales(
        chosen, check_method(method), options, min_sigma, max_sigma, gamma, levels_per_octave, calibrate
    )
    threshold = None if threshold is None else checks.non_negative("threshold", threshold)
    overlap = checks.number("overlap", overlap, 0, 1)
    if max_elongation is not None:
        max_elongation = None if max_elongation == math.inf else checks.number("max_elongation", max_elongation, 1)

    stats = survey(*whole, given, noise=threshold is None)
    least = noise_floor(stats, scales, options, highest_noise_peak(scales, options)) if threshold is None else threshold
    sigmas = np.repeat(scales.levels[:, None], options.ndim, axis=1)
    search = BlobSearch(chosen, scales.method, sigmas, scales.levels ** (2 * scales.gamma), options)
    filler = Filler(scales.levels[-1], (stats.low + stats.high) / 2, options)
    find = partial(
        _find,
        search,
        scales,
        filler,
        signs,
        max(least, rounding_floor(stats, scales.levels[-1], options)),
        max_elongation,
    )
    found = concatenate(map_tiles(find, array, valid, filler.halo(search.reach, valid is not None), options))
    if threshold is None:
        threshold = above_clutter(least, found.contrast, stats, crowd=10)
    found = _prune(select(found, np.abs(found.contrast) >= threshold), overlap, border, options)
    response = (-np.sign(found.contrast) * found.strength) ** chosen.degree(options.ndim)
    coords = np.zeros((len(response), given.ndim))
    coords[:, axes] = found.coords
    return Blobs(coords, found.sigma, response, found.contrast, found.at_limit, threshold, given.spacing)
