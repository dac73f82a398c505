"""The two small networks that judge candidates, and the file that holds their weights.

`training` makes the file. It is a NumPy archive with, for each layer of each network, a matrix of half floats:
a row per output, a column per input, and the bias last.
"""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._core.types import Array
from .lines_cy import dense

WEIGHTS = Path(__file__).with_name("blobs.npz")
#: The outputs of the local network, as log odds: that a candidate is the centre of an object, however faint,
#: and that it would be marked, for all that its surroundings tell.
CENTRE, MARK = 0, 1
# A limit can drop what this lets through, but nothing brings back what it drops. So it asks little: one chance in six.
_LEAST_CENTRE = -1.6
_BAND = 4  # outputs that the compiled loop makes at once


class Network:
    """Dense layers with rectifiers between them. Tables hold a line per quantity and a column per candidate."""

    def __init__(self, matrices: Sequence[Array]) -> None:
        self.matrices = [matrix.astype(np.float16) for matrix in matrices]
        self._layers = []
        for matrix in self.matrices:
            padded = np.pad(matrix.astype(np.float32), [(0, -len(matrix) % _BAND), (0, 0)])
            bands = padded[:, :-1].reshape(len(padded) // _BAND, _BAND, -1).transpose(0, 2, 1)
            self._layers.append((np.ascontiguousarray(bands), np.ascontiguousarray(padded[:, -1])))

    def __call__(self, lines: Array) -> Array:
        for number, ((weights, bias), matrix) in enumerate(zip(self._layers, self.matrices)):
            if number:
                np.maximum(lines, 0, out=lines)
            out = np.empty((len(bias), lines.shape[1]), np.float32)
            dense(lines, weights, bias, out)
            lines = out[: len(matrix)]
        return lines


def may_be_centre(verdict: Array) -> Array:
    """Per row of the local network's outputs."""
    return verdict[:, CENTRE] > _LEAST_CENTRE


class Networks(NamedTuple):
    local: Callable[[Array], Array]  # reads what `describe` gives
    context: Callable[[Array], Array]  # reads what `context` gives, and returns the log odds of the score


def save(path: Path, local: Network, context: Network) -> None:
    layers = {"local": local.matrices, "context": context.matrices}
    named: dict = {f"{name}_{number}": matrix for name in layers for number, matrix in enumerate(layers[name])}
    with path.open("wb") as file:
        np.savez(file, **named)


@cache
def load(path: Path = WEIGHTS) -> Networks:
    with np.load(path) as archive:
        layers = [[archive[key] for key in sorted(archive) if key.startswith(name)] for name in Networks._fields]
    return Networks(*map(Network, layers))
