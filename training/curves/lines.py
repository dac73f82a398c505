"""Where lines run, and how wide and bright they are. `sigma` is the size of a typical one, whose height is 1."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage, spatial

from .. import clutter, layouts

_MOST_PLACES = 40_000  # in a scene; more take long to draw and teach nothing new
_THINNEST = 0.4  # pixels


class Line(NamedTuple):
    """Places at most a pixel apart, and the values at each."""

    place: np.ndarray
    sigma: np.ndarray
    height: np.ndarray


def _line(place, sigma, height):
    return Line(place, np.maximum(sigma, _THINNEST) * np.ones(len(place)), height * np.ones(len(place)))


def _straight(start, stop):
    return np.linspace(start, stop, max(math.ceil(math.dist(start, stop)) + 1, 2))


def _wavering(chance, count, length):
    """Smooth random values of deviation 1 along a line, which change over so many places."""
    smooth = ndimage.gaussian_filter1d(chance.normal(size=count), min(length, 40), mode="wrap", truncate=3)
    return smooth * math.sqrt(2 * math.sqrt(math.pi) * min(length, 40, count / 3.5))


def _heading(chance, frame):
    """In a volume, many lines lie nearly flat."""
    heading = chance.direction(frame.ndim) * np.minimum(2 * frame.extent / frame.extent.max(), 1) ** 2
    return heading / np.linalg.norm(heading)


def _winding(chance, start, heading, length, radius):
    return (
        clutter.path(chance, start, heading, length, radius)[::2] if length > 2 else _straight(start, start + heading)
    )


def _ring(chance, frame, sigma):
    radius = chance.spread(3.5 * sigma + 3, max(frame.extent.max() / 2.5, 4 * sigma + 4))
    angles = np.linspace(0, 2 * np.pi, math.ceil(2 * np.pi * radius))
    axes = chance.rotations(1, frame.ndim)[0]
    place = radius * np.stack([np.cos(angles), chance.pick({1: 2, 0.6: 1}) * np.sin(angles)], 1) @ axes[:2]
    if frame.ndim == 3 and chance.happens(0.5):  # a coil
        turn = axes[2] * sigma * chance.uniform(5, 14)
        place = np.concatenate([place + np.outer(angles / 2 / np.pi + number, turn) for number in range(-2, 2)])
    return place + layouts.anywhere(chance, frame, 1, radius)[0]


def fibres(chance, frame, sigma, count):
    """Streaks, hairs, scratches and filaments, which cross each other, and may run side by side."""
    side, lines = frame.extent.max(), []
    radius = 1e9 if chance.happens(0.4) else max(side * chance.spread(0.15, 5), 15 * sigma)
    scatter, variety = chance.pick({0: 2, 0.15: 2, 0.5: 1.5}), chance.pick({0: 2, 0.25: 3, 0.6: 2, 1.1: 1})
    common, disorder = _heading(chance, frame), chance.pick({100: 5, 0.3: 1, 0: 1})
    if disorder == 0 and chance.happens(0.6):
        common = np.eye(frame.ndim)[chance.integers(frame.ndim - 2, frame.ndim)]
    is_endless, pairs = chance.happens(0.6), chance.pick({0: 4, 0.6: 1})
    for middle in layouts.anywhere(chance, frame, count, 0.15 * side * (count < 4)):
        own = sigma * math.exp(scatter * chance.normal())
        heading = common + disorder * _heading(chance, frame)
        heading /= np.linalg.norm(heading)
        length = 2.5 * side if is_endless else chance.spread(12 * own + 14, max(side, 15 * own + 20))
        place = _winding(chance, middle, heading, length, radius)
        place = _ring(chance, frame, own) if chance.happens(0.07) else place + middle - place[len(place) // 2]
        height = math.exp(variety * chance.normal())
        if chance.happens(0.08):  # it tapers, or fades
            own, height = (value * np.linspace(1, chance.spread(0.15, 1), len(place)) for value in (1.5 * own, height))
        lines.append(_line(place, own, height))
        if chance.happens(pairs):
            aside = chance.direction(frame.ndim)
            aside -= (aside @ heading) * heading
            aside *= np.max(own) * chance.uniform(3.2, 8) / np.linalg.norm(aside)
            lines.append(_line(place + aside, own, height * min(chance.spread(0.15, 2), 1)))
    return lines


def side_by_side(chance, frame, sigma):
    """A few straight lines, of which some may be far fainter than their neighbours."""
    along, across = (
        chance.rotations(1, frame.ndim)[0, :2] if chance.happens(0.6) else chance.permutation(np.eye(frame.ndim)[-2:])
    )
    middle, reach, lines = frame.extent * chance.uniform(0.3, 0.6, frame.ndim), np.linalg.norm(frame.extent), []
    for number in range(chance.count(0.8, 4)):
        height = min(chance.spread(chance.pick({0.1: 4, 0.02: 1}), 2), 1) if number else 1
        lines.append(_line(_straight(middle - reach * along, middle + reach * along), sigma, height))
        middle = middle + across * sigma * chance.spread(3.3, 20)
    return lines


def ruled(chance, frame):
    """Lines along whole rows and columns of pixels, as on graph paper, or only parts of them. They may be alone."""
    pitch, lines = chance.count(6, 150), []
    for axis in chance.permutation(2)[: chance.integers(1, 3)]:
        for index in range(chance.integers(2, min(pitch, frame.shape[axis] - 2)), frame.shape[axis], pitch):
            ends = np.full((2, 2), float(index))
            ends[:, 1 - axis] = frame.shape[1 - axis] * np.array(chance.pick({(-0.1, 1.1): 3, (0.15, 0.8): 1}))
            lines.append(_line(_straight(*ends * frame.spacing), _THINNEST, 1))
    return lines


def scraps(chance, frame, sigma, count, longest):
    """Dashes and arcs, up to so many sigmas long."""
    lengths, heights = sigma * chance.uniform(2, longest, count) + 2, chance.uniform(0.3, 1.2, count)
    headings, bends = chance.normal(size=(2, count, frame.ndim))
    bends *= chance.spread(0.2, 1.2)
    headings /= np.linalg.norm(headings, axis=1, keepdims=True)
    lines = []
    for place, heading, bend, length, height in zip(
        layouts.anywhere(chance, frame, count, 0), headings, bends, lengths, heights
    ):
        steps = np.arange(-length / 2, length / 2, 0.9)[:, None]
        lines.append(_line(place + steps * heading + bend * steps**2 / length, sigma, height))
    return lines


def star(chance, frame, sigma):
    """A few straight arms from one node."""
    node = frame.extent * chance.uniform(0.35, 0.65, frame.ndim)
    lines = []
    for _ in range(chance.integers(3, 6)):
        tip = node + _heading(chance, frame) * frame.extent.max() * chance.uniform(0.3, 0.8)
        lines.append(
            _line(_straight(node, tip), sigma * chance.pick({1: 4, 0.5: 1, 2: 1}), chance.pick({1: 3, 0.5: 1}))
        )
    return lines


def trees(chance, frame, sigma, count):
    """Vessels, roots, neurites and cracks. Branches are thinner and fainter than their trunks."""
    side, lines = frame.extent.max(), []
    fading, thinning = chance.uniform(0, 1.3), chance.uniform(0.4, 0.9)
    radius, interval = side * chance.spread(0.15, 4), chance.spread(14, 70) * math.sqrt(max(sigma, 1))
    angle, trunk = chance.uniform(0.5, 1.5), sigma * chance.uniform(1, 2.4)
    buds = []
    for middle in layouts.anywhere(chance, frame, count, 0.2 * side):
        heading = _heading(chance, frame)
        buds.append(
            (middle - heading * side * chance.uniform(0.3, 0.7), heading, trunk, side * chance.uniform(0.9, 1.6))
        )
    while buds and len(lines) < 80:
        start, heading, own, length = buds.pop(0)
        place = _winding(chance, start, heading, length, radius * math.sqrt(own / trunk))
        sigmas = own * np.linspace(1, chance.uniform(0.55, 1), len(place))
        lines.append(_line(place, sigmas, chance.uniform(0.7, 1.3) * (sigmas / sigma) ** fading))
        for row in chance.integers(0, len(place) - 1, chance.poisson(length / interval)):
            along, aside = place[row + 1] - place[row], _heading(chance, frame)
            aside -= (aside @ along) * along / (along @ along)
            turn = angle * chance.uniform(0.6, 1.3)
            heading = math.cos(turn) * along + math.sin(turn) * aside / np.linalg.norm(aside)
            child, reach = sigmas[row] * thinning * chance.uniform(0.6, 1.15), length * chance.uniform(0.15, 0.7)
            if child > max(0.3 * sigma, _THINNEST) and reach > 6 * child + 8:
                buds.append((place[row], heading, child, reach))
    return lines


def _seeds(chance, frame, pitch):
    """Of cells, from a honeycomb to cells of all sizes. They reach past the frame."""
    counts = np.ceil(frame.extent / pitch).astype(int) + 4
    steps = np.argwhere(np.ones(counts)) - 1.5
    steps[:, -1] += steps[:, -2] % 2 / 2
    kind = chance.pick({"even": 3, "random": 3, "all sizes": 2})
    seeds = pitch * (steps + chance.normal(size=steps.shape) * (chance.uniform(0.03, 0.2) if kind == "even" else 0.3))
    if kind == "all sizes":
        holes = layouts.anywhere(chance, frame, 1 + len(seeds) // 25, 0)
        distance, hole = spatial.KDTree(holes).query(seeds)
        seeds = np.concatenate([seeds[distance > pitch * chance.uniform(0.5, 3.5, len(holes))[hole]], holes])
    return seeds


def mesh(chance, frame, sigma, pitch):
    """The borders of cells, or a bed of capillaries."""
    seeds = _seeds(chance, frame, pitch)
    if len(seeds) < 2 * frame.ndim + 2:
        return []
    cells = spatial.Delaunay(seeds, qhull_options="QJ")
    corners = seeds[cells.simplices]
    nodes = corners.mean(axis=1)
    if frame.ndim == 2 and chance.happens(0.6):  # the centres of the circles, as in Voronoi's diagram
        sides = corners[:, 1:] - corners[:, :1]
        solved = np.linalg.solve(2 * sides, np.sum(sides**2, axis=2, keepdims=True))[..., 0]
        nodes = corners[:, 0] + solved.clip(-4 * pitch, 4 * pitch)
    first, second = np.nonzero(cells.neighbors > np.arange(len(nodes))[:, None])
    links = np.stack([nodes[first], nodes[cells.neighbors[first, second]]], axis=1)
    is_seen = ((links.max(axis=1) > 0) & (links.min(axis=1) < frame.extent)).all(axis=1)
    links = links[is_seen & (chance.random(len(links)) < chance.pick({1: 3 * (frame.ndim == 2), 0.85: 1, 0.65: 1}))]
    scatter, variety = chance.uniform(0, 0.25), chance.uniform(0, 0.4)
    return [
        _line(_straight(*ends), sigma * math.exp(scatter * chance.normal()), math.exp(variety * chance.normal()))
        for ends in links
    ]


def grating(chance, frame, sigma):
    """Parallel lines, as in a fingerprint, or two crossing sets of them."""
    pitch, side, lines = max(sigma * chance.spread(3.5, 16), 4), np.linalg.norm(frame.extent), []
    axes = chance.rotations(1, 2)[0] if chance.happens(0.7) else np.eye(2)
    reach = side / 2 if chance.happens(0.7) else min(pitch * chance.integers(2, 5), side / 2)
    for along, across in (axes, axes[::-1])[: 1 + (pitch > 6 * sigma and chance.happens(0.5))]:
        for offset in np.arange(pitch / 2 - reach, reach, pitch):
            middle = frame.extent / 2 + offset * across
            lines.append(_line(_straight(middle - reach * along, middle + reach * along), sigma, 1))
    return lines


def is_straight(line, frame):
    """Whether a line runs straight across the whole frame."""
    length = np.linalg.norm(np.diff(line.place, axis=0), axis=1).sum()
    return length > 1.5 * frame.extent.max() and math.dist(line.place[0], line.place[-1]) > 0.99999 * length


def warped(chance, frame, lines, size, amplitude):
    """Moved by a smooth random field, which keeps them joined."""
    ends = np.cumsum([len(line.place) for line in lines])[:-1]
    places = np.concatenate([line.place for line in lines])
    indices = (places / frame.spacing).T
    shifts = [ndimage.map_coordinates(frame.field(chance, size), indices, order=1, mode="mirror") for _ in indices]
    moved = np.split(places + amplitude * np.transpose(shifts), ends)
    return [line._replace(place=place) for line, place in zip(lines, moved)]


def flattened(chance, frame, lines):
    """Pressed into a thin layer, as on a slide. It may lie in the first or the last plane of a stack."""
    last = frame.extent[0] - frame.spacing[0]
    depth = chance.pick({0: 1, last: 1, chance.uniform(0, last): 2}) + chance.normal() * frame.spacing[0]
    factors = chance.uniform(0, 0.25), 1, 1
    return [line._replace(place=(line.place - (last / 2, 0, 0)) * factors + (depth, 0, 0)) for line in lines]


def uneven(chance, lines, sigma):
    """Beaded, unevenly stained, or with a width that swells and shrinks."""
    length = sigma * chance.spread(1.2, 12) + 1
    of_height, of_width = chance.uniform(0.05, 0.5), chance.uniform(0, 0.25)
    ends = np.cumsum([len(line.place) for line in lines])
    heights, widths = (np.split(_wavering(chance, ends[-1], length).clip(-2.5, 2), ends[:-1]) for _ in range(2))
    return [
        _line(line.place, line.sigma * np.exp(of_width * width), line.height * np.exp(of_height * height))
        for line, height, width in zip(lines, heights, widths)
    ]


class Segments(NamedTuple):
    """Short straight parts of lines."""

    start: np.ndarray
    way: np.ndarray
    sigma: np.ndarray
    height: np.ndarray

    @classmethod
    def of(cls, lines, frame):
        """Those in sight, about a pixel long."""
        none = Line(np.empty((0, frame.ndim)), np.empty(0), np.empty(0))
        place, sigma, height = map(np.concatenate, zip(none, *lines))
        is_seen = ((place > -3 * sigma[:, None]) & (place < frame.extent + 3 * sigma[:, None])).all(axis=1)
        is_seen[np.cumsum([len(line.place) for line in lines], dtype=int) - 1] = False
        rows = np.flatnonzero(is_seen)[:_MOST_PLACES]
        return cls(place[rows], place[rows + 1] - place[rows], sigma[rows], height[rows])
