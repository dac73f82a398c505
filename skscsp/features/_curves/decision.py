"""The limits that a call chooses when it is given none.

Noise is kept out by the least snr. What passes that may still be texture, which a least contrast keeps out.
Texture differs from faint curves in that it cannot be followed far.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..._core.options import Options
from ..._core.types import Array
from .._noise.local import Noise
from .._noise.threshold import contrast_noise
from .._points import concatenate, select
from .._scale.levels import Scales
from .linking import in_reading_order, traced_lengths
from .points import CurvePoints
from .search import deviation_at

#: Lower than for blobs, since noise that reaches it seldom goes on to make a long curve.
MIN_SNR = 4.0
# The threshold over the typical contrast, where there is texture.
_EDGE_SHARE = 0.5
_RIDGE_SHARE = 0.35  # lower, as the fine branches of a network are fainter than its trunks
_LONG = 25  # sigmas; texture is seldom followed so far
# The points of texture are set against those of faint curves, and a share of the strong ones.
_CROWD_SHARE = 0.25
_FEW_CURVES = 2  # across the image; noise breaks a faint curve into pieces, and those are no crowd
_CROWDING = 0.2, 0.8  # that ratio, from where the threshold starts to rise to where it has risen
_MOST_OVER_TEXTURE = 40  # in contrast; it keeps brilliant curves from hiding everything else
_IMAGE_SHARE = 1 / 3  # of the shorter side: in a small image, that is long
# Edges of texture that fill a picture.
_FILLING = 0.03, 0.08  # the share of it that they cover, a sigma wide, from where this counts to where it fully does
_OVER_TEXTURE = 1.8  # times their median contrast; few of them reach that
_STRONGEST = 0.95  # the threshold stays under this quantile, so that a pattern of equal edges is kept
_SAMPLE_POINTS = 8000  # about so many are traced, to tell texture from faint curves
_WINDOW = 96  # pixels; the side of the windows that they are taken from
_CLEAR = 1.25  # times the least snr; noise does not reach that
_FEW = 10  # points; fewer make no curve
_JUST_UNDER = 0.8  # leaves the faintest curve some evidence


def _typical(contrast: Array) -> float:
    """The median contrast, when each point counts by its square, so that no faint crowd decides."""
    top = contrast.max()
    ranked = np.sort((contrast / top).astype(np.float32))  # sorts several times faster
    # Nor may a few brilliant ones: the square root of their number count as equals.
    ranked = np.minimum(ranked, ranked[-min(math.isqrt(len(ranked)) + 1, len(ranked))])
    energy = np.cumsum(np.square(ranked / ranked[-1]), dtype=float)
    return float(top * ranked[np.searchsorted(energy, energy[-1] / 2)])


def _sample(parts: Sequence[CurvePoints], options: Options) -> CurvePoints:
    """The points in windows spread over the image, which flips and transposing map to themselves."""
    side = _WINDOW / 2 ** (options.ndim - 2)
    centre = (np.array(options.shape) - 1) / 2
    most = max(int(centre.sum() / side), 1)  # so that not all windows lie at the centre
    every = min(math.ceil(sum(len(part.sigma) for part in parts) / _SAMPLE_POINTS), most)

    def in_windows(points: CurvePoints) -> CurvePoints:
        steps = [(np.abs(along - middle) / side).astype(np.intp) for along, middle in zip(points.coords.T, centre)]
        window = np.sum(steps, axis=0)
        return select(points, window % every == 0)

    parts = list(map(in_windows, parts)) if every > 1 else parts
    return in_reading_order(concatenate(parts), options.shape)


def _rise_to(level: float, points: CurvePoints, significant: Array, texture: Array, few: float) -> float:
    """Up to `level`, as far as the significant points below it are texture, and more than a `few`."""
    contrast = np.abs(points.contrast)
    faint = significant & (contrast < level)
    texture = texture & faint
    if not texture.any():
        return 0
    crowding = texture.sum() / (np.sum(faint & ~texture) + _CROWD_SHARE * np.sum(significant & ~faint) + few)
    return float(np.interp(crowding, _CROWDING, (0, 1)) * min(level, _MOST_OVER_TEXTURE * np.median(contrast[texture])))


def _above_texture(
    parts: Sequence[CurvePoints], contrast: Array, min_snr: float, scales: Scales, options: Options
) -> float:
    is_edge, pixel = scales.measure.order == 1, max(options.spacing)
    points = _sample(parts, options)
    length = traced_lengths(points, options)
    significant = (points.snr >= min_snr) & (length > 0)
    long = np.minimum(_LONG * points.sigma / pixel, _IMAGE_SHARE * min(options.shape[-2:]))
    texture = significant & (length < long)
    sampled = len(points.sigma) / len(contrast)  # the share of all points
    few = _FEW_CURVES * max(options.shape) * sampled
    level = (_EDGE_SHARE if is_edge else _RIDGE_SHARE) * _typical(contrast)
    threshold = _rise_to(level, points, significant, texture, few)
    if not is_edge or not texture.any():
        return threshold

    # Where texture fills the picture, it is itself what is typical. A network of ridges can fill one by right.
    cover = np.sum(points.sigma[texture]) / pixel / sampled / math.prod(options.shape)
    own = np.abs(points.contrast)
    over = min(_OVER_TEXTURE * np.median(own[texture]), _JUST_UNDER * np.quantile(own[significant], _STRONGEST))
    return max(threshold, float(over * np.interp(cover, _FILLING, (0, 1))))


def _above_noise(clear: Array, min_snr: float, scales: Scales, noise: Noise) -> float:
    """The contrast that keeps typical noise out with no help from the snr, or as near as the clear points allow."""
    levels, usual = range(1, len(scales.levels) - 1), np.array(noise.usual)
    most = np.max([deviation_at(noise, usual, scales, level) * contrast_noise(scales, level) for level in levels])
    faintest = np.partition(clear, _FEW)[_FEW] if len(clear) > _FEW else math.inf
    return float(min(min_snr * noise.unit * most, _JUST_UNDER * faintest))


def choose_threshold(parts: Sequence[CurvePoints], min_snr: float, scales: Scales, noise: Noise) -> float:
    """From the points of all boxes. It is proportional to the image's gain, and blind to its offset."""
    contrast = np.abs(np.concatenate([part.contrast for part in parts]))
    snr = np.concatenate([part.snr for part in parts])
    threshold = _above_noise(contrast[snr >= _CLEAR * min_snr], min_snr, scales, noise)
    if not len(contrast):
        return threshold
    return max(threshold, _above_texture(parts, contrast, min_snr, scales, noise.options))
