"""Estimating an image's noise from the product of second differences along all axes, which leaves little else."""

import math
from collections.abc import Callable
from functools import lru_cache, partial, reduce

import numpy as np

from ..._core.tiling import Tile
from ..._core.types import Array, Ints

_SAMPLES = 2**13  # estimates the noise to under 2%
_ENOUGH = 30  # samples; fewer tell nothing
# Of the absolute value of a standard normal variable:
_QUARTILE, _MEDIAN, _CLIPPED_RMS = 0.3186, 0.6745, 0.9117  # the last when clipped at its 90th percentile


@lru_cache(maxsize=32)
def _lattice(shape: Ints, samples: int, step: int) -> list[Array | None]:
    """Per axis, evenly spread inner indices that a flip maps to themselves; None if it has no inside."""
    low, high = 1, samples
    while high - low > 1:  # the count per axis that gives enough samples, short axes considered
        middle = (low + high) // 2
        enough = math.prod(min(middle, max(size - 2 * step, 1)) for size in shape) >= samples
        low, high = (low, middle) if enough else (middle, high)
    halves = [np.linspace(step, (size - 1) / 2, min(high, size) // 2 + 1).astype(int) for size in shape]
    return [np.union1d(half, size - 1 - half) if size > 2 * step else None for half, size in zip(halves, shape)]


def _sample(tile: Tile, lattice: list[Array | None], step: int) -> Array:
    """Two rows: the absolute residual of each valid patch in the tile, and the share of pixels unlike its centre."""
    if all(index is None for index in lattice):
        return np.empty((2, 0))
    picks = []  # per axis: (place in the patch, patch)
    for index, (start, stop), origin in zip(lattice, tile.core, tile.origin):
        if index is None:
            picks.append(np.arange(start, stop)[None])
        else:
            mine = index[(index >= start + origin) & (index < stop + origin)] - origin
            picks.append(mine + np.array([[-step], [0], [step]]))
    picks = [pick * math.prod(tile.data.shape[axis + 1 :]) for axis, pick in enumerate(picks)]
    corners = reduce(np.add.outer, [pick[0] for pick in picks]).ravel()
    offsets = reduce(np.add.outer, [(pick - pick[0])[:, :1].sum(axis=1) for pick in picks]).ravel()
    flat = offsets[:, None] + corners
    if tile.valid is not None:
        flat = flat[:, np.ascontiguousarray(tile.valid).take(flat).all(axis=0)]
    weights = reduce(np.multiply.outer, [np.array([1.0] if len(pick) == 1 else [1, -2, 1]) for pick in picks]).ravel()
    with np.errstate(invalid="ignore", over="ignore"):  # the survey goes on to refuse such an image
        values = tile.data.take(flat).astype(float, copy=False)
        values -= values[len(values) // 2].copy()
        residual = np.abs(np.einsum("p,pn->n", weights, values)) / math.sqrt(weights @ weights)
    return np.stack([residual, np.count_nonzero(values, axis=0) / len(values)])


def _ranked(samples: Array) -> Array:
    """The sorted residuals. Where noise covers a good part of the image, flat padding and saturation are left out."""
    residual, unlike = samples
    return np.sort(residual[unlike > 0] if np.mean(unlike > 0.5) > 0.2 else residual)


def _quantile(ranked: Array, share: float) -> float:
    return float(ranked[int(share * len(ranked))])


class NoiseProbe:
    """Samples residuals on fixed lattices, between pixels one and two apart.

    With a mask, denser lattices and a third step stand by, in case it leaves too few samples.
    """

    def __init__(self, shape: Ints, masked: bool) -> None:
        self.steps = (1, 2, 1, 2, 3) if masked else (1, 2)
        self.lattices = [_lattice(shape, _SAMPLES * (1 if n < 2 else 16), step) for n, step in enumerate(self.steps)]

    def samplers(self, tile: Tile) -> list[Callable[[], Array]]:
        """One task per lattice."""
        return [partial(_sample, tile, lattice, step) for lattice, step in zip(self.lattices, self.steps)]

    def estimate(self, samples: list[Array]) -> tuple[float, bool]:
        """The deviation of white noise that would disturb a detector as much, and whether most pixels have noise."""
        samples = samples[:2] if len(samples) == 2 or samples[1].shape[1] > _SAMPLES // 8 else samples[2:]
        usable = [_ranked(part) for part in samples if part.shape[1] >= _ENOUGH]
        if not usable:
            return 0, False
        # Sparse counts and clipped noise have heavier tails than their median tells.
        fine, top = usable[0], _quantile(usable[0], 0.9)
        clipped = top * math.sqrt(np.mean((np.minimum(fine, top) / top) ** 2)) if top else 0
        noise = max(_quantile(fine, 0.5) / _MEDIAN, clipped / _CLIPPED_RMS)
        if samples[0].shape[1] < _ENOUGH:  # the mask leaves out lines, and filling them repeats their neighbours' noise
            noise *= math.sqrt(2)
        elif len(usable) > 1 and noise:
            # Interpolation and demosaicing damp the finest differences most. Wider ones see more of the image
            # itself, so they are read at a low quantile, and not trusted without bound.
            ratio = max(_quantile(usable[1], 0.25) / _QUARTILE / noise, 1)
            noise *= min(ratio * min(ratio, 2) ** 0.5, 8)
        return noise, _quantile(fine, 0.5) > 1e-6 * noise
