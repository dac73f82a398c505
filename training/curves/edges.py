"""A simulated image, the same with only the edges that a person would trace, and a call that a user might make."""

import string
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage, spatial, special

from .. import clutter, layouts, objects
from ..chance import Chance
from . import drawing, lines, setting


class Outlines(NamedTuple):
    """The marked edges of a scene."""

    image: np.ndarray  # with no texture, shading or noise
    blur: float
    least_share: float  # of the contrast of its strong edges. In a busy picture, people leave fainter ones out


def _cells(chance, frame, is_plain):
    """Nuclei, particles or coins: their clean image, and what lies inside them."""
    size = chance.spread(2.5, frame.extent.max() / 5)
    group = layouts.arranged(chance, frame, size, is_point=False)
    group = group._replace(height=np.minimum(group.height, 12))
    clean = objects.bodies(chance, frame, group, size)
    if is_plain:
        return clean, 0
    inside = objects.mottled(chance, frame, clean, group, size) - clean
    return clean, inside + clean * chance.pick({0: 1, chance.spread(0.03, 0.3): 2}) * setting.grain(
        chance, frame, size * chance.spread(0.1, 0.5)
    )


def _owners(chance, frame):
    """Numbered regions, from a mosaic or from shapes that lie on each other."""
    if chance.happens(0.35):
        seeds = layouts.anywhere(chance, frame, chance.count(2, 60), 0)
        size = chance.spread(3, 30)
        shifts = [chance.uniform(0, 0.5) * size * frame.field(chance, size) for _ in frame.shape]
        return spatial.KDTree(seeds).query(np.stack(list(map(np.add, frame.offsets((0, 0)), shifts)), axis=-1))[1]
    owner = np.zeros(frame.shape, int)
    for number in range(1, chance.count(1, 9) + 1):
        owner[clutter.region_depth(chance, frame, 0) * chance.pick({1: 6, -1: number == 1}) > 0] = number
    return owner


def _things(chance, frame, is_plain):
    """As in a photograph: regions of their own grey, each with its own texture."""
    owner = _owners(chance, frame)
    count = owner.max() + 1
    clean = chance.uniform(0, 2.5, count)[owner]
    if is_plain:
        return clean, 0
    amounts = [chance.spread(0.01, 0.45, count) * (chance.random(count) < 0.45) for _ in range(2)]
    kinds = [chance.pick({setting.grain: 4, setting.straw: 1}) for _ in amounts]
    return clean, sum(
        amount[owner] * kind(chance, frame, chance.spread(0.7, 3)) for amount, kind in zip(amounts, kinds)
    )


def _steps(chance, frame, blur):
    """Straight steps, side by side or crossing, or the stripes of a grating."""
    normal = chance.direction(2) if chance.happens(0.6) else np.eye(2)[chance.integers(2)]
    if chance.happens(0.15):
        phase = sum(map(np.multiply, normal, frame.offsets((0, 0)))) * np.pi / (blur * chance.spread(2.5, 10) + 2)
        return np.tanh(chance.spread(0.3, 10) * np.sin(phase))
    image, place = np.zeros(frame.shape), frame.extent * chance.uniform(0.25, 0.6, 2)
    for number in range(chance.count(0.7, 5)):
        height = chance.pick({1: 2, -1: 1}) * (chance.spread(chance.pick({0.12: 2, 0.015: 1}), 1.5) if number else 1)
        image += height * special.ndtr(sum(map(np.multiply, normal, frame.offsets(place))) / 0.3)
        normal = chance.direction(2) if chance.happens(0.3) else normal
        place = place + normal * (blur + 1) * chance.spread(2.5, 16)
    return image


