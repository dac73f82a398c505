"""One press of Run: the arrays and arguments that it gives to a detector, and the detection itself.

``script.py`` writes the same steps as Python.
"""

import inspect
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import features
from .._core.arrays import is_lazy
from .._core.types import AnyArray, Ints
from .source import Source, check_mask

COLOURS = ("red", "green", "blue")
GREY = "grey"  # the mean of the three
ALL_COLOURS = "all colours"
_DIGITS = 12  # so that 3 * 0.1 is passed on, and written, as 0.3


class Detector(NamedTuple):
    """How the detectors differ."""

    name: str
    takes_volumes: bool
    passes: int  # that it makes over a grey image
    default_sigmas: tuple[float, float]

    @property
    def function(self) -> Callable[..., Any]:
        return getattr(features, f"detect_{self.name}")

    def takes(self, argument: str) -> bool:
        return argument in inspect.signature(self.function).parameters


BLOBS = Detector("blobs", takes_volumes=True, passes=4, default_sigmas=(1, 16))
EDGES = Detector("edges", takes_volumes=False, passes=4, default_sigmas=(1, 8))
RIDGES = Detector("ridges", takes_volumes=True, passes=4, default_sigmas=(1, 8))


class Request(NamedTuple):
    """The user's choices. Lengths are in pixels of the last axis at the chosen level, so they suit any scale."""

    detector: Detector
    image: Source
    sigmas: tuple[float, float]
    mask: Source | None = None
    skip_nan: bool = False
    level: int = 0
    colour: str = GREY
    volume: bool = False
    only_at: Ints | None = None  # indices at the finest level; only the frame that holds them is searched
    stretch: float = 1  # how many times longer a feature is in depth than across; at 1, that of tubes is estimated
    polarity: str | None = None
    threshold: float | None = None
    min_snr: float | None = None
    min_length: float | None = None
    min_score: float | None = None
    chooses_sizes: bool = False  # from the first frame, in place of `sigmas`

    @property
    def space(self) -> int:
        """The number of axes that the detector sees. Those before them number the frames."""
        return 3 if self.volume else 2

    @property
    def series_shape(self) -> Ints:
        return self.image.shape(self.level)[: -self.space]

    @property
    def keeps_colours(self) -> bool:
        return self.image.rgb and self.colour == ALL_COLOURS

    def frames(self) -> list[Ints]:
        """The index of each image to search. A lone image has the empty one."""
        if self.only_at is None:
            return list(np.ndindex(self.series_shape))
        index = np.floor(np.add(self.only_at, 0.5) / self.image.shrinkage(self.level))[: -self.space]
        if ((index < 0) | (index >= self.series_shape)).any():
            raise ValueError(f'"{self.image.name}" has no frame at the position of the viewer\'s sliders.')
        return [tuple(index.astype(int).tolist())]


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def arguments(request: Request) -> dict[str, Any]:
    """The detector's keywords, apart from the mask. Contrasts are in the intensities that napari shows."""
    spacing = tuple(map(_rounded, request.image.spacing(request.level)[-request.space :]))
    pixel = spacing[-1]
    given: dict[str, Any] = {}
    for name, pixels in zip(("min_sigma", "max_sigma"), request.sigmas):
        sigma = _rounded(pixels * pixel)
        is_stretched = request.volume and request.stretch != 1
        given[name] = (_rounded(request.stretch * sigma), sigma, sigma) if is_stretched else sigma
    given |= {
        "polarity": request.polarity,
        "threshold": request.threshold,
        "min_snr": request.min_snr,
        "min_score": request.min_score,
        "min_length": None if request.min_length is None else _rounded(request.min_length * pixel),
        "spacing": spacing,
        "channel_axis": -1 if request.keeps_colours else None,
        "preserve_range": True,
    }
    return {name: value for name, value in given.items() if value is not None}


def needs_dask(pixels: AnyArray) -> bool:
    """Whether this is a store such as Zarr or HDF5, which NumPy would read whole."""
    is_xarray = hasattr(pixels, "dims")
    return not (isinstance(pixels, np.ndarray) or is_lazy(pixels) or is_xarray)


def _pixels(source: Source, level: int) -> AnyArray:
    pixels = source.levels[level]
    if needs_dask(pixels):
        import dask.array

        return dask.array.from_array(pixels)
    return pixels.data if hasattr(pixels, "dims") else pixels


def mask_sampling(request: Request, mask: Source) -> tuple[int, dict[int, tuple[float, int]]]:
    """The mask's level to read, and per axis on which that is finer than the image, the step and the count."""
    wanted = request.image.shape(request.level)[-mask.ndim :]
    for level in range(len(mask.levels)):
        if mask.shape(level) == wanted:
            return level, {}
    sizes = enumerate(zip(mask.shape(), wanted))
    return 0, {axis: (size / count, count) for axis, (size, count) in sizes if size != count}


def _labels(request: Request, mask: Source) -> AnyArray:
    """The mask's labels, in the shape of the image."""
    level, steps = mask_sampling(request, mask)
    labels = _pixels(mask, level)
    if not is_lazy(labels) and not labels.any():
        raise ValueError(f'The mask "{mask.name}" is empty. Paint the region to search.')
    for axis, (step, count) in steps.items():
        labels = np.take(labels, ((np.arange(count) + 0.5) * step).astype(int), axis=axis)
    return np.broadcast_to(labels, request.image.shape(request.level))


def _channel(frame: AnyArray, request: Request) -> AnyArray:
    if not request.image.rgb:
        return frame
    if request.colour in COLOURS:
        return frame[..., COLOURS.index(request.colour)]
    return frame[..., :3] if request.keeps_colours else frame[..., :3].mean(axis=-1)


def _valid(frame: AnyArray, labels: AnyArray | None, request: Request) -> AnyArray | None:
    valid = None if labels is None else labels != 0
    if not request.skip_nan:
        return valid
    finite = np.isfinite(frame).all(axis=-1) if request.keeps_colours else np.isfinite(frame)
    return finite if valid is None else valid & finite


def _frames(request: Request) -> Iterator[tuple[AnyArray, AnyArray | None]]:
    """Each frame with its mask. One is read at a time."""
    if request.mask is not None:
        check_mask(request.mask, request.image)
    image = _pixels(request.image, request.level)
    labels = None if request.mask is None else _labels(request, request.mask)
    for index in request.frames():
        frame = _channel(image[index], request)
        yield frame, _valid(frame, None if labels is None else labels[index], request)


def with_sizes(request: Request) -> Request:
    """The request with the sigmas that its first frame needs, so that all frames are searched alike."""
    if not request.chooses_sizes:
        return request
    frame, valid = next(_frames(request))
    in_pixels = np.divide(spacing := arguments(request)["spacing"], spacing[-1])
    in_pixels[0] /= request.stretch if request.volume else 1
    trial = features.detect_blobs(frame, polarity=request.polarity or "bright", mask=valid, spacing=in_pixels)
    return request._replace(sigmas=(np.max(trial.min_sigma).item(), np.max(trial.max_sigma).item()))


def detect(request: Request) -> Iterator[Any]:
    """The `Blobs` or `Curves` of each frame in turn."""
    for frame, valid in _frames(request):
        yield request.detector.function(frame, mask=valid, **arguments(request))
