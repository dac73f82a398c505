"""The work on one frame, which another process may do."""

import argparse
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import features
from .._core.types import Array
from .options import detector_options, leaves_sizes_open
from .pictures import Picture
from .sheet import Background, background
from .spacing import Spacing
from .summary import advice, summary


class Place(NamedTuple):
    """Where a frame is in the batch."""

    file: int  # its position among the inputs
    done: float = 1  # the share of that file's frames up to this one
    time: int = 0
    channel: int = 0
    label: str = ""  # what tells it from the file's other frames


class Job(NamedTuple):
    place: Place
    picture: Picture
    spacing: Spacing
    is_drawn: bool


class Outcome(NamedTuple):
    place: Place
    error: str | None = None  # if there is one, the later fields are empty
    line: str = ""
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    tables: tuple[dict[str, Array], ...] = ()  # those that were asked for, in the order of TABLES
    panel: tuple[Background, Any] | None = None


#: The options that name a table, and the rows that a frame's result adds to it.
TABLES: dict[str, Callable[[Any], dict[str, Array]]] = {
    "csv": lambda found: found.to_dict(),
    "summary": lambda found: found.summary(),
    "statistics": lambda found: {name: np.array([value]) for name, value in found.statistics().items()},
}
#: What a file or a frame can fail with, while the batch goes on.
FAILURES = ValueError, TypeError, MemoryError


def failure(place: Place, error: Exception) -> Outcome:
    if isinstance(error, MemoryError):
        return Outcome(place, "out of memory; a smaller --max-sigma needs less")
    return Outcome(place, str(error))


def _detect(job: Job, args: argparse.Namespace, threads: int) -> Any:
    picture = job.picture
    options: dict[str, Any] = detector_options(args, job.spacing) | {"workers": threads}
    if picture.has_channels:
        options["channel_axis"] = -1
    if (pixel := job.spacing.pixel) not in (None, 1) and leaves_sizes_open(args):  # they are chosen in pixels
        in_pixels: dict[str, Any] = {
            "min_sigma": None,
            "max_sigma": None,
            "spacing": np.divide(job.spacing.steps, pixel),
        }
        trial: Any = features.detect_blobs(picture.image, mask=picture.valid, **options | in_pixels)
        options |= {"min_sigma": pixel * trial.min_sigma, "max_sigma": pixel * trial.max_sigma}
    found = getattr(features, f"detect_{args.command}")(picture.image, mask=picture.valid, **options)
    if args.fit:
        return features.fit_blobs(picture.image, found, gain=args.gain, mask=picture.valid, workers=threads)
    return found if args.prune is None else found.prune(args.prune)


def analyse(args: argparse.Namespace, job: Job | Outcome, threads: int) -> Outcome:
    """A job that failed before it got here is an outcome already."""
    if isinstance(job, Outcome):
        return job
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            found = _detect(job, args, threads)
        return Outcome(
            job.place,
            line=summary(args, found, job.picture.shape, job.spacing),
            notes=(*job.picture.notes, *filter(None, [job.spacing.note]), *advice(found)),
            cautions=tuple(str(warning.message) for warning in caught),
            tables=tuple(rows(found) for option, rows in TABLES.items() if getattr(args, option)),
            panel=(background(job.picture, found), found) if job.is_drawn else None,
        )
    except FAILURES as error:
        outcome = failure(job.place, error)
        if job.spacing.pixel is not None and "sigma" in str(error):  # its limits follow from the spacing
            return outcome._replace(error=f"{error} ({job.spacing.note})")
        return outcome
