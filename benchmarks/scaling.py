"""How the time grows with the size of the image, and falls with a second thread."""

import multiprocessing
import time
from functools import partial

import numpy as np

from skscsp import features, filters

from .detectors import hubble, retina, spots
from .timing import best_times, header, row, verdict

ROUNDS = 10
SECONDS = 0.25  # per round and contender
LEAST_SHARE = 0.85  # of the gain that two processes have


def size(threads):
    header("work", "first", "second", "ratio", "must reach")
    images = spots((1430, 1430), 170), spots((4520, 4520), 170)
    calls = {n: partial(features.detect_blobs, image, 1, 4, workers=threads) for n, image in enumerate(images)}
    counts, (small, large) = [len(call()) for call in calls.values()], best_times(calls).values()
    work = f"detect_blobs, ten times the pixels: {counts[0]} and {counts[1]} blobs"
    cells = f"{small * 1e3:.0f} ms", f"{large * 1e3:.0f} ms", f"{large / small:.2f}"
    row(work, *cells, verdict(large < 12 * small, "under 12"))


def _times(call):
    """The time of each of as many calls as fill a round."""
    times, deadline = [], time.perf_counter() + SECONDS
    while (start := time.perf_counter()) < deadline:
        call()
        times.append(time.perf_counter() - start)
    return times


def _rival(call, start, stop):
    """Keep a second process busy with the same work, whenever `start` is set."""
    while start.wait():
        call()
        stop.set()


def _median_times(call):
    """Of one thread, of two, and of one while another process does the same. The three take turns."""
    context = multiprocessing.get_context("fork")
    start, stop = context.Event(), context.Event()
    rival = context.Process(target=_rival, args=(partial(call, workers=1), start, stop), daemon=True)
    rival.start()
    one, two, beside = [], [], []
    for _ in range(ROUNDS):
        one += _times(partial(call, workers=1))
        two += _times(partial(call, workers=2))
        start.set()
        beside += _times(partial(call, workers=1))
        start.clear()
        stop.clear()
        stop.wait(2 * max(beside))  # lets the rival finish its call
    rival.terminate()
    return np.median(one), np.median(two), np.median(beside)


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
        one, two, beside = _median_times(call)
        gain, best = one / two, 2 * one / beside
        cells = f"{one * 1e3:.1f} ms", f"{two * 1e3:.1f} ms", f"{gain:.2f}", f"{best:.2f}", f"{gain / best:.2f}"
        least = 1 if name in exempt else max(LEAST_SHARE * best, 1)
        row(name, *cells, verdict(gain >= least, f"a gain of {least:.2f}"))
