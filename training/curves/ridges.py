"""A simulated image, the lines that a person would trace in it, and a call that a user might make."""

import numpy as np
from scipy import special

from .. import clutter, layouts, objects
from ..chance import Chance
from . import drawing, lines, setting
from .lines import Segments

_PAST_RANGE = 1.8  # times the greatest sigma of the call; a wider line is not what was asked for


def _bed(chance, frame, sigma):
    """Capillaries that fill the frame, as close as they can be told apart, under a few larger vessels."""
    pitch = max(sigma * chance.spread(3.6, 9), 3.5) * (1 if frame.ndim == 2 else 4)
    fine = lines.mesh(chance, frame, sigma, pitch)
    large = lines.trees(chance, frame, sigma * chance.uniform(1.1, 2), chance.count(0.8, 3)) * chance.happens(0.75)
    gain = chance.uniform(1.1, 2.2)
    fine = lines.warped(chance, frame, fine, pitch / 2, chance.uniform(0, 0.25) * pitch) if fine else fine
    return fine + [line._replace(height=gain * np.minimum(line.height, 1.3)) for line in large]


def _layout(chance, frame, sigma):
    """Some lines, and whether they fill the frame."""
    is_flat, side = frame.ndim == 2, frame.extent.max()
    kinds = {
        "few": 3.5,
        "side by side": 1.5,
        "star": 1,
        "tangle": 2,
        "trees": 4.5,
        "mesh": 3,
        "bed": 2 * (sigma < 3),
        "grating": 0.6 * is_flat,
    }
    kind = chance.pick(kinds)
    if kind == "bed":
        return _bed(chance, frame, sigma), True
    if kind == "mesh":
        pitch = min(max(sigma * chance.spread(7, 40), 8) * (1 if is_flat else 2.2), side / 1.5)
        layout = lines.mesh(chance, frame, sigma, pitch)
        if layout and chance.happens(0.7):
            layout = lines.warped(
                chance, frame, layout, pitch * chance.uniform(0.2, 0.6), chance.uniform(0.02, 0.15) * pitch
            )
    elif kind == "trees":
        layout = lines.trees(chance, frame, sigma, chance.count(0.7, 4))
    elif kind in ("few", "tangle"):
        count = chance.count(0.6, 4) if kind == "few" else 4 + round(side / sigma * chance.spread(0.03, 0.4))
        layout = lines.fibres(chance, frame, sigma, min(count, 80 if is_flat else 20))
    else:
        layout = {"star": lines.star, "side by side": lines.side_by_side, "grating": lines.grating}[kind](
            chance, frame, sigma
        )
    if not is_flat and kind != "mesh" and chance.happens(0.35):
        layout = lines.flattened(chance, frame, layout)
    if layout and chance.happens(0.25):  # jagged as cracks are, or tortuous
        size = max(sigma, 1) * chance.spread(1.2, 8)
        layout = lines.warped(chance, frame, layout, size, size * chance.uniform(0.15, 0.55))
    return layout, kind == "grating"


def _drawn(chance, frame, segments, sigma):
    if chance.happens(0.25):
        image = drawing.shining(frame, segments)
    else:
        image = drawing.draw(frame, segments, *drawing.profile(chance, frame.ndim, sigma))
    if frame.ndim == 3 and chance.happens(0.4):  # the blur in depth that the search's proportions leave
        blur = sigma * chance.uniform(0.5, 2)
        image = frame.blurred(image, np.array([blur, 0, 0])) * np.hypot(1, blur / sigma)
    return image


def _one_side(chance, frame, line, sigma):
    """A step along a straight line, which leaves the ground higher on one side."""
    along = line.place[-1] - line.place[0]
    across = np.array([along[1], -along[0]]) / np.linalg.norm(along)
    distance = sum(map(np.multiply, across, frame.offsets(line.place[0])))
    return special.ndtr((distance - 1.2 * sigma) / (sigma * chance.spread(0.1, 1)))


