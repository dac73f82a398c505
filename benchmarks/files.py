"""The command on long time series, and on files larger than the memory it may use. Linux only."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mrcfile
import numpy as np
import pandas as pd
import tifffile
import zarr
from astropy.io import fits

from skscsp.features import detect_blobs

from .detectors import spots
from .timing import header, row, verdict

MIB = 2**20
CAP = 1536 * MIB  # of address space, as with `ulimit -v`; libraries and threads reserve about half of it
BLOCK = 1024  # the side of the pattern that the large image repeats
SHAPE = 24 * BLOCK, 24 * BLOCK  # 2.25 GiB of float32
#: Runs the command, and prints its peak of resident memory in KiB.
COMMAND = """
import re, sys
from skscsp.__main__ import main
status = main(sys.argv[1:])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
sys.exit(status)
"""


def _run(path, *options, cap=resource.RLIM_INFINITY):
    """The number of rows, the seconds, and the peak memory in MiB."""
    table = Path(path).with_name("table.csv")
    start = time.perf_counter()
    result = subprocess.run(
        [sys.executable, "-c", COMMAND, "blobs", str(path), "--csv", str(table), *map(str, options)],
        stdout=subprocess.PIPE,
        check=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (cap, cap)),
        env=os.environ | {"MALLOC_ARENA_MAX": "2"},  # each further arena would reserve 64 MiB
    )
    seconds = time.perf_counter() - start
    return len(pd.read_csv(table, usecols=["time"])), seconds, int(result.stdout.split()[-1]) / 1024


def experiment(threads):
    """Time series in one TIFF, from the command's start to its end."""
    header("uint16 frames", "blobs", "1 CPU", f"{threads} CPUs", "speed-up", "peak memory of the first process")
    for side, count in (128, 100), (128, 1000), (256, 100), (256, 1000), (256, 4000):
        frame = spots((side, side), 1000)
        frame = (1000 * (frame - frame.min())).astype("u2")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "movie.tif")
            tifffile.imwrite(path, np.broadcast_to(frame, (count, side, side)), imagej=True, metadata={"axes": "TYX"})
            alone, (rows, seconds, peak) = _run(path, "--workers", 1)[1], _run(path, "--workers", threads)
        cells = f"{alone:.1f} s", f"{seconds:.1f} s", f"{alone / seconds:.2f}", f"{peak:.0f} MiB"
        row(f"{count} of {side} x {side}", str(rows), *cells)


def _write_zarr(path, image):
    zarr.open(path, mode="w", shape=image.shape, chunks=(BLOCK, BLOCK), dtype=image.dtype)[:] = image


WRITERS = {
    "plain.tif": tifffile.imwrite,
    "zstd.tif": lambda path, image: tifffile.imwrite(path, image, compression="zstd", bigtiff=True),
    "image.fits": fits.writeto,
    "image.mrc": mrcfile.write,
    "image.zarr": _write_zarr,
    "image.npy": np.save,
}


def capped(threads):
    """One image in each format. It must give as many blobs as it does from memory."""
    image = np.tile(spots((BLOCK, BLOCK), 50000).astype("f4"), np.floor_divide(SHAPE, BLOCK))
    start = time.perf_counter()
    expected = len(detect_blobs(image, 1, 4, workers=threads))
    seconds = time.perf_counter() - start
    print(f"{image.nbytes / MIB:.0f} MiB of pixels, with {expected} blobs; {seconds:.0f} s in memory\n")
    header(f"under a cap of {CAP // MIB} MiB", "time", "peak memory", "must reach")
    for name, write in WRITERS.items():
        with tempfile.TemporaryDirectory() as folder:
            write(path := str(Path(folder, name)), image)
            rows, seconds, peak = _run(path, "--max-sigma", 4, "--workers", threads, cap=CAP)
        row(name, f"{seconds:.0f} s", f"{peak:.0f} MiB", verdict(rows == expected, "the same blobs"))
