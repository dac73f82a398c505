"""The command line's arguments."""

import argparse
import math

from .. import __version__

#: Arguments that go to the detector under the same name, if they are given.
DETECTOR_OPTIONS = (
    "min_sigma",
    "max_sigma",
    "threshold",
    "min_snr",
    "min_score",
    "low_threshold",
    "min_length",
    "polarity",
    "measure",
    "overlap",
    "max_elongation",
    "exclude_border",
    "spacing",
    "method",
    "mode",
    "workers",
)
#: Those of the detectors, which are not imported for --help.
DEFAULT_SIGMAS = {"blobs": (1, 16), "edges": (1, 8), "ridges": (1, 8)}
FROM_FILE = "file"  # as the value of --spacing


def _sizes(text: str) -> float | tuple[float, ...]:
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers joined by commas, such as 3,1,1, got {text!r}") from None
    return values if len(values) > 1 else values[0]


def _spacing(text: str) -> float | tuple[float, ...] | str:
    return FROM_FILE if text.lower() == FROM_FILE else _sizes(text)


def _add_command(parser: argparse.ArgumentParser, name: str) -> None:
    # Options that only some commands have are off in the others.
    parser.set_defaults(summary=None, statistics=None, nodes=False, widths=False)
    parser.set_defaults(prune=None, colour=False, fit=False, gain=None)
    parser.add_argument("images", nargs="*", metavar="IMAGE", help="PNG, JPEG, TIFF, FITS, MRC, NIfTI, Zarr, .npy, ...")
    parser.add_argument("--demo", action="store_true", help="use an image that scikit-image bundles")
    add = parser.add_argument_group("output").add_argument
    add("--csv", metavar="FILE", help="write a table with one row per point")
    if name != "blobs":
        add("--summary", metavar="FILE", help="write a table with one row per curve")
        add("--statistics", metavar="FILE", help="write a table with one row per image: the network's totals")
    add("--plot", metavar="FILE", help="draw the result on the image (.png, .pdf, .svg); needs matplotlib")
    if name != "blobs":
        add("--nodes", action="store_true", help="mark junctions and free ends in the plot")
        add("--widths", action="store_true", help="outline each curve at its width in the plot")
    add("--force", action="store_true", help="let an output replace any file but those named as inputs")

    add = parser.add_argument_group("detection").add_argument
    size, per_axis = (_sizes, ", or one per axis as [Z,]Y,X") if name != "edges" else (float, "")
    least, most = (f"{sigma}, or as the blobs need" if name == "blobs" else sigma for sigma in DEFAULT_SIGMAS[name])
    add("--min-sigma", type=size, metavar="S", help=f"smallest size{per_axis} (default {least})")
    add("--max-sigma", type=size, metavar="S", help=f"largest size{per_axis} (default {most})")
    add(
        "--threshold",
        type=float,
        metavar="T",
        help="least contrast, where 8- and 16-bit white is 1 (default automatic)",
    )
    add("--min-snr", type=float, metavar="R", help="least ratio of signal to noise (default automatic)")
    add("--min-score", type=float, metavar="P", help="least probability that a person would mark it, from 0 to 1")
    if name != "edges":
        add("--polarity", choices=["bright", "dark", "both"], help="(default bright)")
    if name == "blobs":
        add("--measure", choices=["laplacian", "det_hessian"], help="(default laplacian)")
        add("--overlap", type=float, metavar="F", help="shared part above which one of two blobs goes (default 0.5)")
        add("--max-elongation", type=float, metavar="R", help="greatest ratio of a blob's axes (default 8)")
        add("--exclude-border", type=int, metavar="PX", help="drop blobs this near the border")
    else:
        add("--low-threshold", type=float, metavar="T", help="follow curves down to this (default half the threshold)")
        add("--min-length", type=float, metavar="L", help="drop shorter curves (default by contrast and size)")
        add("--prune", type=float, metavar="L", help="remove shorter spurs, and join the branches that they split")
    add(
        "--spacing",
        type=_spacing,
        metavar="[Z,]Y,X",
        help="pixel size, or 'file' for the file's own; sigmas and lengths are then in its units "
        "(default the file's proportions, with the last axis as 1)",
    )
    add("--method", help="discretisation of the Gaussian (default discrete)")
    add("--mode", help="what lies past the border (default reflect)")
    add("--workers", type=int, metavar="N", help="CPUs to use (default all)")

    if name == "blobs":
        add = parser.add_argument_group("measuring").add_argument
        add(
            "--fit", action="store_true", help="fit an elliptical Gaussian to each blob, for its shape, flux and errors"
        )
        add("--gain", type=float, metavar="G", help="stored counts per photon, to fit by Poisson likelihood")

    add = parser.add_argument_group("reading").add_argument
    add("--axes", type=str.upper, help="what the file's axes are, such as ZYX: Z, Y, X, T time, C channel, S colour")
    add(
        "--channel",
        type=int,
        metavar="N",
        help="the channel or colour to use, from 0 (default each channel; colour is made grey)",
    )
    if name == "edges":
        add("--colour", "--color", action="store_true", help="use all colours or channels together, not their grey")
    add("--time", type=int, metavar="N", help="the time point to use, from 0 (default each)")
    add(
        "--series",
        type=int,
        metavar="N",
        help="the image, scene or FITS HDU to use in a file that holds several, from 0",
    )
    add("--mask", metavar="FILE", help="an image that is not 0 where the input is valid")
    add("--mask-nan", action="store_true", help="leave out NaN and infinite pixels")


def _check_combination(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    if bool(args.images) == args.demo:
        parser.error("give either IMAGE files or --demo")
    if args.gain is not None and not args.fit:
        parser.error("--gain needs --fit")
    if args.gain is not None and not 0 < args.gain < math.inf:
        parser.error(f"--gain must be a finite number above 0, got {args.gain:g}")
    for option in "nodes", "widths":
        if getattr(args, option) and args.plot is None:
            parser.error(f"--{option} needs --plot")
    if args.colour and args.channel is not None:
        parser.error("--colour uses all channels and --channel only one; give either")


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="skscsp", description="Find blobs, edges and ridges, each with its own size.")
    parser.add_argument("--version", action="version", version=f"skscsp {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, text in (("blobs", "spots and round objects"), ("edges", "steps in brightness"), ("ridges", "lines")):
        _add_command(commands.add_parser(name, help=f"find {text}", description=f"Find {text}."), name)
    args = parser.parse_args(argv)
    _check_combination(commands.choices[args.command], args)
    return args