def _bodies(chance, frame, sigma):
    """Cells, stones and organelles. They may have rough insides, with more contrast than the lines have."""
    size = min(sigma * chance.spread(2, 14), frame.extent.max() / 6)
    places = layouts.anywhere(
        chance, frame, 1 + round(min(layouts.room(frame, size) * chance.spread(0.02, 0.4), 40)), 0
    )
    group = layouts.shaped(chance, frame, places, size, is_point=False)
    group = group._replace(
        sigmas=np.clip(group.sigmas, 0.7 * size, 1.6 * size), height=chance.uniform(0.5, 1, len(places))
    )
    body = objects.draw(
        frame, group, lambda r: special.ndtr((objects.RIM - r) * size / max(sigma / 2, 0.5)), 2.5, add=False
    )
    inside = chance.pick({0: 1, chance.uniform(0.1, 0.5): 2}) * setting.grain(chance, frame, sigma)
    return body * (chance.pick({1: 3, -1: 1}) * chance.spread(0.2, 2.5) + inside)


def _sheet(chance, frame, sigma):
    """A sheet or a shell. The search may see it flattened, if it takes the stack to be blurred along z."""
    frame = frame._replace(spacing=frame.spacing * (chance.pick({1: 2, chance.spread(1.5, 6): 2}), 1, 1))
    offsets = frame.offsets(frame.extent * chance.uniform(0.35, 0.65, 3))
    kind = chance.pick({"flat": 2, "shell": 2, "any": 1})
    if kind == "flat":
        depth = sum(map(np.multiply, chance.direction(3), offsets))
    elif kind == "shell":
        depth = np.sqrt(sum(offset**2 for offset in offsets)) - max(
            frame.extent.min() * chance.uniform(0.15, 0.45), 4 * sigma
        )
    else:
        depth = clutter.region_depth(chance, frame, 4 * sigma)
    return objects.gaussian(depth / sigma)


def _structures(chance, frame, sigma, largest):
    """What has rims and crests, but is no line."""
    image = np.zeros(frame.shape)
    if chance.happens(0.3):
        image += chance.spread(0.1, 40) * clutter.shading(chance, frame)
    if chance.happens(0.25):  # a step, as at the rim of a field of view
        depth = clutter.region_depth(chance, frame, objects.RIM * _PAST_RANGE * largest)
        image += chance.sign() * chance.spread(0.2, 20) * special.ndtr(depth / (sigma * chance.spread(0.1, 2.5)))
    if chance.happens(0.25):
        image += chance.pick({1: 5, -1: 1}) * setting.stars(chance, frame, sigma)
    if chance.happens(0.25):
        image += _bodies(chance, frame, sigma)
    if frame.ndim == 3 and chance.happens(0.25):
        image += chance.spread(0.3, 3) * _sheet(chance, frame, sigma)
    return image


def _faint_crowd(chance, frame, sigma):
    """Dashes and arcs that outnumber the lines, or the vague web of a deeper layer."""
    if chance.happens(0.35):
        web = np.exp(-np.abs(frame.field(chance, sigma * chance.spread(2, 6))) * chance.uniform(1, 2.5))
        return chance.spread(0.08, 0.35) * web * np.exp(0.3 * frame.field(chance, 3 * sigma))
    size = max(sigma * chance.spread(0.4, 1), 0.5)
    count = 3 + round(min(layouts.room(frame, size) * chance.spread(0.004, 0.08), 200))
    return chance.spread(0.15, 0.8) * drawing.shining(
        frame, Segments.of(lines.scraps(chance, frame, size, count, 9), frame)
    )


