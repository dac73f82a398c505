"""From a file's axes to the image or volume that a detector takes."""

import argparse
from typing import NamedTuple

import numpy as np
from skimage import color, data

from .._core.arrays import as_array, non_finite, to_float
from .._core.types import Array, Ints
from .._io.formats import Stored, decode

#: The axes from which an entry can be picked: the option that picks it, and what the entries are.
_CHOICES = {
    "T": ("--time", "time points"),
    "C": ("--channel", "channels"),
    "S": ("--channel", "channels"),
    "Z": ("--axes", "planes"),
}
_GREY_ALPHA, _RGB, _RGBA = 2, 3, 4  # samples per pixel
_RETINA_SURROUND = 40  # the most red that the demo's retina has outside its disc


class Picture(NamedTuple):
    image: Array
    valid: Array | None = None
    note: str = ""  # what was done to it that the user did not ask for
    has_counts: bool = True  # whether the values are those of the file
    has_channels: bool = False  # whether the image's last axis holds colours or channels

    @property
    def shape(self) -> Ints:
        """That of the spatial axes, which `valid` has too."""
        return self.image.shape[:-1] if self.has_channels else self.image.shape


def _named_axes(stored: Stored, given: str | None) -> str:
    shape = stored.pixels.shape
    if given is None:
        if "?" in stored.axes:
            example = "YXS for colour or ZYX for a volume" if len(shape) == 3 else "TCZYX"[-len(shape) :]
            raise ValueError(f"the axes of shape {shape} are ambiguous; name them with --axes, such as {example}")
        return stored.axes
    if len(given) != len(shape) or len(set(given)) != len(given) or not set(given) <= set("ZYXTCS"):
        raise ValueError(f"--axes must be {len(shape)} different letters of ZYXTCS for shape {shape}, got {given!r}")
    return given


def _pick(pixels: Array, axes: str, letter: str, index: int | None) -> tuple[Array, str]:
    """Take one entry of an axis, which must be asked for if there are several."""
    option, things = _CHOICES[letter]
    count = pixels.shape[axes.index(letter)] if letter in axes else 1
    if index is None and count > 1:
        as_planes = (
            "" if "Z" in axes else f", or pass --axes {axes.replace(letter, 'Z')} if they are planes of a volume"
        )
        raise ValueError(f"its {count} {things} (axes {axes}) are ambiguous; choose one with {option} N{as_planes}")
    if index is not None and not 0 <= index < count:
        raise ValueError(f"{option} must be from 0 to {count - 1}, got {index}")
    if letter not in axes:
        return pixels, axes
    return pixels[(slice(None),) * axes.index(letter) + (index or 0,)], axes.replace(letter, "")


def _to_picture(
    stored: Stored, given: str | None = None, channel: int | None = None, time: int | None = None, colour: bool = False
) -> Picture:
    pixels, axes = as_array(stored.pixels), _named_axes(stored, given)
    pixels, axes = _pick(pixels, axes, "T", time)
    keeps_channels = colour and "C" in axes and pixels.shape[axes.index("C")] > 1
    if keeps_channels and "S" in axes:
        raise ValueError(f"it has both channels and colours (axes {axes}), and --colour takes only one such axis")
    if not keeps_channels and ("C" in axes or "S" not in axes):
        pixels, axes = _pick(pixels, axes, "C", channel)
        channel = None
    if "Z" in axes and pixels.shape[axes.index("Z")] == 1:
        pixels, axes = _pick(pixels, axes, "Z", 0)
    pixels = pixels.transpose([axes.index(letter) for letter in "ZYXCS" if letter in axes])
    if "S" not in axes:
        return Picture(pixels, has_channels=keeps_channels)
    samples, layout = pixels.shape[-1], "ZYXS"[-pixels.ndim :]
    transparent = pixels[..., -1] == 0 if samples in (_GREY_ALPHA, _RGBA) else np.zeros(1, bool)
    if transparent.all():
        raise ValueError(
            f"it is wholly transparent; if its last channel is no alpha, pass --axes {axes.replace('S', 'C')}"
        )
    valid, notes = (~transparent, ["transparent pixels left out"]) if transparent.any() else (None, [])
    if colour and samples >= _RGB:
        colours = pixels[..., :_RGB] if samples == _RGBA else pixels
        return Picture(colours, valid, ", ".join(notes), has_channels=True)
    if channel is not None or samples > _RGBA:
        grey = _pick(pixels, layout, "S", channel)[0]
    elif samples < _RGB:
        grey = pixels[..., 0]
    else:
        grey = color.rgb2gray(to_float(pixels[..., :3], False))
        return Picture(grey, valid, ", ".join(["colour made grey", *notes]), has_counts=False)
    return Picture(grey, valid, ", ".join(notes))


def read_mask(path: str) -> Array:
    return np.asarray(_to_picture(decode(path)).image != 0)


def _demo(command: str, colour: bool) -> Stored:
    if command == "blobs":
        return Stored(data.hubble_deep_field(), "YXS")
    if command == "edges":
        return Stored(data.astronaut(), "YXS") if colour else Stored(data.camera(), "YX")
    retina = data.retina()  # the green channel, with the dark surround as transparent
    return Stored(np.dstack([retina[..., 1], retina[..., 0] > _RETINA_SURROUND]), "YXS")


def read(path: str, args: argparse.Namespace, mask: Array | None) -> Picture:
    """The image that the arguments ask for, and where it is valid."""
    stored = _demo(args.command, args.colour) if args.demo else decode(path, args.series)
    picture = _to_picture(stored, args.axes, args.channel, args.time, args.colour)
    image, valid, shape = picture.image, picture.valid, picture.shape
    if args.gain is not None and not picture.has_counts:
        raise ValueError("--gain needs counts, which colour made grey does not hold; choose one with --channel N")
    if mask is not None:
        if mask.shape not in (shape, shape[1:]):
            raise ValueError(f"--mask has shape {mask.shape}, but the image has {shape}")
        valid = np.broadcast_to(mask, shape) if valid is None else valid & mask
    count, first = non_finite(image, valid[..., None] if picture.has_channels and valid is not None else valid)
    if count and not args.mask_nan:
        raise ValueError(f"it holds {count} NaN or inf, the first at {first}; leave them out with --mask-nan")
    if count:
        finite = np.isfinite(image)
        if picture.has_channels:
            finite = np.asarray(finite.all(axis=-1))
        valid = finite if valid is None else finite & valid
    return picture._replace(valid=valid)
