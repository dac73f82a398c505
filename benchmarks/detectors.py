"""Detectors: speed beside the peers, scaling with size and threads, and peak memory."""

import tracemalloc
from functools import partial

import cv2
import numpy as np
from scipy import ndimage
from skimage import color, data, feature
from skimage.filters import sato

from skscsp import features, filters

from .timing import best_times, compare, header, row, speed_header, verdict


def hubble(dtype="f4"):
    return color.rgb2gray(data.hubble_deep_field()).astype(dtype)


def retina():
    return data.retina()[..., 1].astype("f4") / 255


def spots(shape, pixels_per_spot):
    """Spots of sigma 2 and height about 1 at random places, in noise of 0.02."""
    rng = np.random.default_rng(0)
    seeds = (rng.random(shape, "f4") < 1 / pixels_per_spot) * np.float32((8 * np.pi) ** (len(shape) / 2))
    return ndimage.gaussian_filter(seeds, 2) + 0.02 * rng.standard_normal(shape, "f4")


def speed(threads):
    def blob_log(image, top):
        return partial(feature.blob_log, image, 1, top, 3 * int(np.log2(top)) + 1, threshold=0.1, log_scale=True)

    def blobs(image, top, threshold=0.2):  # the contrast that blob_log's response of 0.1 stands for
        return partial(features.detect_blobs, image, 1, top, threshold=threshold, workers=threads)

    speed_header()
    for dtype in "float32", "float64":
        image = hubble(dtype)
        sift = partial(cv2.SIFT_create().detect, (255 * image).astype("u1"))
        peers = {"blob_log, 13 levels": (blob_log(image, 16), 25), "SIFT detector": (sift, 1)}
        compare(f"detect_blobs, Hubble {dtype}, sigma 1 to 16", blobs(image, 16), peers)
        compare("the same, choosing its own threshold", blobs(image, 16, None), peers)
    image = spots((64, 256, 256), 8000)
    compare(
        "detect_blobs, 64 x 256 x 256, sigma 1 to 4", blobs(image, 4), {"blob_log, 7 levels": (blob_log(image, 4), 15)}
    )
    image = hubble()[:64, :64].copy()
    compare("detect_blobs, 64², sigma 1 to 16", blobs(image, 16), {"blob_log, 13 levels": (blob_log(image, 16), 1)})

    image, options = retina(), {"polarity": "dark", "workers": threads}
    peers = {"canny, sigma 2": (partial(feature.canny, image, 2), 0.5)}
    edges = partial(features.detect_edges, image, workers=threads)
    # canny's default high threshold of 0.2 is a step of this height.
    compare("detect_edges, retina, sigma 1 to 8", partial(edges, threshold=0.14), peers)
    compare("the same, choosing its own threshold", edges, peers)
    peers = {"sato, 6 levels": (partial(sato, image, np.geomspace(1, 8, 6)), 8)}
    compare(
        "detect_ridges, retina, sigma 1 to 8, own threshold", partial(features.detect_ridges, image, **options), peers
    )
    select = partial(features.select_scale, image, 1, 8, measure="principal_curvature", levels_per_octave=3, **options)
    peers = {"sato, 10 levels": (partial(sato, image, np.geomspace(1, 8, 10)), 20)}
    compare("select_scale for ridges, retina, 10 levels", select, peers)


def scaling(threads):
    header("work", "first", "second", "ratio", "must reach")
    images = spots((1430, 1430), 170), spots((4520, 4520), 170)
    calls = {n: partial(features.detect_blobs, image, 1, 4, workers=threads) for n, image in enumerate(images)}
    counts, (small, large) = [len(call()) for call in calls.values()], best_times(calls).values()
    work = f"detect_blobs, ten times the pixels: {counts[0]} and {counts[1]} blobs"
    row(
        work,
        f"{small * 1e3:.0f} ms",
        f"{large * 1e3:.0f} ms",
        f"{large / small:.2f}",
        verdict(large < 12 * small, "under 12"),
    )

    image = np.random.default_rng(0).random((2048, 2048), "f4")
    works = {
        "gaussian, sigma 1": partial(filters.gaussian, image, 1),
        "gaussian, sigma 8": partial(filters.gaussian, image, 8),
        "gaussian_jet, sigma 2": partial(filters.gaussian_jet, image, 2),
        "detect_blobs, Hubble": partial(features.detect_blobs, hubble()),
        "detect_blobs, 64 x 256 x 256": partial(features.detect_blobs, spots((64, 256, 256), 8000), 1, 4),
        "detect_edges, retina": partial(features.detect_edges, retina()),
        "detect_ridges, retina": partial(features.detect_ridges, retina(), polarity="dark"),
    }
    for name, call in works.items():
        one, two = best_times({count: partial(call, workers=count) for count in (1, 2)}, rounds=8).values()
        cells = f"{one * 1e3:.1f} ms", f"{two * 1e3:.1f} ms", f"{one / two:.2f}"
        row(f"one thread and two: {name}", *cells, verdict(one >= 1.5 * two, "1.5"))


def memory(threads):
    """The peak of NumPy's allocations during a call, over the size of the float32 image."""
    volume = spots((64, 256, 256), 8000)
    works = {
        "detect_blobs, Hubble": (features.detect_blobs, hubble(), {}, 8),
        "the same, det_hessian": (features.detect_blobs, hubble(), {"measure": "det_hessian"}, 8),
        "detect_blobs, 64 x 256 x 256": (features.detect_blobs, volume, {"max_sigma": 4}, 8),
        "the same volume, det_hessian": (features.detect_blobs, volume, {"max_sigma": 4, "measure": "det_hessian"}, 8),
        "detect_edges, retina": (features.detect_edges, retina(), {}, 12),
        "detect_ridges, retina": (features.detect_ridges, retina(), {"polarity": "dark"}, 12),
        "select_scale, retina": (
            features.select_scale,
            retina(),
            {"max_sigma": 8, "measure": "principal_curvature"},
            12,
        ),
    }
    header("peak memory over the image", "2 levels per octave", "12 levels per octave", "must reach")
    for name, (function, image, options, most) in works.items():
        peaks = []
        for levels in 2, 12:
            tracemalloc.start()
            function(image, levels_per_octave=levels, workers=threads, **options)
            peaks.append(tracemalloc.get_traced_memory()[1] / image.nbytes)
            tracemalloc.stop()
        row(name, *(f"{peak:.1f}" for peak in peaks), verdict(max(peaks) < most, f"under {most}"))
