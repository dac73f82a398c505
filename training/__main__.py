"""Train the two networks in turn, each on scenes of its own, and write their weights."""

import argparse
import time
from functools import partial
from pathlib import Path

import numpy as np
from loky import get_reusable_executor

from skscsp.features._select import network

from . import examples
from .fit import fit

_LOCAL_UNITS = 128, 64, 32
_CONTEXT_UNITS = 64, 32
_SCENES_AT_ONCE = 20  # per task of a process


def gather(make, seeds):
    parts = list(get_reusable_executor().map(make, seeds, chunksize=_SCENES_AT_ONCE))
    return examples.Examples(*map(np.concatenate, zip(*parts)))


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("--scenes", type=int, default=16000, help="for the first network; the second gets half as many")
    parser.add_argument("--epochs", type=int, default=24)
    parser.add_argument("--out", type=Path, default=network.WEIGHTS, help="by default the package's own weights")
    given = parser.parse_args(arguments)
    start = time.monotonic()

    print("the local network", flush=True)
    local = fit(gather(examples.for_local, range(given.scenes)), _LOCAL_UNITS, given.epochs)
    print("the context network", flush=True)
    fresh = range(given.scenes, given.scenes * 3 // 2)
    context = fit(gather(partial(examples.for_context, local), fresh), _CONTEXT_UNITS, given.epochs)
    network.save(given.out, local, context)
    print(f"wrote {given.out} in {time.monotonic() - start:.0f} s")


if __name__ == "__main__":
    main()
