"""How the time grows with the size of the image, and falls with a second thread."""

import multiprocessing
import time
from functools import partial

import numpy as np

from skscsp import features, filters

from .detectors import hubble, retina, spots
from .timing import best_times, header, row, verdict

ROUNDS = 25
SECONDS = 0.08  # per round and contender
LEAST_SHARE = 0.85  # of the gain that two processes have


def size(threads):
    header("work", "first", "second", "ratio", "must reach")
    images = spots((1430, 1430), 170), spots((4520, 4520), 170)
    calls = {n: partial(features.detect_blobs, image, 1, 4, workers=threads) for n, image in enumerate(images)}
    counts, (small, large) = [len(call()) for call in calls.values()], best_times(calls).values()
    work = f"detect_blobs, ten times the pixels: {counts[0]} and {counts[1]} blobs"
    cells = f"{small * 1e3:.0f} ms", f"{large * 1e3:.0f} ms", f"{large / small:.2f}"
    row(work, *cells, verdict(large < 12 * small, "under 12"))

    noises = [np.random.default_rng(0).standard_normal((side, side), "f4") for side in (500, 1581)]
    for detect in features.detect_blobs, features.detect_edges, features.detect_ridges:
        calls = {n: partial(detect, image, threshold=0, workers=threads) for n, image in enumerate(noises)}
        small, large = best_times(calls).values()
        cells = f"{small * 1e3:.0f} ms", f"{large * 1e3:.0f} ms", f"{large / small:.2f}"
        work = f"{detect.__name__}, ten times the pixels of noise, threshold 0"
        row(work, *cells, verdict(large < 12 * small, "under 12"))


def _time(call):
    """The median time of as many calls as fill a round."""
    times, deadline = [], time.perf_counter() + SECONDS
    while (start := time.perf_counter()) < deadline:
        call()
        times.append(time.perf_counter() - start)
    return np.median(times)


def _rival(call, pipe):
    """Time a round in a second process, whenever asked to."""
    while pipe.recv():
        pipe.send(_time(call))


def _rounds(call):
    """Per round, the time per call: on one thread, on two, and in two processes that work at once."""
    alone = partial(call, workers=1)
    pipe, far_end = multiprocessing.Pipe()
    rival = multiprocessing.get_context("fork").Process(target=_rival, args=(alone, far_end), daemon=True)
    rival.start()
    rounds = []
    for _ in range(ROUNDS):
        one, two = _time(alone), _time(partial(call, workers=2))
        pipe.send(True)
        rounds.append((one, two, 1 / (1 / _time(alone) + 1 / pipe.recv())))
    pipe.send(False)
    rival.join()
    return np.transpose(rounds)


def threads(_):
    image, dark = np.random.default_rng(0).random((2048, 2048), "f4"), {"polarity": "dark"}
    works = {
        "gaussian, sigma 1": partial(filters.gaussian, image, 1),
        "gaussian, sigma 8": partial(filters.gaussian, image, 8),
        "gaussian, sigma 32": partial(filters.gaussian, image, 32),
        "gaussian_jet, sigma 2": partial(filters.gaussian_jet, image, 2),
        "detect_blobs, Hubble": partial(features.detect_blobs, hubble(), threshold=0.2),
        "the same, choosing its own threshold": partial(features.detect_blobs, hubble()),
        "detect_blobs, 64 x 256 x 256": partial(features.detect_blobs, spots((64, 256, 256), 8000), 1, 4),
        "select_scale, retina": partial(features.select_scale, retina(), 1, 8, measure="principal_curvature", **dark),
        "detect_edges, retina": partial(features.detect_edges, retina()),
        "detect_ridges, retina": partial(features.detect_ridges, retina(), **dark),
    }
    exempt = "detect_edges, retina", "detect_ridges, retina"  # they link their points on one thread
    header("work", "one thread", "two", "their gain", "two processes' gain", "share", "must reach")
    for name, call in works.items():
        one, two, both = _rounds(call)
        # Ratios are taken within each round, since a shared machine's speed drifts.
        gain, best, share = np.median([one / two, one / both, both / two], axis=1)
        times = (f"{np.median(times) * 1e3:.1f} ms" for times in (one, two))
        least = 0 if name in exempt else LEAST_SHARE
        target = verdict(gain >= 1 and share >= least, f"a share of {least}" if least else "a gain of 1")
        row(name, *times, f"{gain:.2f}", f"{best:.2f}", f"{share:.2f}", target)
