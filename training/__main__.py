"""Simulate scenes, train the three networks for one kind of feature in turn, and write their weights."""

import argparse
import time
from functools import partial
from itertools import chain
from pathlib import Path

from loky import get_reusable_executor

from skscsp.features._select import network

from .blobs import examples as blobs
from .curves import examples as curves

#: By kind: what gives the records of a scene, what trains on those, and the number of scenes.
KINDS = {
    "blobs": (blobs.records, blobs.train, 24000),
    "ridges": (partial(curves.records, "ridges"), curves.train, 12000),
    "edges": (partial(curves.records, "edges"), curves.train, 7000),
}
_SCENES_AT_ONCE = 20  # per task of a process


def simulate(records, seeds):
    return list(chain.from_iterable(get_reusable_executor().map(records, seeds, chunksize=_SCENES_AT_ONCE)))


def main():
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("--scenes", type=int, help="by default as many as the package's own weights had")
    parser.add_argument("--out", type=Path, help="by default the package's own weights")
    given = parser.parse_args()
    records, train, scenes = KINDS[given.kind]
    out, start = given.out or network.WEIGHTS[given.kind], time.monotonic()
    network.save(out, train(simulate(records, range(given.scenes or scenes))))
    print(f"wrote {out} in {time.monotonic() - start:.0f} s")


if __name__ == "__main__":
    main()