def _simplest(chance):
    """A few clear lines in a small frame, or a sheet. These are cheap, and must not go wrong."""
    ndim = chance.pick({2: 3, 3: 1})
    sigma = chance.spread(0.8, 6 if ndim == 2 else 3)
    frame = setting.frame_for(chance, ndim, min(sigma, 1.5))
    call = setting.call_for(chance, frame, sigma) | {"polarity": "bright"}
    if ndim == 2 and chance.happens(0.15):
        marked = Segments.of(lines.ruled(chance, frame), frame)
        light = 1.0 * (drawing.draw(frame, marked) > 0.5)
        return setting.Scene(
            setting.drawn(chance, frame, light), marked, call | {"min_sigma": min(call["min_sigma"], 1)}
        )
    if ndim == 3 and chance.happens(0.4):
        return setting.Scene(setting.drawn(chance, frame, _sheet(chance, frame, sigma)), Segments.of([], frame), call)
    layout = (
        lines.side_by_side(chance, frame, sigma)
        if chance.happens(0.5 if ndim == 2 else 0.1)
        else _layout(chance, frame, sigma)[0]
    )
    marked = Segments.of(layout, frame)
    light = _drawn(chance, frame, marked, sigma)
    if layout and chance.happens(0.15):  # a mask
        light = 1.0 * (drawing.draw(frame, marked._replace(height=np.ones(len(marked.height)))) > 0.5)
    elif ndim == 2 and len(layout) == 1 and lines.is_straight(layout[0], frame) and chance.happens(0.6):
        light = light + chance.uniform(0.2, 0.9) * _one_side(chance, frame, layout[0], sigma) * (1 - light.clip(0, 1))
    return setting.Scene(setting.drawn(chance, frame, light), marked, call)


def _any(chance):
    ndim = chance.pick({2: 8, 3: 2})
    sigma = chance.spread(*chance.pick({(0.5, 1.2): 2.5, (1, 3): 6, (3, 8): 1.7} if ndim == 2 else {(0.9, 3.8): 1}))
    frame = setting.frame_for(chance, ndim, sigma)
    polarity = chance.pick({"bright": 6, "dark": 3, "both": 0.7})
    call = setting.call_for(chance, frame, sigma) | {"polarity": polarity}
    if chance.happens(0.11 if ndim == 2 else 0.22):
        return setting.Scene(setting.nothing(chance, frame), Segments.of([], frame), call)

    # Real images have a bit of everything. But the simplest must come out right as well.
    is_plain = chance.happens(0.3)
    layout, is_full = _layout(chance, frame, sigma) if chance.happens(0.91) else ([], False)
    if layout and chance.happens(0.15 if is_plain else 0.65):
        layout = lines.uneven(chance, layout, sigma)
    marked = Segments.of(layout, frame)
    light = _drawn(chance, frame, marked, sigma).astype(float)
    if ndim == 2 and layout and lines.is_straight(layout[0], frame) and chance.happens(0.25):
        light += chance.uniform(0.2, 0.9) * _one_side(chance, frame, layout[0], sigma) * (1 - np.clip(light, 0, 1))
    if not is_full and chance.happens(0.6 if polarity == "both" else 0.06):
        others = Segments.of(lines.fibres(chance, frame, sigma, chance.count(0.6, 5)), frame)
        light -= _drawn(chance, frame, others, sigma)
        marked = Segments(*map(np.concatenate, zip(marked, others._replace(height=-others.height))))
    if not is_plain and chance.happens(0.3):  # speckle, or an uneven stain
        light *= np.exp(chance.uniform(0.05, 0.35) * frame.field(chance, max(sigma * chance.spread(0.3, 1.5), 0.5)))
    if chance.happens(0.3 if is_plain and layout else 0.9):
        light += _structures(chance, frame, sigma, call["max_sigma"]) * (0.4 if is_full else 1)
    if not is_plain:
        light += chance.happens(0.85) * setting.textures(
            chance, frame, sigma, 0.12 if is_full else chance.pick({0.3: 3, 0.6: 1})
        )
        if layout and not is_full and chance.happens(0.5):
            light += _faint_crowd(chance, frame, sigma)
        if chance.happens(0.3):
            light = (light - light.min()) * setting.lighting(chance, frame)
    if polarity != "both" and not is_full and chance.happens(0.05):  # the call has the wrong polarity
        light, marked = -light, marked._replace(height=-marked.height)

    sign = -1 if polarity == "dark" else 1
    is_meant = marked.sigma < _PAST_RANGE * call["max_sigma"]
    marked = Segments(*(column[is_meant] for column in marked._replace(height=sign * marked.height)))
    return setting.Scene(setting.recorded(chance, frame, sign * light, sigma, sign, is_plain), marked, call)


def scene(seed):
    """The same seed gives the same scene."""
    chance = Chance(seed)
    return _simplest(chance) if chance.happens(0.2) else _any(chance)
