"""Small masks over a stack of images: central differences, and linear combinations of them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..types import Ints


class Mask(NamedTuple):
    """A weighted sum of pixels near each pixel.

    The scale is applied to the sum, so that whole-number weights cancel a constant exactly.
    """

    weights: dict[Ints, float]  # by (layer, *offset)
    scale: float = 1.0


def combine(masks: Iterable[Mask], factors: Iterable[float], scale: float = 1.0) -> Mask:
    """The linear combination of some masks, times `scale`."""
    weights: dict[Ints, float] = defaultdict(float)
    for mask, factor in zip(masks, factors):
        for place, weight in mask.weights.items():
            weights[place] += factor * mask.scale * weight
    return Mask(weights, scale)


class MaskTable:
    """Masks in the arrays that compiled loops read."""

    def __init__(self, masks: Sequence[Mask]) -> None:
        self.places = np.array([place for mask in masks for place in mask.weights], np.intp)
        self.weights = np.array([weight for mask in masks for weight in mask.weights.values()], float)
        #: The terms of mask i are those from starts[i] to starts[i + 1].
        self.starts = np.cumsum([0, *(len(mask.weights) for mask in masks)], dtype=np.intp)
        self.scales = np.array([mask.scale for mask in masks], float)
