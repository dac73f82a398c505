"""What is in an image besides its objects. Heights are in those of a typical object, whose size is `sigma`."""

import math

import numpy as np
from scipy import ndimage, special

from . import layouts, objects


def shading(chance, frame):
    """A slope, a vignette or a broad swell, from 0 to 1."""
    kind = chance.pick({"slope": 1, "vignette": 1.5, "swell": 1})
    offsets = frame.offsets(frame.extent * (0.5 + chance.pick({0: 1, 0.15: 1}) * chance.normal(size=frame.ndim)))
    if kind == "slope":
        values = sum(map(np.multiply, chance.direction(frame.ndim), offsets))
    elif kind == "vignette":
        values = chance.pick({-1: 3, 1: 1}) * sum(offset**2 for offset in offsets) ** chance.pick({1: 3, 2: 1})
    else:
        values = frame.field(chance, frame.extent.max() / 5)
    return (values - values.min()) / max(np.ptp(values), 1e-9)


def _levelled(values, frame, sigma):
    """From 0 up, and with a deviation of 1 in the detail up to the objects' size."""
    detail = values - ndimage.uniform_filter(values, np.ceil(8 * sigma / frame.spacing).astype(int))
    return (values - values.min()) / max(detail.std(), 0.02 * values.std(), 1e-9)


def clouds(chance, frame, sigma):
    """Detail of all sizes."""
    values = frame.field(chance, chance.spread(0.5, max(sigma, 1)), chance.uniform(0.3, 1.1) * frame.ndim)
    return _levelled(values, frame, sigma)


def texture(chance, frame, sigma):
    """Clouds, mottle or a mesh."""
    if chance.happens(0.5):
        values = clouds(chance, frame, sigma)
        values = (values - values.mean()) / values.std()
    else:  # with only a few swells in the frame, they would be its objects
        values = frame.field(chance, max(min(sigma * chance.spread(0.15, 5), frame.extent.max() / 25), 0.7))
    kind = chance.pick({"even": 5, "mottled": 2, "patches": 1, "mesh": 1.5})
    if kind == "mottled":
        values = np.exp(chance.uniform(0.2, 0.5) * values)
    elif kind == "patches":
        values = np.maximum(values, chance.uniform(-0.5, 0.3))
    elif kind == "mesh":
        values = chance.sign() * np.exp(-np.abs(values) * chance.uniform(0.5, 3))
    return _levelled(values, frame, sigma)


def neuropil(chance, frame, sigma):
    """A net of uneven strands around dark holes, denser in some parts. Its knots reach about 1."""
    holes = sigma * chance.spread(0.5, 2.5)
    strands = objects.gaussian(frame.field(chance, holes) / chance.uniform(0.2, 0.7))
    knots = np.exp(chance.uniform(0.2, 0.6) * frame.field(chance, max(holes * chance.uniform(0.15, 0.6), 0.6)))
    net = strands * knots * special.ndtr(chance.uniform(0, 2) * frame.field(chance, 8 * sigma))
    return net / np.quantile(net, 0.998)


def path(chance, start, heading, length, radius):
    """Places half a pixel apart along a random curve that bends with about this radius."""
    steps = max(round(2 * length), 2)
    turns = ndimage.gaussian_filter1d(chance.normal(size=(steps, len(start))), min(radius, 20), axis=0)
    headings = heading + np.cumsum(turns, axis=0) / math.sqrt(2 * radius)
    return start + np.cumsum(headings / np.linalg.norm(headings, axis=1, keepdims=True), axis=0) / 2


def traced(frame, paths, heights, width):
    """Lines of a Gaussian cross-section. `heights` holds an array for each path."""
    places, weights = np.concatenate(paths) / frame.spacing, np.concatenate(heights)
    padded = np.zeros(np.add(frame.shape, 3))
    seen = ((places > -1) & (places < frame.shape)).all(axis=1)
    first, share = np.divmod(places[seen] + 1, 1)
    for corner in np.ndindex((2,) * frame.ndim):
        shares = np.where(corner, share, 1 - share).prod(axis=1)
        np.add.at(padded, tuple((first + corner).astype(int).T), shares * weights[seen])
    gain = (math.sqrt(2 * math.pi) * math.hypot(width, 0.4)) ** (frame.ndim - 1) / 2 / frame.spacing.prod()
    return gain * frame.blurred(padded[(slice(1, -2),) * frame.ndim], width)


