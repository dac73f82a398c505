"""Seeded random choices, and the grid on which scenes are drawn.

The numbers all over the simulator are the ends of ranges, and the shares of scenes that have some trait.
They are meant to be wider than any one kind of real image needs, not to fit one.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, stats


class Chance(np.random.Generator):
    def __init__(self, seed):
        super().__init__(np.random.PCG64(seed))

    def happens(self, share):
        return self.random() < share

    def spread(self, low, high, size=None):
        """Evenly in the logarithm."""
        return np.exp(self.uniform(math.log(low), math.log(high), size))

    def count(self, low, high):
        return round(self.spread(low, high))

    def pick(self, weights):
        """A key of a dict, in proportion to its value."""
        shares = np.array(list(weights.values()), float)
        return list(weights)[self.choice(len(weights), p=shares / shares.sum())]

    def sign(self):
        return 1 if self.happens(0.5) else -1

    def direction(self, ndim):
        vector = self.normal(size=ndim)
        return vector / np.linalg.norm(vector)

    def rotations(self, count, ndim):
        if ndim == 1:
            return np.ones((count, 1, 1))
        return stats.special_ortho_group.rvs(ndim, max(count, 2), random_state=self)[:count]


class Frame(NamedTuple):
    """Lengths are in the smallest pixels."""

    shape: tuple[int, ...]
    spacing: np.ndarray

    @property
    def ndim(self):
        return len(self.shape)

    @property
    def extent(self):
        return self.shape * self.spacing

    def offsets(self, centre):
        """Per axis, of each pixel from a place."""
        return [index * step - at for index, step, at in zip(np.indices(self.shape, sparse=True), self.spacing, centre)]

    def blurred(self, image, sigma):
        return ndimage.gaussian_filter(image, sigma / self.spacing, truncate=3)

    def field(self, chance, size, slope=0):
        """Smooth random values of deviation 1. Their amplitude falls with frequency to the power of `slope`."""
        frequencies = [fft.fftfreq(count, step) for count, step in zip(self.shape, self.spacing)]
        frequencies[-1] = fft.rfftfreq(self.shape[-1], self.spacing[-1])
        squared = sum(along.astype("f4") ** 2 for along in np.meshgrid(*frequencies, indexing="ij", sparse=True))
        size = min(size, self.extent.max() / 5)  # a larger one would leave nothing
        amplitude = np.exp(-2 * (math.pi * float(size)) ** 2 * squared) * (squared + squared.flat[1]) ** (-slope / 2)
        amplitude.flat[0] = 0
        spectrum = chance.standard_normal((*squared.shape, 2), "f4").view("c8")[..., 0]
        values = fft.irfftn(spectrum * amplitude, self.shape)
        return values / max(values.std(), np.finfo("f4").tiny)
