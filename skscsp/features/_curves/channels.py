"""The channels of an image, which edges are sought in together. A grey image has one."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from ..._core.deferred import repeated
from ..._core.options import Options
from ..._core.tiling import Tile, channels, map_tiles
from ..._core.types import AnyArray, Ints
from .._noise.colour import Colour
from .._noise.local import Noise, measure_noise
from .._noise.survey import Survey, survey

R = TypeVar("R")


def _stacked(image: AnyArray, valid: AnyArray | None, options: Options) -> tuple[AnyArray, AnyArray | None, Options]:
    """The image with its channels as a first axis in space, and the mask and the options to match."""
    assert options.channel_axis is not None
    others = [axis for axis in range(image.ndim) if axis != options.channel_axis]
    image = image.transpose([options.channel_axis, *others])
    valid = None if valid is None else repeated(valid, 0, len(image))
    return image, valid, options._replace(shape=image.shape, spacing=(1.0, *options.spacing), channel_axis=None)


def _by_channel(task: Callable[[Sequence[Tile]], R], tile: Tile) -> R:
    valid = None if tile.valid is None else tile.valid[0]
    planes = (np.ascontiguousarray(plane) for plane in tile.data)
    return task([Tile(plane, valid, tile.core[1:], tile.origin[1:], tile.workers) for plane in planes])


def _alone(task: Callable[[Sequence[Tile]], R], tile: Tile) -> R:
    return task([tile])


def map_channel_tiles(
    task: Callable[[Sequence[Tile]], R], image: AnyArray, valid: AnyArray | None, halo: Ints, options: Options
) -> list[R]:
    """The results of `task` on tiles that cover the image once. It gets each tile once per channel."""
    if options.channel_axis is None:
        return map_tiles(partial(_alone, task), image, valid, halo, options)
    image, valid, options = _stacked(image, valid, options)
    return map_tiles(partial(_by_channel, task), image, valid, (len(image), *halo), options)  # no tile parts channels


def survey_channels(image: AnyArray, valid: AnyArray | None, options: Options) -> Survey:
    if options.channel_axis is None:
        return survey(image, valid, options)
    if valid is not None:
        valid = repeated(valid, options.channel_axis, image.shape[options.channel_axis])
    return survey(image, valid, options._replace(shape=image.shape, spacing=(1.0,) * image.ndim, channel_axis=None))


def _root_mean_square(arrays: Sequence[AnyArray]) -> AnyArray:
    return np.sqrt(np.mean(np.square(arrays), axis=0))


def noise_of_channels(image: AnyArray, valid: AnyArray | None, stats: Survey, options: Options) -> Noise:
    """The root mean square over the channels, as that of their gradients makes an edge."""
    grey = options._replace(channel_axis=None)
    each = [measure_noise(plane, valid, stats, grey, for_curves=True) for plane in channels(image, options)]
    if len(each) == 1:
        return each[0]
    levels = min(len(noise.colour.factor) for noise in each)
    colour = Colour(*(_root_mean_square([noise.colour[field][:levels] for noise in each]) for field in range(2)))
    fine, usual = _root_mean_square([noise.fine for noise in each]), _root_mean_square([noise.usual for noise in each])
    return each[0]._replace(fine=fine, usual=float(usual), colour=colour)
