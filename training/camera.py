"""From the light of a scene to what a file holds. A typical object has a height of 1 throughout."""

import io
import math

import numpy as np
from PIL import Image
from scipy import ndimage

from . import clutter

_OWN_LIGHT = 0.3  # of an object's height: the mean light under the filter that finds it


def _darkest(light):
    """The least background, in photons. A handful in the whole image would be point sources."""
    return np.clip(200 / light.size, 0.003, 0.5)


def count_photons(chance, frame, light, sigma):
    """As in X-ray astronomy: a typical object has some dozens of photons, on a ground of next to none."""
    gain = chance.spread(20, 400) / np.maximum(math.sqrt(2 * math.pi) * sigma / frame.spacing, 1).prod()
    light = np.maximum(light - np.quantile(light, 0.05), 0)
    return chance.poisson(gain * light.astype(float) + chance.spread(_darkest(light), 0.6)) / gain


def _photon_noise(chance, light, deviation):
    """The noise of counts, at the exposure that gives a typical object this deviation."""
    light = np.maximum(light - np.quantile(light, 0.002), 0)
    dark = chance.spread(_darkest(light), 1) if chance.happens(0.2) else chance.spread(1, 3000)
    shot = (_OWN_LIGHT + np.median(light)) / deviation**2
    gain = (shot + math.sqrt(shot**2 + 4 * dark / deviation**2)) / 2
    mean = np.minimum(gain * light.astype(float) + dark, 1e15)
    noise = chance.poisson(mean) - mean
    if chance.happens(0.25):  # of the readout
        noise += chance.spread(0.3, 2) * math.sqrt(dark) * chance.normal(size=light.shape)
    return noise / gain


def _correlated(chance, noise, sigma):
    """As smoothing, zooming or sharpening leaves it. At the objects' scale it stays about as strong."""
    kind = chance.pick({"smoothed": 5, "zoomed": 2.5, "sharpened": 0.5})
    if kind == "sharpened":
        return 2 * noise - ndimage.gaussian_filter(noise, 1)
    if kind == "smoothed":
        smooth = ndimage.gaussian_filter(noise, chance.spread(0.45, np.clip(0.9 * sigma, 0.6, 2.5)))
        return smooth + chance.pick({0: 3, 0.1: 1, 0.4: 1}) * noise
    factor = int(chance.integers(2, np.clip(round(1.5 * sigma), 2, 4) + 1))
    coarse = ndimage.uniform_filter(noise, factor)[(slice(None, None, factor),) * noise.ndim]
    order = chance.pick({0: 1, 1: 1, 3: noise.ndim < 3})
    return ndimage.zoom(coarse, factor, order=order, mode="nearest")[tuple(map(slice, noise.shape))]


def _along(chance, shape):
    """The shape of something that varies only from row to row, or from column to column."""
    axis = chance.integers(len(shape))
    return [size if own == axis else 1 for own, size in enumerate(shape)]


def _patterns(chance, frame, deviation, hot_lines):
    """What the sensor adds."""
    pattern = np.zeros(frame.shape)
    if frame.ndim > 1:
        for _ in range(chance.pick({0: 7.5, 1: 1.2, 2: 1.3})):  # offsets of rows or columns
            pattern += min(deviation * chance.spread(0.1, 3), 0.2) * chance.normal(size=_along(chance, frame.shape))
        if chance.happens(hot_lines):  # hot or dead lines, which may end
            lines = chance.random(_along(chance, frame.shape)) < 0.015
            ends = clutter.shading(chance, frame) > chance.pick({-1: 2, 0.3: 1})
            pattern += chance.sign() * chance.spread(0.1, 10) * lines * ends
        if chance.happens(0.08):
            hot = chance.random(frame.shape) < chance.spread(3e-5, 2e-3)
            pattern[hot] += chance.pick({1: 4, -1: 1}) * deviation * chance.spread(4, 200, hot.sum())
    if chance.happens(0.12):  # periodic gain, or interference
        amplitude, period = min(deviation * chance.spread(0.2, 4), 0.1), chance.spread(2, 32)
        normals = np.eye(frame.ndim) if chance.happens(0.6) else chance.rotations(1, frame.ndim)[0]
        for normal in normals[: chance.pick({1: 1, 2: 2})]:
            phase = sum(map(np.multiply, normal, np.indices(frame.shape, sparse=True))) * 2 * np.pi / period
            pattern += amplitude * np.cos(phase + chance.uniform(0, 2 * np.pi))
    return pattern


def as_jpeg(chance, image):
    low, high = np.quantile(image, [0.001, 0.999])
    gain = min(chance.spread(25, 200), 230 / max(high - low, 1e-9))
    if gain < 15:  # the objects would be lost
        return image
    file = io.BytesIO()
    grey = np.clip(np.rint(10 + gain * (image - low)), 0, 255).astype("u1")
    Image.fromarray(grey).save(file, "JPEG", quality=int(chance.integers(20, 95)))
    return np.asarray(Image.open(file)) / gain + low - 10 / gain


def _processed(chance, image, light, deviation, sigma, sign):
    if chance.happens(0.05) and sigma > 1.3 and image.ndim < 3:
        image = ndimage.median_filter(image, 3)
    if chance.happens(0.12 if deviation else 0.5) and sign > 0:  # the background was subtracted, and the rest clipped
        ground = min(np.quantile(light, chance.uniform(0.2, 0.6)), np.quantile(light, 0.3) + 0.15)
        image = np.maximum(image, ground + min(deviation * chance.uniform(-0.7, 2.2), 0.4))
    if chance.happens(0.08):  # saturation
        image = np.minimum(image, np.quantile(light, 0.9) + max(chance.spread(0.3, 3), 3 * deviation))
    if chance.happens(0.15):
        step = min(max(deviation, 0.004) * chance.spread(0.5, 4), 0.12)
        image = np.rint(image / step) * step
    return as_jpeg(chance, image) if image.ndim == 2 and chance.happens(0.14) else image


def stretch(chance, image):
    """As a picture of the sky is shown: the faint objects as they are, and the bright ones squeezed towards white."""
    knee, curve = chance.spread(1.5, 15), chance.pick({np.arcsinh: 1, np.arctan: 1, np.tanh: 1})
    return knee * curve((image - np.median(image)) / knee)


def record(chance, frame, light, deviation, sigma, sign, is_plain, hot_lines=0.03):
    """The image, whose noise has about this deviation per pixel. `sign` is that of the objects.

    `hot_lines` is the share of images that have such. A search for curves cannot tell one from a drawn line.
    """
    if not deviation:  # it was drawn, or denoised
        return _processed(chance, light, light, 0, sigma, sign) if chance.happens(0.8) and not is_plain else light
    if chance.happens(0.45):
        noise = _photon_noise(chance, light, deviation)
    else:
        noise = deviation * chance.normal(size=frame.shape)
    if chance.happens(0.15 if is_plain else 0.35):
        noise = _correlated(chance, noise, sigma)
    if chance.happens(0.09):  # a noisier rim, or padding with none
        noise *= np.where(clutter.region_depth(chance, frame, 0) > 0, 1, chance.pick({0: 3, 0.3: 1, 3: 1, 8: 1}))
    if is_plain:
        return light + noise
    return _processed(
        chance, light + noise + _patterns(chance, frame, deviation, hot_lines), light, deviation, sigma, sign
    )
