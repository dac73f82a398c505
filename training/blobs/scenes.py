"""A simulated image, the objects that a person would mark in it, and a call that a user might make."""

import math
from typing import NamedTuple

import numpy as np

from .. import camera, clutter, layouts, objects
from ..chance import Chance, Frame
from ..layouts import Objects

_SIDES = {1: (16, 3000), 2: (36, 300), 3: (24, 84)}  # the least and the greatest, by the number of axes
_SIMPLEST_SIDES = {1: (30, 200), 2: (32, 150), 3: (24, 56)}
_LARGEST = {1: 30, 2: 36, 3: 11}  # sigma
_SINGLE_PIXEL = 0.3  # a sigma
_PAST_RANGE = 1.8  # times the greatest sigma of the call; a larger object is not what was asked for
_SNR_PER_CONTRAST = 1.25  # over the noise of a pixel, for a spot of sigma 1


class Scene(NamedTuple):
    image: np.ndarray
    structure: np.ndarray  # its objects, lines, regions and shading, with no texture and no noise
    marked: Objects  # heights have the sign of their polarity
    call: dict  # the keywords for `detect_blobs`


def _frame(chance, ndim, sigma):
    least, most = _SIDES[ndim]
    side = max(sigma * chance.spread(9, {1: 500, 2: 80, 3: 30}[ndim]), chance.spread(least, 0.8 * most))
    extent = np.clip(side * chance.uniform(0.8, 1.2, ndim), least, most)
    spacing = np.ones(ndim)
    if ndim == 3:
        spacing[0] = min(chance.pick({1: 4, 2: 2, 3: 2, 6: 0.7}), max(3 * sigma, 1))
        extent[0] *= chance.pick({1: 3, 0.6: 3, 0.25: 1, 0.08: 0.7})
    elif ndim == 2 and chance.happens(0.04):
        spacing[0] = 2
    return Frame(tuple(np.maximum(extent // spacing, 2).astype(int).tolist()), spacing)


def _range(chance, frame, sigma):
    """The least and the greatest sigma of the call."""
    fits_usual = sigma < 20
    kind = chance.pick({"tight": 4.5, "usual": 3 * fits_usual, "wide": 1 if sigma < 6 else 3, "beside": 0.5})
    if kind == "usual":
        return 1, 16
    if kind == "wide":
        return 1, max(frame.extent.max() / 6 if frame.ndim > 1 else 32, 1.5 * sigma, 2)
    if kind == "beside":  # the objects are a little too small or too large, or there is one scale
        near, span = sigma * chance.uniform(1, 1.6), chance.pick({1: 1, 2.5: 3})
        return (near, near * span) if sigma < 2.5 or chance.happens(0.5) else (sigma**2 / near / span, sigma**2 / near)
    return max(sigma * chance.spread(0.25, 0.9), 0.5), max(sigma * chance.spread(1.15, 3.5), 1.5)


class _Stage:
    """Gathers the layers of a scene. Objects are bright here, unless their heights are negative."""

    def __init__(self, chance, frame, sigma):
        self.chance, self.frame, self.sigma = chance, frame, sigma
        self.structure, self.texture = np.zeros((2, *frame.shape))
        self.groups = []
        self.has_faint_kind = False  # beside a far brighter one; people mark it only if it is clear
        self.tissue = 1  # where the texture is

    def place(self, group, sigma, is_point, gain=1, plain=False):
        if is_point:
            self.structure += gain * objects.points(self.chance, self.frame, group, sigma)
        else:
            self.structure += gain * objects.solids(self.chance, self.frame, group, sigma, plain)
        self.groups.append(group._replace(height=gain * group.height))

    def add_objects(self):
        chance, frame, sigma = self.chance, self.frame, self.sigma
        is_point = chance.happens(np.interp(sigma, [1.5, 3, 8], [1, 0.5, 0.15]))
        if sigma > 2.5 and frame.ndim == 2 and chance.happens(0.06):
            cells, image = objects.foam(chance, frame, sigma)
            self.structure += image
            self.groups.append(cells)
        elif sigma < _SINGLE_PIXEL:
            self.add_single_pixels(layouts.arranged(chance, frame, 1, is_point=True).centre)
        elif sigma < 4 and frame.extent.max() > 40 * sigma and chance.happens(0.18):
            self._add_spots_in_cells()
        else:
            group = layouts.arranged(chance, frame, sigma, is_point)
            self.place(group, sigma, is_point)
            self.has_faint_kind = layouts.has_two_kinds(group.height)
            if frame.ndim > 1 and sigma > 2 and 0 < len(group.height) < 60 and chance.happens(0.14):
                self.structure += clutter.processes(chance, frame, group, sigma)

    def add_single_pixels(self, places):
        group = layouts.shaped(self.chance, self.frame, places, 1, is_point=True)
        centre = np.rint(group.centre / self.frame.spacing) * self.frame.spacing
        self.place(group._replace(centre=centre, sigmas=np.full_like(centre, self.sigma)), self.sigma, is_point=True)

    def _add_spots_in_cells(self):
        chance, frame = self.chance, self.frame
        size = min(self.sigma * chance.spread(5, 40), frame.extent.max() / 6)
        places = layouts.anywhere(chance, frame, chance.count(0.6, 12), size)
        cells = layouts.apart(layouts.shaped(chance, frame, places, size, is_point=False), 1.4)
        cells = cells._replace(height=np.ones(len(cells.height)))
        self.place(cells, size, chance.happens(0.25), chance.spread(0.15, size / self.sigma / 3), plain=True)
        self.place(layouts.inside(chance, frame, cells, chance.count(2, 25), self.sigma), self.sigma, is_point=True)

    def add_other_objects(self, gain):
        """A second kind, of another size."""
        chance, frame = self.chance, self.frame
        sigma = np.clip(self.sigma * chance.spread(0.2, 6), 0.8, max(frame.extent.max() / 10, 1))
        is_point = sigma < 2.5 or chance.happens(0.6)
        count = 1 + round(min(layouts.room(frame, sigma) * chance.spread(0.005, 0.15), 60))
        group = layouts.shaped(chance, frame, layouts.anywhere(chance, frame, count, 0), sigma, is_point)
        self.place(layouts.apart(group, 1.6), sigma, is_point, gain)

    def add_structures(self, largest):
        """`largest` is the greatest sigma of the call."""
        chance, frame, sigma = self.chance, self.frame, self.sigma
        if chance.happens(0.3):
            self.structure += chance.spread(0.05, 30) * clutter.shading(chance, frame)
        if chance.happens(0.25):
            depth = clutter.region_depth(chance, frame, objects.RIM * _PAST_RANGE * largest)
            self.structure += (
                chance.pick({1: 3, -1: 1}) * chance.spread(0.15, 60) * clutter.region(chance, depth, sigma)
            )
            self.tissue = 0.2 + 0.8 * (depth > 0) if chance.happens(0.5) else 1
        if frame.ndim > 1 and chance.happens(0.25):
            lines = clutter.filaments(chance, frame, sigma, dense=chance.happens(0.5))
            self.structure += chance.pick({1: 5, -1: 1}) * lines

    def add_textures(self):
        chance, frame, sigma, tissue = self.chance, self.frame, self.sigma, self.tissue
        if self.has_faint_kind:
            self.texture += chance.spread(0.005, 0.05) * clutter.texture(chance, frame, sigma)
            return
        if self.is_one_kind and chance.happens(0.12):  # a support or a sky that nearly hides the objects
            self.texture += chance.uniform(0.1, 0.4) * clutter.clouds(chance, frame, sigma)
        for _ in range(chance.pick({0: 5, 1: 4, 2: 1})):
            self.texture += tissue * chance.spread(0.005, 0.25) * clutter.texture(chance, frame, sigma)
        if sigma > 3 and chance.happens(0.2):  # dust and debris
            size = max(sigma * chance.spread(0.08, 0.35), 0.6)
            count = round(layouts.room(frame, size) * chance.spread(0.003, 0.3))
            self.texture += (
                chance.pick({1: 4, -1: 1}) * chance.spread(0.02, 0.4) * clutter.specks(chance, frame, size, count)
            )
        if self.is_one_kind and chance.happens(0.4):
            self.texture += tissue * chance.spread(0.02, 0.2) * self._crowd()
        if self.is_one_kind and chance.happens(0.12):  # objects that are out of focus
            size = sigma * chance.spread(1.3, 3)
            count = round(layouts.room(frame, size) * chance.spread(0.03, 0.5))
            self.texture += tissue * chance.spread(0.03, 0.25) * clutter.specks(chance, frame, size, count)
        if frame.ndim > 1 and sigma > 1.5 and chance.happens(0.12):
            self.texture += tissue * chance.spread(0.06, 0.5) * clutter.neuropil(chance, frame, sigma)

    @property
    def is_one_kind(self):
        """Whether there are enough objects of like height to show what is meant."""
        heights = self.groups[0].height if self.groups else []
        return len(heights) > 5 and np.quantile(heights, 0.9) < 3.5 * np.quantile(heights, 0.1)

    def _crowd(self):
        """Fainter specks that outnumber the objects and grow ever more towards the noise, as unbound probes do."""
        chance, frame = self.chance, self.frame
        size = max(self.sigma * chance.spread(0.5, 1.2), 0.6)
        count = max(layouts.room(frame, size) * chance.spread(0.05, 2), 3 * len(self.groups[0].height))
        return clutter.specks(chance, frame, size, round(count))


def _deviation(chance, stage, sigma, is_plain):
    """Of a pixel's noise, in the heights of a typical object."""
    frame, none = stage.frame, 8 if sigma < _SINGLE_PIXEL else 3.5 if is_plain else 1.2
    kind = chance.pick({"none": none, "strong": 0 if stage.has_faint_kind else 3, "weak": 6})
    if kind == "none":
        return 0
    snr = chance.spread(3.5, 14) if kind == "strong" else chance.spread(11, 300) * max(sigma / 4, 1)
    pixels = np.maximum(sigma / frame.spacing, 0.7).prod()
    return min(_SNR_PER_CONTRAST * math.sqrt(pixels) / snr, chance.spread(0.4, 2.5))


def _meant(stage, largest, polarity):
    """The objects that the call asks for."""
    every = Objects.joined(stage.groups, stage.frame.ndim)
    fits = every.sigmas.min(axis=1) < _PAST_RANGE * largest
    return every.only(fits & ((every.height > 0) | (polarity == "both")))


def _call(chance, frame, sigma, polarity):
    # Half octaves, so that scenes share the detector's tables.
    low, high = (2 ** (np.rint(2 * np.log2(_range(chance, frame, sigma))) / 2)).tolist()
    return {
        "min_sigma": low,
        "max_sigma": high,
        "measure": chance.pick({"laplacian": 4, "det_hessian": 1}),
        "polarity": polarity,
        "spacing": tuple(frame.spacing.tolist()),
        "levels_per_octave": chance.pick({2.5: 18, 2: 1, 4: 1}),
        "mask": clutter.mask(chance, frame) if chance.happens(0.03) else None,
    }


def _simplest(chance):
    """A small frame with one or two clear objects, or with noise alone. These are cheap, and must not go wrong."""
    ndim = chance.pick({1: 0.5, 2: 7, 3: 2.5})
    frame = Frame(tuple(chance.integers(*_SIMPLEST_SIDES[ndim], ndim).tolist()), np.ones(ndim))
    sigma = chance.spread(1, frame.extent.min() / 9)
    stage = _Stage(chance, frame, sigma)
    kind = chance.pick({"noise": 5, "objects": 5, "pixels": 0.8})
    if kind == "pixels":
        sigma = stage.sigma = _SINGLE_PIXEL / 2
        stage.add_single_pixels(layouts.anywhere(chance, frame, chance.count(0.55, 12), 2))
        image = stage.structure
    elif kind == "noise":
        smoothing = chance.pick({0: 1, chance.spread(0.5, 4): 4})
        image = frame.blurred(chance.normal(size=frame.shape), smoothing)
        if ndim == 2 and chance.happens(0.25):
            image = camera.as_jpeg(chance, chance.spread(0.02, 0.2) * image / image.std())
    else:
        is_point = sigma < 2 or chance.happens(0.55)
        places = layouts.anywhere(chance, frame, chance.count(0.55, 2), frame.extent.min() / 3)
        group = layouts.apart(layouts.shaped(chance, frame, places, sigma, is_point), 2)
        stage.place(group._replace(height=np.ones(len(group.height))), sigma, is_point, plain=True)
        image = stage.structure + chance.pick({0: 1, chance.spread(0.005, 0.15): 3}) * chance.normal(size=frame.shape)
    expected = sigma / 3 if sigma > 4 and chance.happens(0.5) else sigma  # the objects may be too large for the call
    call = _call(chance, frame, expected, "bright")
    return Scene(image.astype("f4"), stage.structure.astype("f4"), _meant(stage, call["max_sigma"], "bright"), call)


def _any(chance):
    ndim = chance.pick({1: 0.7, 2: 7.6, 3: 1.7})
    sizes = chance.pick({(0.15, 0.7): 0.45, (0.7, 3): 5, (3, 9): 3, (8, _LARGEST[ndim]): 1.8})
    sigma = chance.spread(*sizes)
    frame = _frame(chance, ndim, sigma)
    polarity = chance.pick({"bright": 7, "dark": 2, "both": 1})
    call = _call(chance, frame, sigma, polarity)
    high = call["max_sigma"]

    # Real images have a bit of everything. But the simplest must come out right as well.
    is_plain = chance.happens(0.3)

    stage = _Stage(chance, frame, sigma)
    if chance.happens(0.88):
        stage.add_objects()
        if chance.happens(0.12):
            stage.add_other_objects(chance.spread(0.15, 4))
    if chance.happens(0.5 if polarity == "both" else 0.08):
        stage.add_other_objects(-chance.spread(0.3, 4))
    if chance.happens(0.35 if is_plain else 0.9):
        stage.add_structures(high)
    if not is_plain and chance.happens(0.9 if stage.groups else 0.4):
        stage.add_textures()
    if not stage.groups:  # the noise need not be finer than objects that are not there
        sigma = max(sigma, 3)
    if polarity != "both" and chance.happens(0.05):  # the call has the wrong polarity
        stage.structure *= -1
        stage.groups = [group._replace(height=-group.height) for group in stage.groups]

    marked, sign = _meant(stage, high, polarity), -1 if polarity == "dark" else 1
    light = sign * (stage.structure + stage.texture)
    has_wide_range = len(marked.height) > 5 and marked.height.max() > 8 * np.median(marked.height) > 0
    if is_plain and sign > 0 and sigma < 6 and chance.happens(0.35):
        image = camera.count_photons(chance, frame, light, sigma)
    else:
        image = camera.record(chance, frame, light, _deviation(chance, stage, sigma, is_plain), sigma, sign, is_plain)
    if has_wide_range and chance.happens(0.45):
        image = sign * camera.stretch(chance, sign * image)
    marked = marked._replace(height=sign * marked.height)
    return Scene(image.astype("f4"), (sign * stage.structure).astype("f4"), marked, call)


def scene(seed):
    """The same seed gives the same scene."""
    chance = Chance(seed)
    return _simplest(chance) if chance.happens(0.12) else _any(chance)