def _shapes(chance, frame):
    """Rectangles, discs and a chessboard, with no anti-aliasing, as in a mask."""
    image = np.zeros(frame.shape)
    if chance.happens(0.1):
        return (np.indices(frame.shape) // chance.integers(6, 30)).sum(axis=0) % 2.0
    for _ in range(chance.count(0.6, 8)):
        size = chance.spread(3, frame.extent.min() / 2.5)
        offsets = np.broadcast_arrays(*frame.offsets(layouts.anywhere(chance, frame, 1, size + 2)[0]))
        turned = np.tensordot(chance.rotations(1, 2)[0] if chance.happens(0.35) else np.eye(2), offsets, 1)
        turned[0] *= chance.pick({1: 1, chance.uniform(0.6, 1.6): 1})
        image[np.linalg.norm(turned, chance.pick({2: 1, np.inf: 1.5}), axis=0) < size] = chance.pick(
            {1: 2, chance.uniform(0.15, 1): 1}
        )
    return image


def _writing(chance, frame):
    """Lines of letters, or graph paper."""
    if chance.happens(0.3):
        return 1.0 * (drawing.draw(frame, lines.Segments.of(lines.ruled(chance, frame), frame)) > 0.5)
    page, size = Image.new("L", frame.shape[::-1]), chance.count(9, 40)
    text = "\n".join("".join(chance.choice(list(string.ascii_letters + 10 * " "), 60)) for _ in range(30))
    ImageDraw.Draw(page).text((3, 3), text, 255, font_size=size, spacing=size * chance.uniform(0.2, 1))
    return chance.sign() * (np.asarray(page) / 255)


def _bars(chance, frame):
    """Lines, each of which has two edges."""
    sigma = chance.spread(0.8, 7)
    kind = chance.pick({"trees": 1, "fibres": 1, "side by side": 1})
    if kind == "side by side":
        layout = lines.side_by_side(chance, frame, sigma)
    else:
        layout = (
            lines.trees(chance, frame, sigma, 1)
            if kind == "trees"
            else lines.fibres(chance, frame, sigma, chance.count(0.7, 8))
        )
    return drawing.draw(frame, lines.Segments.of(layout, frame), *drawing.profile(chance, 2, sigma))


def _layers(chance, frame, blur, is_plain):
    """The clean image, the texture that belongs to its regions, and the least share of its `Outlines`."""
    kind = chance.pick({"cells": 4.5, "things": 4, "steps": 3, "bars": 1.3, "none": 0.9})
    if kind in ("cells", "things"):
        clean, inside = (_cells if kind == "cells" else _things)(chance, frame, is_plain)
    else:
        clean = _steps(chance, frame, blur) if kind == "steps" else np.zeros(frame.shape)
        inside = setting.straw(chance, frame, chance.spread(1, 3)) if kind == "none" and chance.happens(0.4) else 0
    if kind == "bars" or (kind == "things" and chance.happens(0.3)):
        clean = clean + chance.sign() * _bars(chance, frame)
    is_busy = not is_plain and kind in ("cells", "things")
    return clean, inside * np.ones(frame.shape), chance.spread(0.12, 0.5) if is_busy else 0


def _haze(chance, frame, clean, blur):
    """What is faint and soft beside the things in a picture: their glow, folds and details, or a deeper layer."""
    kind, size = chance.pick({"glow": 2, "folds": 3, "deeper": 2, "details": 2}), blur + chance.spread(1, 10)
    if kind == "glow":
        return chance.uniform(0.2, 1.5) * frame.blurred(clean, 2 * size)
    if kind == "details":
        details = _things(chance, frame, is_plain=True)[0] / 2 + _bars(chance, frame)
        return chance.spread(0.02, 0.15) * frame.blurred(details, blur * chance.spread(1, 2))
    if kind == "deeper":
        return chance.spread(0.03, 0.25) * frame.blurred(
            _cells(chance, frame, is_plain=True)[0].clip(max=1.5), size / 2
        )
    stretched = frame._replace(spacing=frame.spacing * chance.spread(0.4, 2, 2))
    folds = np.tanh(chance.spread(0.5, 5) * stretched.field(chance, 1.5 * size, chance.uniform(0, 1)))
    return chance.spread(0.01, 0.1) * frame.blurred(folds, blur) * (0.3 + setting.patches(chance, frame, 8 * size))


def _coloured(chance, image, is_plain):
    """Three channels that show it with their own gains, and have some noise of their own."""
    gains = chance.uniform(-0.3, 1, 3)
    noise = chance.normal(size=(*image.shape, 3)) * np.abs(ndimage.laplace(image)).mean() / 3.5
    return (image[..., None] * gains + chance.uniform(0, 1) * noise * (not is_plain)).astype("f4")


def _simplest(chance):
    """Clear steps, shapes, lines or letters in a small frame. These are cheap, and must not go wrong."""
    frame = setting.frame_for(chance, 2, 1.3)
    kind = chance.pick({_steps: 5, _shapes: 4, _bars: 1, _writing: 1.5})
    is_sharp = kind is _writing or (kind is _shapes and chance.happens(0.6))
    blur = chance.spread(0.1, 0.7) if is_sharp else chance.spread(0.2, 4)
    clean = _steps(chance, frame, blur) if kind is _steps else kind(chance, frame)
    clean = frame.blurred(clean, blur)
    call = setting.call_for(chance, frame, max(blur, 1))
    return setting.Scene(setting.drawn(chance, frame, clean), Outlines(clean.astype("f4"), blur, 0), call)


def _any(chance):
    blur = chance.spread(*chance.pick({(0.1, 1): 4, (0.8, 2.5): 4, (2.5, 9): 1.5}))
    sigma = max(blur, 1)
    frame = setting.frame_for(chance, 2, 1.5 * sigma)
    call = setting.call_for(chance, frame, sigma * chance.pick({1: 3, 2: 1}))
    if chance.happens(0.1):
        return setting.Scene(setting.nothing(chance, frame), Outlines(np.zeros(frame.shape, "f4"), blur, 0), call)

    # Real images have a bit of everything. But the simplest must come out right as well.
    is_plain = chance.happens(0.3)
    clean, inside, least_share = _layers(chance, frame, blur, is_plain)
    clean = frame.blurred(clean.astype(float), blur)
    light = clean + frame.blurred(inside, blur * chance.uniform(0.2, 1))
    if chance.happens(0.3):
        light += chance.spread(0.1, 20) * clutter.shading(chance, frame)
    if not is_plain:
        light += chance.happens(0.65) * setting.textures(
            chance, frame, sigma * chance.spread(0.8, 2.5), 0.18, specks=1.5 * clean.any()
        )
        for _ in range(chance.pick({0: 4, 1: 4, 2: 2}) * clean.any()):
            light += _haze(chance, frame, clean, blur)
        if chance.happens(0.25):
            light = (light - light.min()) * setting.lighting(chance, frame)
    marked = Outlines(clean.astype("f4"), blur, least_share)
    sign = chance.pick({1: 3, -1: 1})
    image = setting.recorded(chance, frame, sign * light, sigma, sign, is_plain)
    if chance.happens(0.06):
        return setting.Scene(_coloured(chance, image, is_plain), marked, call | {"channel_axis": -1})
    return setting.Scene(image, marked, call)


def scene(seed):
    """The same seed gives the same scene."""
    chance = Chance(seed)
    return _simplest(chance) if chance.happens(0.25) else _any(chance)