def filaments(chance, frame, sigma, dense):
    """A few bright fibres, or a faint tangle with beads on it, as neuropil is."""
    width = max(sigma * (chance.spread(0.12, 0.7) if dense else chance.spread(0.2, 2)), 0.5)
    side = frame.extent.max()
    count = (
        min(round(layouts.room(frame, sigma) ** 0.5 * chance.spread(0.5, 6)), 120) if dense else chance.count(0.7, 5)
    )
    radius = side * chance.spread(0.1, 2) if dense or chance.happens(0.6) else 1e9
    paths, heights = [], []
    for start in layouts.anywhere(chance, frame, max(count, 1), 0):
        heading, length = chance.direction(frame.ndim), max(side * chance.spread(0.3, 3), 50 * width)
        paths.append(path(chance, start - heading * length / 2, heading, length, radius))
        beads = ndimage.gaussian_filter1d(chance.normal(size=len(paths[-1])), 4 * width) * math.sqrt(14 * width)
        heights.append(chance.spread(0.3, 1) * np.exp(chance.uniform(0, 0.5 if dense else 0.06) * beads))
    return traced(frame, paths, heights, width) * (chance.spread(0.05, 0.6) if dense else chance.spread(0.3, 100))


def processes(chance, frame, cells, sigma):
    """Dendrites or tails, which leave the objects and fade."""
    paths, heights, share = [], [], chance.uniform(0.15, 0.7)
    for centre, height in zip(cells.centre[:40], cells.height):
        for _ in range(chance.integers(1, 5)):
            heading = chance.direction(frame.ndim)
            paths.append(path(chance, centre + sigma * heading, heading, sigma * chance.spread(4, 25), 15 * sigma))
            heights.append(share * height * np.linspace(1, 0.2, len(paths[-1])))
    return traced(frame, paths, heights, max(sigma * chance.uniform(0.12, 0.4), 0.5))


def region_depth(chance, frame, least):
    """The signed distance into a disc, a polygon or a free form, which is at least `least` across."""
    kind = chance.pick({"disc": 2, "polygon": 2, "free": 2})
    size = max(least, frame.extent.max() * chance.uniform(0.15, 0.45))
    offsets = frame.offsets(frame.extent * chance.uniform(0.25, 0.75, frame.ndim))
    if kind == "disc":
        return size - np.sqrt(sum(offset**2 for offset in offsets))
    if kind == "free" and least < frame.extent.max() / 5:
        return frame.field(chance, size / 1.5) * size
    normals = chance.rotations(1, frame.ndim)[0] if chance.happens(0.7) else np.eye(frame.ndim)
    if chance.happens(0.4):  # one straight edge
        return sum(map(np.multiply, normals[0], offsets))
    return size - np.max([np.abs(sum(map(np.multiply, normal, offsets))) for normal in normals], axis=0)


def region(chance, depth, sigma):
    """A cell or a piece of tissue that is too large to be a blob, or only its outline."""
    softness = 0.001 if chance.happens(0.3) else sigma * chance.spread(0.1, 2.5)
    body, outline = special.ndtr(depth / softness), objects.gaussian(depth / max(softness, 0.8))
    kind = chance.pick({"body": 5, "outline": 1.5 * (depth.ndim > 1), "both": depth.ndim > 1})
    return body * (kind != "outline") + outline * (kind != "body") * chance.uniform(0.3, 1)


def specks(chance, frame, sigma, count):
    """Very many points of about height 1, which are not worth drawing one by one."""
    impulses = np.zeros(frame.shape)
    places = tuple(chance.integers(0, size, count) for size in frame.shape)
    np.add.at(impulses, places, np.minimum(0.2 + chance.exponential(0.55, count), 2.2))
    return frame.blurred(impulses, sigma) * np.maximum(math.sqrt(2 * math.pi) * sigma / frame.spacing, 1).prod()


def mask(chance, frame):
    """Where the image is valid: all but scattered pixels, or one side of a rim."""
    if chance.happens(0.5):
        return chance.random(frame.shape) > chance.spread(0.005, 0.3)
    return region_depth(chance, frame, 0) * chance.sign() > 0
