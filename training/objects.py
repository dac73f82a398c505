"""What objects look like. A profile is a function of the distance from the centre, in the object's sigmas."""

import math

import numpy as np
from scipy import spatial, special

from . import layouts

RIM = math.sqrt(2)  # of a disc or ball


def gaussian(distance):
    return np.exp(-(distance**2) / 2)


def _point_profile(chance):
    """A profile, and the distance past which it is negligible."""
    kind = chance.pick({"gaussian": 7, "moffat": 1.5, "galaxy": 0.8, "ringed": 0.8})
    if kind == "moffat":
        power = chance.uniform(1.8, 4)
        return lambda r: (1 + r**2 / (2 * power - 1.5)) ** -power * gaussian(r / 3.5), 11
    if kind == "galaxy":  # a core in an exponential disc
        return lambda r: np.exp(0.3 - np.hypot(r, 0.3)) * gaussian(r / 4), 9
    if kind == "ringed":  # by diffraction, or by sharpening
        ring = chance.uniform(-0.25, 0.08)
        return lambda r: gaussian(r) + ring * gaussian((r - 3) / 0.8), 6
    return gaussian, 5.5


def _solid_profile(chance, sigma):
    softness = max(chance.spread(0.01, 0.35), chance.uniform(0.05, 0.7) / sigma)
    kind = chance.pick({"flat": 5, "dome": 3, "hollow": 3, "rimmed": 0.8, "haloed": 0.8})
    depth, width = chance.uniform(0.15, 0.95), chance.uniform(0.35, 0.9)

    def profile(r):
        body = special.ndtr((RIM - r) / softness)
        if kind == "dome":
            return body * (1 - depth * np.minimum(r / RIM, 1) ** 2)
        if kind == "hollow":  # as a red blood cell is
            return body * (1 - depth * np.exp(-((r / (1.1 * width)) ** 3)))
        if kind == "rimmed":
            return body * (1 - 0.6 * depth * special.ndtr((0.8 * RIM - r) / 0.15))
        if kind == "haloed":  # as in phase contrast
            return body - 0.5 * depth * gaussian((r - 1.15 * RIM) / (0.4 * width))
        return body

    return profile, RIM + max(4 * softness, 1.3 * (kind == "haloed"))


def draw(frame, objects, profile=gaussian, reach=5.5, *, add=True, warp=None, tilt=None):
    """`warp` is an image that scales distances. `tilt` is a gradient of brightness across each object."""
    image = np.zeros(frame.shape, "f4")
    to_sigmas = (objects.axes / objects.sigmas[:, :, None]).astype("f4")
    half = reach * np.sqrt(np.einsum("na,nab->nb", objects.sigmas**2, objects.axes**2))
    starts = np.clip(np.ceil((objects.centre - half) / frame.spacing), 0, frame.shape).astype(int).tolist()
    stops = np.clip(np.ceil((objects.centre + half) / frame.spacing), 0, frame.shape).astype(int).tolist()
    grid = [along.astype("f4") for along in frame.offsets(np.zeros(frame.ndim))]
    for centre, matrix, height, size, *ends in zip(
        objects.centre.tolist(), to_sigmas, objects.height.tolist(), objects.size.tolist(), starts, stops
    ):
        box = tuple(map(slice, *ends))
        offsets = [along[(slice(None),) * axis + (box[axis],)] - centre[axis] for axis, along in enumerate(grid)]
        distance = np.sqrt(sum(sum(map(np.multiply, row, offsets)) ** 2 for row in matrix))
        values = height * profile(distance if warp is None else distance * warp[box])
        if tilt is not None:
            values *= 1 + np.tanh(sum(map(np.multiply, tilt / size, offsets)))
        if add:
            image[box] += values
        else:  # one hides the other
            np.copyto(image[box], values, where=np.abs(values) > np.abs(image[box]), casting="same_kind")
    return image


def _grainy(chance, frame, image, sigma, most):
    size = max(sigma * chance.spread(0.04, 0.3), 0.5)
    grain = frame.field(chance, size, chance.uniform(0, 1) * chance.happens(0.6))
    return image * np.exp(most * chance.uniform(0.2, 1) ** 2 * grain.clip(-4, 4))


