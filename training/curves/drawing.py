"""What lines look like. A profile is a function of the distance from the middle, in the line's sigmas."""

import math

import numpy as np
from scipy import special

from .. import clutter
from ..objects import gaussian

_HALF_WIDTH = {2: 1.2, 3: 1.4}  # in sigmas, of a flat bar and of a filled tube
_PIXEL_BLUR = 0.3  # of a pixel's own area
_LENGTH = 0.8  # sigmas; straight parts so long still follow the sharpest bend


def profile(chance, ndim, sigma):
    """A profile, and the distance past which it is negligible."""
    kind = chance.pick(
        {"gaussian": 5, "flat": 3, "round": 1, "hollow": 1.2 * (sigma > 1.5), "haloed": 0.7, "glowing": 0.7}
    )
    rim, softness = _HALF_WIDTH[ndim], max(chance.uniform(0.25, 0.9) / sigma, 0.04)
    depth = chance.uniform(0.1, 0.55)

    def flat(r):
        return special.ndtr((rim - r) / softness) - special.ndtr((-rim - r) / softness)

    if kind == "flat":
        return flat, rim + 3 * softness
    if kind == "round":  # a rod, seen through
        return lambda r: flat(r / 1.1) * (1 - 0.3 * np.minimum(r, 1.4) ** 2), 1.1 * (rim + 3 * softness)
    if kind == "hollow":  # an artery with its reflex, or two membranes that touch
        return lambda r: flat(r) * (1 - depth * gaussian(r / 0.35)), rim + 3 * softness
    if kind == "haloed":  # as in phase contrast, or after sharpening
        return lambda r: gaussian(r) - depth / 2 * gaussian((r - 2.3) / 0.7), 4.5
    if kind == "glowing":
        return lambda r: (1 + r**2 / 3) ** -2 * gaussian(r / 2.2), 5
    return gaussian, 4


def _coarsened(segments):
    """Runs of consecutive segments as one, so that a wide line takes no longer to draw than its area."""
    start, way, sigma, _ = segments
    is_break = np.append(True, np.abs(start[1:] - start[:-1] - way[:-1]).max(axis=1) > 1e-6)
    number = np.cumsum(1 / np.maximum(_LENGTH * sigma, 2)).astype(int)
    first = np.flatnonzero(is_break | (np.diff(number, prepend=-1) > 0))
    return start[first], np.add.reduceat(way, first), sigma[first], segments.height[first]


def draw(frame, segments, shape=gaussian, reach=4):
    """Lines that hide each other where they meet."""
    image = np.zeros(frame.shape, "f4")
    if not len(segments.sigma):
        return image
    start, way, sigma, height = _coarsened(segments)
    blurred = np.hypot(sigma, _PIXEL_BLUR)
    radius = np.ceil(reach * blurred + np.linalg.norm(way, axis=1) / 2)
    radius = np.ceil(1.25 ** np.ceil(np.log(radius) / math.log(1.25)))  # a few sizes of window serve all
    table = np.maximum(shape(np.linspace(0, reach, 1024)), -1).astype("f4")
    table[-1] = 0
    troughs = np.zeros_like(image)
    for own in np.unique(radius):
        rows, index, offsets = radius == own, 0, []
        for axis, (size, step) in enumerate(zip(frame.shape, frame.spacing)):
            half = min(math.ceil(own / step), size)
            middle = np.rint((start[rows, axis] + way[rows, axis] / 2) / step).astype(int)
            pixels = np.clip(middle[:, None] + np.arange(-half, half + 1), 0, size - 1)
            window = (slice(None), *(slice(None) if other == axis else None for other in range(frame.ndim)))
            index = index * size + pixels[window]
            offsets.append((pixels * step - start[rows, axis, None]).astype("f4")[window])
        *steps, scale, top = (x[rows].astype("f4").reshape(-1, *[1] * frame.ndim) for x in (*way.T, blurred, height))
        length = sum(step**2 for step in steps) + 1e-9
        along = sum(map(np.multiply, offsets, steps))
        share = np.clip(along / length, 0, 1)
        squared = sum(offset**2 for offset in offsets) - share * (2 * along - share * length)
        place = np.minimum(np.sqrt(np.abs(squared)) * ((len(table) - 1) / reach / scale), len(table) - 1)
        values = (table[place.astype(np.intp)] * top).ravel()
        np.maximum.at(image.reshape(-1), index.ravel(), values)
        if table.min() < 0:
            np.minimum.at(troughs.reshape(-1), index.ravel(), values)
    return image + troughs * (1 - np.minimum(image / image.max(initial=1e-9) * 2, 1))


def shining(frame, segments):
    """Gaussian lines that add up where they meet, as fluorescent ones do."""
    image = np.zeros(frame.shape)
    steps = np.rint(3 * np.log2(segments.sigma))
    for step in np.unique(steps):
        start, way, _, height = (column[steps == step] for column in segments)
        heights = [height * np.linalg.norm(way, axis=1)] * 2
        image += clutter.traced(frame, [start + way / 4, start + 3 * way / 4], heights, 2 ** (step / 3))
    return image
