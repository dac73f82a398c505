"""Separable convolution with the borders of `scipy.ndimage`.

An axis is cut into blocks. Each block, with the pixels around it, is multiplied by one banded matrix.
On a CPU, PyTorch's own convolutions take several times as long for one channel, for float64, or for the gradient of
a long kernel.
"""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn.functional import pad

from .._core.borders import PERIODIC, Border, period
from .._core.types import Ints

#: Short blocks copy more pixels, and long ones multiply more zeros. Powers of two divide the usual sizes.
_BLOCK_LENGTHS = (32, 64, 128, 256)


def _block_length(radius: int, size: int) -> int:
    """About the kernel's radius. Unless the axis is one block, it is a constant, which keeps compiling quick."""
    length = next((length for length in _BLOCK_LENGTHS if length >= radius), _BLOCK_LENGTHS[-1])
    return size if size < length else length


def _folded(kernel: Tensor, size: int, mode: str) -> Tensor:
    """A kernel with the same effect on an axis of this size, and at most about twice as long as it."""
    radius = len(kernel) // 2
    if radius <= size:
        return kernel
    offset = torch.arange(-radius, radius + 1, device=kernel.device)
    if mode in PERIODIC:
        short = period(size, mode) // 2
        target = (offset + short) % period(size, mode)
    else:
        short = size
        target = offset.clamp(-short, short) + short
    return kernel.new_zeros(2 * short + 1).index_add(0, target, kernel)


def _source_index(index: Tensor, size: int, mode: str) -> Tensor:
    """The pixel that each index stands for. In constant mode, `size` stands for all outside."""
    if mode == "constant":
        return torch.where((index >= 0) & (index < size), index, size)
    if mode == "nearest":
        return index.clamp(0, size - 1)
    length = period(size, mode)
    index = index % length
    return torch.where(index < size, index, length - index - int(mode == "reflect"))


class _Pass:
    """Convolution along one axis of `x`, or of a tensor like it, with any of several kernels."""

    def __init__(self, x: Tensor, axis: int, kernels: dict[int, Tensor], mode: str) -> None:
        self.axis, self.size, self.mode = axis, x.shape[axis], mode
        kernels = {order: _folded(kernel, self.size, mode) for order, kernel in kernels.items()}
        radius = max([len(kernel) // 2 for kernel in kernels.values()])
        block = _block_length(radius, self.size)

        window = torch.arange(-radius, block + radius, device=x.device)
        starts = torch.arange(0, self.size, block, device=x.device)
        self.sources = _source_index(starts[:, None] + window, self.size, mode)

        # Output pixel i takes the input pixel j times the kernel at i - j.
        reach = block + radius
        taps = torch.arange(block, device=x.device)[:, None] - window + reach
        self.matrices = {}
        for order, kernel in kernels.items():
            zeros = reach - len(kernel) // 2
            self.matrices[order] = pad(kernel.to(x.dtype), (zeros, zeros))[taps]

    def windows(self, x: Tensor, outside: Tensor) -> Tensor:
        """`x` with its axis replaced by two: the blocks, and the pixels that each needs."""
        if self.mode == "constant":
            rim = outside.to(x.dtype).expand_as(x.narrow(self.axis, 0, 1))
            x = torch.cat([x, rim], self.axis)
        return x.index_select(self.axis, self.sources.flatten()).unflatten(self.axis, self.sources.shape)

    def apply(self, windows: Tensor, order: int) -> Tensor:
        matrix, later_axes = self.matrices[order], windows.shape[self.axis + 2 :]
        if later_axes:
            blocks = (matrix @ windows.flatten(self.axis + 2)).unflatten(-1, later_axes)
        else:
            blocks = windows @ matrix.T
        line = blocks.flatten(self.axis, self.axis + 1)
        return line if line.shape[self.axis] == self.size else line.narrow(self.axis, 0, self.size)


def convolve(x: Tensor, kernels: Sequence[dict[int, Tensor]], orders: Sequence[Ints], border: Border) -> list[Tensor]:
    """For each entry of `orders`, convolve each spatial axis with ``kernels[axis][entry[axis]]``.

    Axes are taken last to first. Entries that agree on the axes done so far share that work.
    """
    # By the orders of the axes done: the image, and what has become of the constant outside it.
    done: dict[Ints, tuple[Tensor, Tensor]] = {(): (x, x.new_full((), border.cval, dtype=torch.float64))}
    for axis in reversed(range(len(kernels))):
        along = _Pass(x, axis + 2, kernels[axis], border.mode)
        before, done = done, {}
        for later, (image, outside) in before.items():
            windows = along.windows(image, outside)
            for order in sorted({entry[axis] for entry in orders if entry[axis + 1 :] == later}):
                done[order, *later] = along.apply(windows, order), outside * kernels[axis][order].sum()
    return [done[entry][0].contiguous() for entry in orders]
