"""Simulate scenes, train the three networks in turn, and write their weights."""

import argparse
import time
from itertools import chain
from pathlib import Path

import numpy as np
from loky import get_reusable_executor

from skscsp.features._select import context, neighbours, network
from skscsp.features._select.network import MARK

from . import examples
from .fit import fit

#: Per network, the units of its hidden layers.
_LOCAL, _NEAR, _CONTEXT = (128, 64, 32), (48, 32), (96, 48)
_SCENES_AT_ONCE = 20  # per task of a process


def _fitted(records, describe, hidden, epochs, outputs=slice(None)):
    """A network for some outputs of the verdict. `describe` gives the lines that it reads for a record."""
    numbers = np.concatenate([describe(record).T[record.rows].astype("f2") for record in records])
    answers = np.concatenate([record.answers[:, outputs] for record in records])
    return fit(numbers, answers, np.concatenate([record.weights[:, outputs] for record in records]), hidden, epochs)


def _for_local(record):
    return np.ascontiguousarray(record.candidates.verdict.T, "f4")


def _for_near(record):
    return neighbours.describe(record.candidates)


def _for_context(record):
    return context.judge(examples.unchanged, record.candidates, record.backdrop, record.sign, record.options)


def _judged(records, describe, judge):
    """The records, with one more network's verdicts."""
    return [one._replace(candidates=one.candidates._replace(verdict=judge(describe(one)).T)) for one in records]


def train(records, epochs):
    local = _fitted(records, _for_local, _LOCAL, epochs)
    records = _judged(records, _for_local, local)
    near = _fitted(records, _for_near, _NEAR, max(epochs // 3, 1))  # it has little to learn
    records = _judged(records, _for_near, near)
    return network.Networks(local, near, _fitted(records, _for_context, _CONTEXT, max(epochs // 2, 1), [MARK]))


def simulate(seeds):
    return list(chain.from_iterable(get_reusable_executor().map(examples.records, seeds, chunksize=_SCENES_AT_ONCE)))


def main():
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("--scenes", type=int, default=19000)
    parser.add_argument("--epochs", type=int, default=24, help="for the first network; the others get fewer")
    parser.add_argument("--out", type=Path, default=network.WEIGHTS, help="by default the package's own weights")
    given = parser.parse_args()
    start = time.monotonic()
    network.save(given.out, train(simulate(range(given.scenes)), given.epochs))
    print(f"wrote {given.out} in {time.monotonic() - start:.0f} s")


if __name__ == "__main__":
    main()
