"""Writing the tables and the figure, each whole or not at all."""

import csv
import math
import os
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .._core.types import Array
from ..features import Blobs, Curves
from ..plotting import plot_blobs, plot_curves
from .pictures import Picture

MAX_PANELS = 36
# The figure is legible on a screen. Sizes are in inches.
_FIGURE_WIDTH = 8
_LEAST_PANEL_WIDTH = 5
_PANEL_ASPECT = 0.9  # height over width, which leaves room for a colour bar
_DPI = 150
_TITLE_WIDTH = 64  # characters, which fit the narrowest panel
_BAR_HEIGHT = 0.7  # of its panel
_RGB = 3  # channels that can be shown as colours
_IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".npy")


def _same_file(a: str, b: str) -> bool:
    if os.path.exists(a) and os.path.exists(b):
        return os.path.samefile(a, b)
    return os.path.realpath(a) == os.path.realpath(b)


def check_target(option: str, path: str, others: Sequence[str]) -> None:
    """Refuse, before any work, an output that could not be written or would destroy another file of this run."""
    target = Path(os.path.realpath(path))
    if any(_same_file(path, other) for other in others):
        raise ValueError(f"{option} {path} would overwrite an input or another output; choose another name")
    is_table = option != "--plot"
    if path == "-" or (is_table and target.suffix.lower() in _IMAGE_SUFFIXES):  # as from `--csv *.png`
        raise ValueError(f"{option} {path}: give the name of a {'table' if is_table else 'figure'} to write")
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"{option} {path} is not a regular file")
    if not target.parent.is_dir():
        raise ValueError(f"{option} {path}: its folder does not exist")
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise ValueError(f"{option} {path}: permission denied")


@contextmanager
def _replacing(path: str) -> Iterator[Path]:
    """A temporary file that becomes `path` if all goes well."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".skscsp-{os.getpid()}{target.suffix}")
    try:
        yield temporary
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def printable(name: str) -> str:
    """A file name on one line, and valid as Unicode."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in name)


def write_csv(path: str, results: Sequence[tuple[str, dict[str, Array]]]) -> None:
    """Write the tables of several files as one, with the file's name in the first column."""
    # A spreadsheet runs a cell that starts like a formula, and needs the byte-order mark to see UTF-8.
    names = [("'" if name.lstrip()[:1] in tuple("=+-@") else "") + printable(name) for name, _ in results]
    tables = [table for _, table in results]
    columns = list(dict.fromkeys(key for table in sorted(tables, key=len, reverse=True) for key in table))
    encoding = "utf-8" if all(name.isascii() for name in names) else "utf-8-sig"
    with _replacing(path) as temporary, open(temporary, "w", newline="", encoding=encoding) as file:
        writer = csv.writer(file)
        writer.writerow(["file", *columns])
        for name, table in zip(names, tables):
            count = len(next(iter(table.values())))
            writer.writerows(
                zip([name] * count, *(table[key].tolist() if key in table else [""] * count for key in columns))
            )


def _background(picture: Picture) -> Array:
    """The picture in a form that can be shown, masked where it is not valid."""
    image = picture.image
    if picture.valid is not None:
        valid = picture.valid[..., None] if picture.has_channels else picture.valid
        image = np.ma.array(image, mask=np.broadcast_to(~valid, image.shape))
    if picture.has_channels and image.shape[-1] != _RGB:
        return image.max(axis=-1)
    return image


class Sheet:
    """A figure with one panel per image."""

    def __init__(self, path: str, count: int, *, nodes: bool, widths: bool) -> None:
        try:
            from matplotlib.figure import Figure
        except ImportError:
            raise ValueError("--plot needs matplotlib, which skscsp's 'plot' extra installs") from None
        if count > MAX_PANELS:
            raise ValueError(f"--plot draws at most {MAX_PANELS} images, got {count}")
        cols = math.ceil(math.sqrt(count))
        self.path, self.grid = path, (math.ceil(count / cols), cols)
        side = max(_FIGURE_WIDTH / cols, _LEAST_PANEL_WIDTH)
        self.figure = Figure((side * cols, _PANEL_ASPECT * side * self.grid[0]), dpi=_DPI, layout="constrained")
        self.panels = 0
        self.nodes, self.widths = nodes, widths
        formats = self.figure.canvas.get_supported_filetypes()
        if Path(path).suffix[1:].lower() not in formats:
            raise ValueError(f"--plot {path} must end in a format such as .png, .pdf or .svg")

    def add(self, title: str, picture: Picture, found: Blobs | Curves) -> None:
        self.panels += 1
        ax = self.figure.add_subplot(*self.grid, self.panels)
        ax.set_title(textwrap.fill(title, _TITLE_WIDTH), parse_math=False, fontsize="medium")
        image = _background(picture)
        if isinstance(found, Blobs):
            plot_blobs(found, ax, image=image)
        else:
            lines = plot_curves(found, ax, image=image, nodes=self.nodes, widths=self.widths)
            self.figure.colorbar(lines, label="sigma", shrink=_BAR_HEIGHT)

    def write(self) -> None:
        with _replacing(self.path) as temporary, warnings.catch_warnings(action="ignore"):  # glyphs missing in titles
            self.figure.savefig(temporary, format=Path(self.path).suffix[1:].lower(), bbox_inches="tight")
