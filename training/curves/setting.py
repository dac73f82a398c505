"""What scenes of ridges and of edges share: the frame, the call, the clutter and the camera."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import camera, clutter, layouts, objects
from ..chance import Frame
from . import drawing, lines

_SIDES = {2: (24, 280), 3: (28, 72)}  # the least and the greatest, by the number of axes


class Scene(NamedTuple):
    image: np.ndarray
    marked: object  # ridges: `Segments`, whose heights have the sign of their polarity. Edges: `Outlines`
    call: dict  # the keywords for the detector


def frame_for(chance, ndim, sigma):
    least, most = _SIDES[ndim]
    side = max(sigma * chance.spread(14, 90 if ndim == 2 else 30), chance.uniform(least, 0.75 * most))
    extent = np.clip(side * chance.uniform(0.8, 1.2, ndim), least, most)
    spacing = np.ones(ndim)
    if ndim == 3:
        spacing[0] = min(chance.pick({1: 5, 2: 2, 3: 1}), max(1.5 * sigma, 1))
        extent[0] *= chance.pick({1: 3, 0.6: 3, 0.3: 1.5})
        if sigma > 2 and chance.happens(0.2):  # as a stack that is blurred along z looks to the search
            spacing[:] = 1, 2, 2
            extent[1:] *= 1.6
    elif chance.happens(0.04):
        spacing[chance.integers(2)] = 2
    return Frame(tuple(np.maximum(extent // spacing, 4).astype(int).tolist()), spacing)


def call_for(chance, frame, sigma):
    kind = chance.pick({"usual": 4 * (sigma < 9), "tight": 5, "wide": 0.4, "one": 0.5})
    tight = max(sigma * chance.spread(0.4, 1.5), 0.7), max(sigma * chance.spread(1.6, 4.5), 2)
    one = max(sigma * chance.spread(0.8, 1.8), 1)
    ends = {"usual": (1, 8), "tight": tight, "wide": (1, 16), "one": (one, one)}[kind]
    # Half octaves, so that scenes share the detector's tables.
    low, high = (2 ** (np.rint(2 * np.log2(np.minimum(ends, 16 if frame.ndim == 2 else 8))) / 2)).tolist()
    return {
        "min_sigma": low,
        "max_sigma": high,
        "spacing": tuple(frame.spacing.tolist()),
        "levels_per_octave": chance.pick({2: 18, 3: 1}),
        "mask": clutter.mask(chance, frame) if chance.happens(0.03) else None,
    }


def patches(chance, frame, size):
    """From 0 to 1, on a part of the frame."""
    if chance.happens(0.5):
        return special.ndtr(clutter.region_depth(chance, frame, 0) / chance.spread(0.5, size))
    return special.ndtr(chance.spread(1.5, 10) * (frame.field(chance, size) - chance.uniform(0, 1.3)))


def grain(chance, frame, sigma):
    """Of deviation 1: the grain of cytoplasm, soil, stone or grass. It may be streaky."""
    size = max(sigma * chance.spread(0.3, 1.8), 0.5)
    stretched = frame._replace(spacing=frame.spacing * chance.spread(0.6, 1.6, frame.ndim) ** chance.happens(0.3))
    values = stretched.field(chance, size, chance.uniform(0, 1.2) * chance.happens(0.5))
    kind = chance.pick({"even": 4, "skewed": 3, "clipped": 1, "gravel": 1})
    if kind == "skewed":
        values = chance.sign() * np.exp(chance.uniform(0.2, 0.7) * values)
    elif kind == "clipped":
        values = chance.sign() * np.maximum(values, chance.uniform(-0.7, 0.8))
    elif kind == "gravel":
        values = np.tanh(chance.uniform(0.7, 2) * values) + 0.4 * frame.field(chance, size / 2)
    return (values - values.mean()) / max(values.std(), 1e-9)


def straw(chance, frame, sigma):
    """Of deviation 1: short blades that lie on each other, as in grass, fur or bark."""
    size = max(sigma * chance.spread(0.5, 1.3), 0.6)
    count = round(min(layouts.room(frame, size) * chance.spread(0.15, 0.8), 1500)) + 3
    values = drawing.draw(frame, lines.Segments.of(lines.scraps(chance, frame, size, count, 20), frame))
    values = values + chance.uniform(0.05, 0.2) * grain(chance, frame, size)
    return (values - values.mean()) / values.std()


def textures(chance, frame, sigma, most, specks=2.5):
    """The ground on which curves lie. `most` is about the greatest deviation of its detail.

    `specks` is the weight of those among the kinds of texture.
    """
    image = np.zeros(frame.shape)
    for _ in range(chance.pick({1: 5, 2: 3, 3: 1})):
        kind = chance.pick({"grain": 5, "clouds": 4, "specks": specks})
        if kind == "specks":  # pores, dust and granules
            size = max(sigma * chance.spread(0.4, 1.6), 0.6)
            count = round(layouts.room(frame, size) * chance.spread(0.01, 1))
            layer = chance.pick({2.5: 3, -2.5: 1}) * clutter.specks(chance, frame, size, count)
        else:
            layer = grain(chance, frame, sigma) if kind == "grain" else clutter.clouds(chance, frame, 2 * sigma)
        where = 0.15 + patches(chance, frame, 10 * sigma) if chance.happens(0.35) else 1
        image += most * chance.spread(0.07, 1) * (layer - np.median(layer)) * where
    return image


def stars(chance, frame, sigma):
    """Points of all brightnesses, some far brighter than any curve."""
    size = max(sigma * chance.spread(0.6, 2), 0.7)
    count = 1 + round(min(layouts.room(frame, size) * chance.spread(0.002, 0.15), 250))
    group = layouts.shaped(chance, frame, layouts.anywhere(chance, frame, count, 0), size, is_point=True)
    group = group._replace(sigmas=np.minimum(group.sigmas, 2 * group.sigmas.min(axis=1, keepdims=True)))
    if chance.happens(0.5):
        group = group._replace(height=chance.spread(0.2, chance.spread(3, 1000), len(group.height)))
    return chance.spread(0.4, 4) * objects.points(chance, frame, group, size)


def lighting(chance, frame):
    """A gain that varies smoothly over the frame."""
    return 1 - chance.uniform(0.2, 0.85) * clutter.shading(chance, frame)


def recorded(chance, frame, light, sigma, sign, is_plain):
    """The image. Its noise may nearly hide a typical curve."""
    kind = chance.pick({"none": 3 if is_plain else 0.8, "strong": 3, "weak": 6})
    snr = chance.spread(2.5, 10) if kind == "strong" else chance.spread(9, 200)
    pixels = np.maximum(sigma / frame.spacing, 0.7).prod()
    deviation = 0 if kind == "none" else min(1.3 * math.sqrt(pixels) / snr, chance.spread(0.3, 1.5))
    if is_plain and sign > 0 and deviation and chance.happens(0.15):
        return camera.count_photons(chance, frame, light, sigma).astype("f4")
    image = camera.record(chance, frame, light, deviation, sigma, sign, is_plain, hot_lines=0)
    if chance.happens(0.06):  # a mosaic of exposures, with far less noise in one part
        gain = chance.spread(2, 60) ** -special.ndtr(clutter.region_depth(chance, frame, 0) / chance.spread(0.3, 20))
        image = light + (image - light) * gain
    return image.astype("f4")


def nothing(chance, frame):
    """Noise alone, of any colour, or smooth shading, or both."""
    kind = chance.pick({"camera": 5, "smoothed": 4, "shading": 3, "photons": 1})
    if kind == "photons":
        return chance.poisson(chance.spread(0.02, 3), frame.shape).astype("f4")
    if kind == "smoothed":
        stretch = np.ones(frame.ndim)
        stretch[0] = chance.pick({1: 4 - frame.ndim, chance.spread(1, 4 if frame.ndim == 3 else 1.8): frame.ndim - 1})
        return frame.blurred(
            chance.normal(size=frame.shape), chance.spread(0.4, 4 if frame.ndim == 2 else 2) * stretch
        ).astype("f4")
    light = clutter.shading(chance, frame) * (chance.spread(1, 10_000) if kind == "shading" else 0)
    return camera.record(chance, frame, light, chance.spread(0.05, 1), 3, 1, chance.happens(0.4), hot_lines=0).astype(
        "f4"
    )


def drawn(chance, frame, light):
    """An image as someone draws it to try the detector: clean, or with a little white noise."""
    deviation = chance.pick({0: 2, chance.spread(0.003, 0.12): 3})
    if chance.happens(0.25):  # on uneven light
        light = light + chance.spread(0.5, 40) * clutter.shading(chance, frame)
    if chance.happens(0.25):  # a part is far quieter
        deviation = deviation * np.where(clutter.region_depth(chance, frame, 0) > 0, 1, chance.spread(0.01, 0.3))
    return (light + deviation * chance.normal(size=frame.shape)).astype("f4")
