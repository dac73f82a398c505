"""What all the rest builds on: argument checks, the convolution engine, tiles, threads and Dask."""

from importlib.util import find_spec
from pathlib import Path

if find_spec(f"{__name__}.eigen") is None:
    raise ImportError(
        f"skscsp was imported from {Path(__file__).parents[2]}, where its compiled core is not built. "
        "Run `pip install -e .` in that folder; it needs a C compiler. "
        "To use a copy that is installed already, start Python in another folder."
    )
