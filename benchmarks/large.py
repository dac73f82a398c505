"""Blobs in Zarr volumes of up to 4 GiB, each in a process of its own. Needs 5 GiB of temporary disk."""

import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import zarr

from skscsp.features import detect_blobs

from .detectors import spots
from .timing import header, row, verdict

CHUNK = (128, 128, 128)
SHAPES = (384, 512, 512), (1024, 1024, 1024)


def _search(path, threads):
    start = time.perf_counter()
    with dask.config.set(scheduler="threads", num_workers=threads):
        count = len(detect_blobs(da.from_zarr(path), 1, 4))
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])  # Linux, in KiB
    return count, time.perf_counter() - start, peak / 2**20


def volume(threads):
    block = spots(CHUNK, 50000)
    header("float32 volume", "blobs", "time", "per GiB", "peak memory of the process", "must reach")
    for shape in SHAPES:
        with tempfile.TemporaryDirectory() as path:
            store = zarr.open(path, mode="w", shape=shape, chunks=CHUNK, dtype="f4")
            for index in np.ndindex(store.cdata_shape):
                store.blocks[index] = block
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                count, seconds, peak = pool.submit(_search, path, threads).result()
        size = np.prod(shape) * 4 / 2**30
        cells = str(count), f"{seconds:.1f} s", f"{seconds / size:.1f} s", f"{peak:.2f} GiB"
        row(f"{' x '.join(map(str, shape))}, {size:.3g} GiB", *cells, verdict(peak < 2, "under 2 GiB"))