def _lumpy(chance, frame, image, size):
    """Unevenly thick or stained, or with knots."""
    return image * np.exp(chance.uniform(0.05, 0.25) * frame.field(chance, size).clip(-2, 2))


def points(chance, frame, objects, sigma):
    """Spots, stars and galaxies."""
    image = draw(frame, objects, *_point_profile(chance))
    if chance.happens(0.2) and sigma > 1:
        image = _lumpy(chance, frame, image, sigma * chance.uniform(0.6, 1.5))
    return _grainy(chance, frame, image, sigma, 0.2) if sigma > 3 and chance.happens(0.25) else image


def bodies(chance, frame, objects, sigma):
    """Cells, nuclei, particles and coins, with nothing inside."""
    profile, reach = _solid_profile(chance, sigma)
    warp = tilt = None
    if chance.happens(0.5):
        wobble = chance.spread(0.03, 0.22)
        warp = np.exp(wobble * frame.field(chance, sigma * chance.uniform(0.35, 0.9)).clip(-2, 2))
        reach *= math.exp(2 * wobble)
    if chance.happens(0.3):
        tilt = chance.uniform(0, 0.4) * chance.direction(frame.ndim)
    return draw(frame, objects, profile, reach, add=chance.happens(0.25), warp=warp, tilt=tilt)


def solids(chance, frame, objects, sigma, plain=False):
    """Bodies with what is inside them. Plain ones have nothing there that could pass for a spot."""
    return mottled(chance, frame, bodies(chance, frame, objects, sigma), objects, sigma, plain)


def mottled(chance, frame, image, objects, sigma, plain=False):
    """An image of bodies, with lumps, grain and specks."""
    if chance.happens(0.25) and not plain:
        image = _lumpy(chance, frame, image, sigma * chance.uniform(0.3, 0.7))
    if chance.happens(0.65) and sigma > 2.5:
        image = _grainy(chance, frame, image, sigma, 0.06 if plain else 0.45)
    if chance.happens(0.25) and sigma > 4 and not plain:  # nucleoli, or clumps of chromatin
        specks = layouts.inside(chance, frame, objects, chance.count(1, 12), sigma * chance.spread(0.12, 0.35))
        shares = draw(frame, specks._replace(height=chance.uniform(0.5, 1, len(specks.height))), reach=3.5, add=False)
        image *= 1 + chance.uniform(-0.8, 0.7) * shares
    return image


def foam(chance, frame, sigma):
    """Cells that fill the frame, with thin dark walls between them: the cells, and their image."""
    places = layouts.anywhere(chance, frame, round(layouts.room(frame, sigma) * chance.uniform(1.5, 6)) + 4, -2 * sigma)
    seeds = layouts.apart(layouts.shaped(chance, frame, places, sigma, is_point=True), chance.uniform(0.7, 1.2))
    pixels = np.argwhere(np.ones(frame.shape)) * frame.spacing
    distances, owners = spatial.KDTree(seeds.centre).query(pixels, k=2)
    owner = owners[:, 0]
    wall = max(sigma * chance.spread(0.06, 0.5), 1)
    inner = special.ndtr((np.diff(distances)[:, 0] - wall) / (wall * chance.uniform(0.3, 1)))
    inner *= special.ndtr((sigma * chance.uniform(1.7, 4) - distances[:, 0]) / wall)  # a lone cell is round
    height = np.exp(chance.uniform(0, 0.15) * chance.normal(size=len(seeds.height)))
    image = (inner * height[owner]).reshape(frame.shape)

    pixel_count = np.bincount(owner, inner, len(height))
    seen = pixel_count > 1
    centre = np.stack([np.bincount(owner, inner * along, len(height))[seen] for along in pixels.T], 1)
    centre /= pixel_count[seen, None]
    unit_ball = math.pi ** (frame.ndim / 2) / math.gamma(frame.ndim / 2 + 1)
    radius = (pixel_count[seen] * frame.spacing.prod() / unit_ball) ** (1 / frame.ndim)
    cells = layouts.Objects(centre, np.outer(radius / RIM, np.ones(frame.ndim)), seeds.axes[seen], height[seen])
    return cells, _grainy(chance, frame, image, sigma, 0.15)
