"""Following and cancelling a call from another thread."""

import pickle
import threading

import dask.array as da
import numpy as np
import pytest
from models import noise
from public import DETECTORS, assert_same

from skscsp._core import boxes
from skscsp._core.options import Given, check_options
from skscsp._core.threads import Cancelled, Watch, checkpoint, run
from skscsp._core.tiling import map_tiles


def over_tiles(task, image):
    return map_tiles(task, image, None, (0, 0), check_options(image, Given()))


@pytest.mark.parametrize("workers", [1, 3])
def test_a_run_stops_after_the_items_in_progress(workers):
    watch, started = Watch(), []

    def task(item):
        started.append(item)
        watch.cancelled = True

    with pytest.raises(Cancelled), watch.active():
        run(task, range(100), workers)
    assert 1 <= len(started) <= workers


def test_cancelling_reaches_the_checkpoints_of_other_threads():
    watch, both, passed = Watch(), threading.Barrier(2, timeout=30), []

    def task(item):
        both.wait()
        watch.cancelled = True
        checkpoint()
        passed.append(item)

    with pytest.raises(Cancelled), watch.active():
        run(task, range(2), 2)
    assert passed == []


def test_a_watch_holds_for_its_own_thread_and_block_only():
    watch, results = Watch(), []
    with watch.active():
        watch.cancelled = True
        other = threading.Thread(target=lambda: results.append(run(abs, [-1, -2], 2)))
        other.start()
        other.join()
    assert results == [[1, 2]]
    assert run(abs, [-3], 1) == [3]


def test_a_pass_counts_each_tile_by_its_size(monkeypatch):
    monkeypatch.setattr(boxes, "TILE_PIXELS", 100)
    watch = Watch()
    with watch.active():
        before_each = over_tiles(lambda tile: watch.passes, np.zeros((20, 20)))
    assert before_each == [0, 0.25, 0.5, 0.75]
    assert watch.passes == 1


def test_progress_grows_within_one_tile():
    watch = Watch()
    with watch.active():
        (seen,) = over_tiles(lambda tile: run(lambda _: watch.passes, range(4), 1), np.zeros((20, 20)))
    assert (np.diff([*seen, 1]) > 0).all()
    assert watch.passes == 1


def test_cancelling_stops_dask():
    watch, started = Watch(), []

    def task(tile):
        started.append(tile.origin)
        watch.cancelled = True

    with pytest.raises(Cancelled), watch.active():
        over_tiles(task, da.zeros((300, 300), chunks=10))
    assert 1 <= len(started) < 900 / 2


def test_a_watch_can_go_to_another_process():
    watch = Watch()
    watch.advance(2)
    assert pickle.loads(pickle.dumps(watch)).passes == 0


@pytest.mark.parametrize("name", DETECTORS)
@pytest.mark.parametrize("load", [np.asarray, lambda image: da.from_array(image, 50)], ids=["numpy", "dask"])
def test_watching_changes_no_result(name, load):
    image, watch = load(noise((90, 100)).cumsum(axis=1)), Watch()
    with watch.active():
        found = DETECTORS[name](image)
    assert_same(found, DETECTORS[name](image), 0)
    assert watch.passes > 2.99  # range, noise and search
