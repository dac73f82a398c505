"""The work of a bank of directional filters, in groups that share a convolution."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from .._core import boxes
from .._core.arrays import FLOAT64
from .._core.engine.masks import Mask, MaskTable, combine
from .._core.engine.masks_cy import apply_masks
from .._core.options import Options
from .._core.tiling import Stencil, Tile
from .._core.types import Array, Box, Ints
from ..filters._jet import Jet, default_tol, difference_mask, margin_for, orders_of
from ..filters._methods import Method
from ..filters._plane import PlaneFilter, WholeKernel
from ._affine import affine_smoother
from ._affine_kernels import make_affine_kernel
from ._ellipse import Ellipse
from ._masks import expansion


class Bank(NamedTuple):
    """The filters for each scale, angle and order."""

    scales: list[tuple[float, float | None]]  # (sigma, sigma_perp); a sigma_perp of None means isotropic
    thetas: list[float]
    orders: list[Ints]
    gamma: float

    @property
    def cartesian_orders(self) -> list[Ints]:
        """The derivatives along the axes that the orders are steered from, the highest last."""
        return [order for total in sorted(set(map(sum, self.orders))) for order in orders_of(total, 2)]

    def norm(self, sigmas: tuple[float, float], order: Ints) -> float:
        """The scale normalisation, by the sigmas along and across."""
        return math.prod(map(pow, sigmas, order)) ** self.gamma


class _Group(NamedTuple):
    """The filters that share one convolution."""

    layers: Callable[[Tile, Box], Array]
    table: MaskTable
    reach: Ints
    pixels: int  # the size of strip that suits it


def _steered(cartesian: dict[Ints, Mask], bank: Bank, thetas: list[float], sigmas: tuple[float, float]) -> MaskTable:
    """The masks of each angle and order, normalised by the sigmas along and across."""
    masks = []
    for theta in thetas:
        for order in bank.orders:
            terms = [cartesian[term] for term in orders_of(sum(order), 2)]
            masks.append(combine(terms, map(float, expansion(theta, order)), bank.norm(sigmas, order)))
    return MaskTable(masks)


def _layer(plane: PlaneFilter, margin: Ints, tile: Tile, box: Box) -> Array:
    return plane.over(tile.data, boxes.grow(box, margin))[None]


def _group(plane: PlaneFilter, table: MaskTable, margin: Ints) -> _Group:
    """Masks that reach `margin` pixels, applied to the result of one filter."""
    reach = tuple(own + extra for own, extra in zip(plane.reach, margin))
    return _Group(partial(_layer, plane, margin), table, reach, plane.pixels)


def _elongated(bank: Bank, ellipse: Ellipse, method: Method, options: Options) -> Iterator[_Group]:
    """One group for all orders if the method takes differences, and else a kernel for each."""
    sigmas = ellipse.sigma, ellipse.sigma_perp
    if method.differences:
        orders = bank.cartesian_orders
        masks = {order: difference_mask(order, 1 / math.prod(map(pow, options.spacing, order))) for order in orders}
        smoother = affine_smoother(ellipse, method, sum(orders[-1]), FLOAT64, options)
        yield _group(smoother, _steered(masks, bank, [ellipse.theta], sigmas), margin_for(orders))
        return
    for order in bank.orders:
        kernel = make_affine_kernel(ellipse, order, method, default_tol(options, FLOAT64))
        scaling = Mask({(0, 0, 0): 1.0}, bank.norm(sigmas, order))
        yield _group(WholeKernel(kernel, options), MaskTable([scaling]), margin=(0, 0))


def _groups(bank: Bank, method: Method, options: Options) -> Iterator[_Group]:
    for sigma, sigma_perp in bank.scales:
        if sigma_perp is None:
            jet = Jet((sigma, sigma), bank.cartesian_orders, 0, method, options)
            table = _steered(dict(zip(jet.orders, jet.masks)), bank, bank.thetas, (sigma, sigma))
            yield _Group(jet.layers, table, jet.reach, boxes.STRIP_PIXELS)
        else:
            for theta in bank.thetas:
                yield from _elongated(bank, Ellipse(sigma, sigma_perp, theta, options.spacing), method, options)


def bank_stencil(bank: Bank, method: Method, options: Options) -> Stencil:
    """Makes an image for each scale, angle and order, the last varying fastest."""
    groups = list(_groups(bank, method, options))

    def fill(tile: Tile, box: Box, outs: Sequence[Array]) -> None:
        first = 0
        for group in groups:
            count = len(group.table.scales)
            apply_masks(group.layers(tile, box), group.table, outs[first : first + count])
            first += count

    reach = boxes.widest(group.reach for group in groups)
    layers = len(bank.scales) * len(bank.thetas) * len(bank.orders)
    return Stencil(fill, reach, layers, max(group.pixels for group in groups))
