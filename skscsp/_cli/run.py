"""Running a command over a batch of files."""

import argparse
import re
import sys
import warnings
from typing import Any

from .parser import DETECTOR_OPTIONS, parse

_NAME_WIDTH = 60  # characters of a name in the progress line, which must not wrap
_INTERRUPTED = 130  # the shell's status for Ctrl-C


def _complain(message: object) -> None:
    print("skscsp:", " ".join(str(message).split("\n")), file=sys.stderr)


def _in_flags(message: str) -> str:
    """A detector's message, with its arguments named as on the command line.

    A name that is also a plain word, such as spacing, counts only where it is given a value.
    """
    names = [name if "_" in name else f"{name}(?==)" for name in DETECTOR_OPTIONS]
    return re.sub(rf"\b({'|'.join([*names, 'gain'])})\b", lambda match: "--" + match[0].replace("_", "-"), message)


def _progress(text: str) -> None:
    if sys.stderr.isatty():
        print(f"\r\033[K{text}", end="", file=sys.stderr, flush=True)


def _analyse(picture: Any, args: argparse.Namespace, options: dict[str, Any]) -> tuple[Any, list[str]]:
    """The features of one picture, and the warnings that came with them."""
    from .. import features

    if picture.has_channels:
        options = options | {"channel_axis": -1}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        found = getattr(features, f"detect_{args.command}")(picture.image, mask=picture.valid, **options)
        if args.fit:
            found = features.fit_blobs(picture.image, found, gain=args.gain, mask=picture.valid, workers=args.workers)
    return found, list(dict.fromkeys(str(warning.message) for warning in caught))


def _run(args: argparse.Namespace) -> int:
    # Imported late, so that --help is quick and Ctrl-C during the import is caught.
    from . import outputs, pictures
    from .summary import summary

    names = args.images or ["demo"]
    taken = [*args.images, *filter(None, [args.mask])]
    for option, path in ("--csv", args.csv), ("--summary", args.summary), ("--plot", args.plot):
        if path is not None:
            outputs.check_target(option, path, taken)
            taken.append(path)
    sheet = args.plot and outputs.Sheet(args.plot, len(names), nodes=args.nodes, widths=args.widths)
    try:
        mask = None if args.mask is None else pictures.read_mask(args.mask)
    except (ValueError, TypeError) as error:
        raise ValueError(f"--mask {outputs.printable(args.mask)}: {error}") from None
    options = {"spacing": 1} | ({"polarity": "dark"} if args.demo and args.command == "ridges" else {})
    options |= {name: value for name in DETECTOR_OPTIONS if (value := getattr(args, name, None)) is not None}

    results = []
    for number, name in enumerate(names, 1):
        shown = outputs.printable(name)
        _progress(f"[{number}/{len(names)}] {shown[-_NAME_WIDTH:]}")
        try:
            picture = pictures.read(name, args, mask)
            found, cautions = _analyse(picture, args, options)
        except (ValueError, TypeError, MemoryError) as error:
            _progress("")
            _complain(f"{shown}: {_in_flags(str(error)) or 'out of memory'}")
            continue
        _progress("")
        for caution in cautions:
            _complain(f"{shown}: {_in_flags(caution)}")
        line = f"{shown}: {summary(args, found, picture.shape)}"
        print(f"{line} ({picture.note})" if picture.note else line, flush=True)
        results.append((name, found))
        if sheet:
            sheet.add(line, picture, found)
    if results and args.csv:
        outputs.write_csv(args.csv, [(name, found.to_dict()) for name, found in results])
    if results and args.summary:
        outputs.write_csv(args.summary, [(name, found.summary()) for name, found in results])
    if results and sheet:
        sheet.write()
    return int(len(results) < len(names))


def main(argv: list[str] | None = None) -> int:
    """Exit with 0 if all went well, 1 if an image failed, 2 if the run itself could not be made."""
    args = parse(argv)
    if hasattr(sys.stdout, "reconfigure"):  # a file name must not fail on a narrow console encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _run(args)
    except (ValueError, OSError) as error:
        _complain(error)
        return 2
    except KeyboardInterrupt:
        _progress("")
        _complain("interrupted")
        return _INTERRUPTED
