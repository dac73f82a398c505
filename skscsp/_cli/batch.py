"""Running a command over every frame of every file."""

import argparse
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, nullcontext
from functools import partial

from .._core.deferred import Deferred
from .._core.options import available_cpus
from .._io.formats import open_image
from .analysis import FAILURES, TABLES, Job, Outcome, Place, analyse, failure
from .console import Progress, complain, in_flags, printable, say
from .demo import demo_image, demo_mask
from .frames import Frames, Selection
from .options import check_arguments
from .outputs import Table
from .pictures import read_mask, read_picture
from .pool import in_order
from .sheet import Sheet
from .spacing import choose_spacing
from .targets import check_target

_SMALL_PIXELS = 2**21  # a larger frame keeps the detector's own threads busy
_PASSES = {"blobs": 5, "edges": 4, "ridges": 4}  # about how often each goes over a frame, linking included


def _is_small(job: Job | Outcome) -> bool:
    return isinstance(job, Job) and job.picture.image.size <= _SMALL_PIXELS


def _check_targets(args: argparse.Namespace) -> None:
    taken = [*args.images, *filter(None, [args.mask])]
    for option in *TABLES, "plot":
        if (path := getattr(args, option)) is not None:
            check_target(f"--{option}", path, taken, args.force)
            taken.append(path)


def _mask(args: argparse.Namespace, files: ExitStack) -> Deferred | None:
    if args.mask is None:
        return demo_mask(args.command) if args.demo else None
    try:
        mask, excluded = read_mask(args.mask, files)
    except (ValueError, TypeError) as error:
        raise ValueError(f"--mask {printable(args.mask)}: {error}") from None
    if not excluded:
        complain(f"--mask {printable(args.mask)} is nowhere 0, black or transparent, so it leaves nothing out")
    if excluded == mask.size:
        complain(f"--mask {printable(args.mask)} is 0 or transparent everywhere, so nothing can be found")
    return mask


class _Batch:
    """Hands out jobs, and takes in their outcomes in the same order."""

    def __init__(self, args: argparse.Namespace, files: ExitStack) -> None:
        self.args = args
        self.names = args.images or ["demo"]
        self.sheet = Sheet(args.plot, len(self.names), nodes=args.nodes, widths=args.widths) if args.plot else None
        self.mask = _mask(args, files)
        paths = [getattr(args, option) for option in TABLES]
        self.tables = [files.enter_context(closing(Table(path))) for path in paths if path]
        self.progress = files.enter_context(Progress(len(self.names)))
        self.has_results = self.has_failures = False
        self.said: set[str] = set()  # of the current file, whose other frames need not repeat it
        self.repeats = 0  # frames of the current file that failed as an earlier one did

    def _jobs_of_file(self, number: int) -> Iterator[Job | Outcome]:
        args, name = self.args, self.names[number]
        if args.demo and args.series:
            raise ValueError(f"--series must be 0, as it holds one image, got {args.series}")
        opened = nullcontext(demo_image(args.command, args.colour)) if args.demo else open_image(name, args.series)
        with opened as stored:
            frames = Frames(stored, Selection(args.axes, args.time, args.channel, args.colour))
            if args.command == "edges" and len(frames.sizes) == 3:
                as_frames = frames.axes.replace("Z", "T")
                raise ValueError(f"it is a volume, and edges takes 2-D images; --axes {as_frames} searches each plane")
            spacing = choose_spacing(args.spacing, frames.sizes, stored.sizes.unit)
            drawn = self.sheet.chosen(len(frames.times), len(frames.channels)) if self.sheet else set()
            if 0 < len(drawn) < len(frames):
                complain(f"{printable(name)}: --plot shows {len(drawn)} of its {len(frames)} frames")
            for position, frame in enumerate(frames):
                place = Place(number, (position + 1) / len(frames), frame.time, frame.channel, frames.label(frame))
                with ExitStack() as files:
                    if frame.pixels.size > _SMALL_PIXELS:
                        start, stop = number + position / len(frames), number + place.done
                        files.enter_context(self.progress.following(start, stop, _PASSES[args.command] + args.fit))
                    try:
                        picture = read_picture(stored, frames, frame, self.mask, args, files)
                    except FAILURES as error:
                        yield failure(place, error)
                        continue
                    picture = picture._replace(notes=frames.notes + picture.notes)
                    yield Job(place, picture, spacing, position in drawn)

    def jobs(self) -> Generator[Job | Outcome, None, None]:
        for number, name in enumerate(self.names):
            self.progress.start(number, name)
            try:
                yield from self._jobs_of_file(number)
            except FAILURES as error:
                yield failure(Place(number), error)

    def _unsaid(self, texts: tuple[str, ...]) -> list[str]:
        new = [text for text in dict.fromkeys(texts) if text not in self.said]
        self.said.update(new)
        return new

    def _keep(self, outcome: Outcome, line: str) -> None:
        place = outcome.place
        for table, rows in zip(self.tables, outcome.tables, strict=True):
            table.add(self.names[place.file], place.time, place.channel, rows)
        if self.sheet and outcome.panel:
            self.sheet.panels.append((line, *outcome.panel))
        self.has_results = True

    def take(self, outcome: Outcome) -> None:
        place = outcome.place
        name = printable(self.names[place.file])
        for message in (new := self._unsaid(outcome.cautions if outcome.error is None else (outcome.error,))):
            complain(f"{name}{place.label}: {in_flags(message)}")
        if outcome.error is None:
            line = f"{name}{place.label}: {outcome.line}"
            notes = self._unsaid(outcome.notes)
            say(f"{line} ({'; '.join(notes)})" if notes else line)
            self._keep(outcome, line)
        else:
            self.has_failures = True
            self.repeats += not new
        if place.done == 1:
            if self.repeats:
                complain(f"{name}: {self.repeats} more of its frames failed in the same way")
            self.said, self.repeats = set(), 0
        self.progress.reach(place.file + place.done)

    def write(self) -> None:
        if self.has_results:
            for table in self.tables:
                table.write()
        if self.sheet and self.sheet.panels:
            self.sheet.write()


def run_batch(args: argparse.Namespace) -> bool:
    """Whether every frame went well."""
    check_arguments(args)
    _check_targets(args)
    with ExitStack() as files:
        batch = _Batch(args, files)
        jobs = files.enter_context(closing(batch.jobs()))
        outcomes = in_order(partial(analyse, args), jobs, _is_small, args.workers or available_cpus())
        for outcome in files.enter_context(closing(outcomes)):
            batch.take(outcome)
        batch.write()
    return not batch.has_failures
