"""Images of several GiB, on 7 GiB of temporary disk."""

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
from skscsp.filters import gaussian, gaussian_kernel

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
    """Blobs in Zarr volumes of up to 4 GiB, each in a process of its own."""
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


def huge_image(threads):
    """One spot and one impulse past pixel 2**31 of a memory map, where a 32-bit index would have wrapped."""
    shape, centre, radius = (2**15 + 256, 2**16), (2**15 + 128, 60000), 20
    window = tuple(slice(middle - radius, middle + radius + 1) for middle in centre)
    offsets = np.arange(-radius, radius + 1)
    kernel = gaussian_kernel(2)
    kernel = np.pad(kernel, radius - len(kernel) // 2)
    header(f"{np.prod(shape):,} pixels", "time", "error", "must reach")
    with tempfile.TemporaryDirectory() as folder:
        image = np.lib.format.open_memmap(Path(folder, "image.npy"), "w+", "u1", shape)
        out = np.lib.format.open_memmap(Path(folder, "out.npy"), "w+", "f2", shape)

        image[centre] = 255
        start = time.perf_counter()
        gaussian(image, 2, out=out, workers=threads)
        error = np.abs(out[window] - np.outer(kernel, kernel)).max()
        row("gaussian", f"{time.perf_counter() - start:.0f} s", f"{error:.0e}", verdict(error < 1e-4, "under 1e-4"))

        image[window] = np.rint(255 * np.exp(-(offsets[:, None] ** 2 + offsets**2) / (2 * 2.5**2)))
        start = time.perf_counter()
        (found,) = detect_blobs(image, 2, 3, threshold=0.5, workers=threads).coords
        error = np.abs(found - centre).max()
        row("detect_blobs", f"{time.perf_counter() - start:.0f} s", f"{error:.0e}", verdict(error < 0.01, "under 0.01"))
