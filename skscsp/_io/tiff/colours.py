"""From a TIFF's stored samples to grey or RGB, with any alpha last, at their full depth."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from skimage import color
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG

from ..._core.types import Array
from ..stored import Stored

_ALPHAS = EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA
_JPEGS = COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.JPEG_LOSSY, COMPRESSION.ALT_JPEG
_GREYS = PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE, PHOTOMETRIC.CFA, PHOTOMETRIC.MASK
_LUMA = 0.299, 0.587, 0.114  # the default weights of red, green and blue in YCbCr
_INKS = 4
_BYTE = 255


def _white(page: Any) -> float:
    return 1.0 if page.dtype.kind == "f" else 2 ** (page.bitspersample - (page.dtype.kind == "i")) - 1


def _like(samples: Array, rgb: Array, used: int, white: float) -> Array:
    """Colours from 0 to 1 in the type of the samples, and followed by those that were not used."""
    if samples.dtype.kind != "f":
        rgb = np.rint(np.clip(rgb, 0, 1) * white)
    return np.concatenate([rgb.astype(samples.dtype), samples[..., used:]], axis=-1)


def _from_inks(page: Any, samples: Array) -> Array:
    light = 1 - samples[..., :_INKS] / _white(page)
    return _like(samples, light[..., :3] * light[..., 3:], _INKS, _white(page))


def _ratios(page: Any, tag: str, default: tuple[float, ...]) -> Array:
    """A tag of rationals, which tifffile gives as numerators and denominators in turn."""
    value = page.tags.valueof(tag)
    return np.array(default) if value is None else np.divide(value[::2], value[1::2])


def _from_ycbcr(page: Any, samples: Array) -> Array:
    """As in section 21 of the TIFF specification."""
    white = _white(page)
    middle = (white + 1) / 2
    red, green, blue = _ratios(page, "YCbCrCoefficients", _LUMA)
    zero, full = _ratios(page, "ReferenceBlackWhite", (0, white, middle, white, middle, white)).reshape(3, 2).T
    ranges = np.array([white, middle - 1, middle - 1]) / white
    y, cb, cr = np.moveaxis((samples[..., :3] - zero) / (full - zero) * ranges, -1, 0)
    r, b = y + cr * (2 - 2 * red), y + cb * (2 - 2 * blue)
    return _like(samples, np.stack([r, (y - red * r - blue * b) / green, b], axis=-1), 3, white)


def _from_lab(page: Any, samples: Array) -> Array:
    """Lightness is unsigned, and a and b are signed, with 128 at the end of their range."""
    white = _white(page)
    chroma = samples[..., 1:3].astype(f"i{samples.itemsize}") * (256 / (white + 1))
    return _like(samples, color.lab2rgb(np.concatenate([samples[..., :1] * (100 / white), chroma], -1)), 3, white)


def _palette(page: Any) -> Array:
    table = page.colormap.T
    return np.asarray(table.astype(np.uint8) if table.max() <= _BYTE else table)  # some programs write 8 bits


def _from_palette(page: Any, samples: Array) -> Array:
    colours = _palette(page)[samples[..., 0].astype(np.intp)]
    alpha = np.ceil(samples[..., 1:] * (np.iinfo(colours.dtype).max / _white(page)))
    return np.concatenate([colours, alpha.astype(colours.dtype)], axis=-1)


def _inverted(page: Any, samples: Array) -> Array:
    grey = samples[..., :1]
    if grey.dtype.kind == "f":
        grey = -grey
    elif grey.dtype.kind == "u":
        grey = int(_white(page)) - grey
    else:
        grey = np.invert(grey)
    return np.concatenate([grey, samples[..., 1:]], axis=-1)


def _conversion(page: Any, only_for_display: bool) -> Callable[[Any, Array], Array] | None:
    kind = page.photometric
    if kind == PHOTOMETRIC.YCBCR:  # tifffile's JPEG decoder has made RGB of interleaved samples
        return None if page.compression in _JPEGS and page.planarconfig == PLANARCONFIG.CONTIG else _from_ycbcr
    if kind == PHOTOMETRIC.SEPARATED and page.samplesperpixel - len(page.extrasamples) == _INKS:
        return _from_inks
    if kind == PHOTOMETRIC.CIELAB and page.samplesperpixel >= 3:
        return _from_lab
    if kind not in (*_GREYS, PHOTOMETRIC.RGB):
        raise NotImplementedError(f"photometric interpretation {getattr(kind, 'name', kind)}")
    return (
        None if only_for_display else {PHOTOMETRIC.PALETTE: _from_palette, PHOTOMETRIC.MINISWHITE: _inverted}.get(kind)
    )


def in_colours(stored: Stored, page: Any, only_for_display: bool) -> Stored:
    """Microscopy programs save a look-up table as a palette or as MINISWHITE. The data are the stored values then."""
    pixels, axes = stored.pixels, stored.axes
    has_alpha = len(page.extrasamples) == 1 and page.extrasamples[0] in _ALPHAS
    if page.photometric == PHOTOMETRIC.RGB and not page.extrasamples:  # OpenCV writes alpha without naming it
        has_alpha = True
    convert = _conversion(page, only_for_display)
    if page.photometric in _GREYS and page.samplesperpixel > 1 + has_alpha:  # channels, of which none is alpha
        axes = axes.replace("S", "C")
    if convert is None:
        return stored._replace(axes=axes, has_alpha=has_alpha)

    if "S" in axes:
        order = [axis for axis, letter in enumerate(axes) if letter != "S"] + [axes.index("S")]
        pixels = pixels.transpose(order).map(partial(convert, page), across_last=True)
        pixels = pixels.transpose(np.argsort(order).tolist())  # --axes follows the order in the file
    elif convert is _from_palette:
        pixels, axes = pixels.map(lambda values: _from_palette(page, values[..., None])), axes + "S"
    else:
        pixels = pixels.map(lambda values: convert(page, values[..., None])[..., 0])
    return stored._replace(pixels=pixels, axes=axes, has_alpha=has_alpha)
