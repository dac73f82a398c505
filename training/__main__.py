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
from .fit import Recipe, fit
from .labels import right_if_kept

_LOCAL = Recipe(hidden=(128, 64, 32), epochs=30, jitter=0.06)
_NEAR = Recipe(hidden=(64, 32), epochs=10, jitter=0.06)
_CONTEXT = Recipe(hidden=(96, 48), epochs=20, jitter=0.15)  # it has but one example of each scene's population
_SCENES_AT_ONCE = 20  # per task of a process


def _fitted(records, describe, recipe):
    """`describe` gives the lines that the network reads for a record."""
    numbers = np.concatenate([describe(record).T[record.rows].astype("f2") for record in records])
    answers = np.concatenate([record.answers for record in records])
    return fit(numbers, answers, np.concatenate([record.weights for record in records]), recipe)


def _for_local(record):
    return np.ascontiguousarray(record.candidates.verdict.T, "f4")


def _for_near(record):
    return neighbours.describe(record.candidates)


def _for_context(record):
    return context.judge(examples.unchanged, record.candidates, record.backdrop, record.sign, record.options)


def _judged(records, describe, judge):
    """The records, with one more network's verdicts."""
    return [one._replace(candidates=one.candidates._replace(verdict=judge(describe(one)).T)) for one in records]


def _to_score(record):
    """The record, with the one answer that the score stands for."""
    is_right = right_if_kept(record.labels, neighbours.lead(record.candidates) > 0)
    return record._replace(answers=is_right[record.rows, None], weights=record.weights[:, [MARK]])


def train(records):
    local = _fitted(records, _for_local, _LOCAL)
    records = _judged(records, _for_local, local)
    near = _fitted(records, _for_near, _NEAR)
    records = [_to_score(record) for record in _judged(records, _for_near, near)]
    return network.Networks(local, near, _fitted(records, _for_context, _CONTEXT))


def simulate(seeds):
    return list(chain.from_iterable(get_reusable_executor().map(examples.records, seeds, chunksize=_SCENES_AT_ONCE)))


def main():
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("--scenes", type=int, default=24000)
    parser.add_argument("--out", type=Path, default=network.WEIGHTS, help="by default the package's own weights")
    given = parser.parse_args()
    start = time.monotonic()
    network.save(given.out, train(simulate(range(given.scenes))))
    print(f"wrote {given.out} in {time.monotonic() - start:.0f} s")


if __name__ == "__main__":
    main()
