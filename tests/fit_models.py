"""Elliptical Gaussians, repeated trials of them, and their Cramér-Rao bound. Only `Blobs` is the package's."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from skscsp.features import Blobs

PLACES = 10  # sub-pixel positions over which trials are spread


def covariance(sigmas, angle=0.0):
    """In 2-D the first sigma lies at `angle` from +col towards +row. In 3-D all axes are turned."""
    turns = {
        1: np.eye(1),
        2: np.array([[np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]]),
        3: Rotation.from_euler("xyz", [angle, angle / 2, angle / 3]).as_matrix(),
    }
    turn = turns[len(sigmas)]
    return turn @ np.diag(np.square(sigmas)) @ turn.T


def _light_and_pull(shape, centre, matrix):
    offsets = np.indices(shape).reshape(len(shape), -1) - np.reshape(centre, (-1, 1))
    pull = np.linalg.inv(matrix) @ offsets
    return np.exp(-(offsets * pull).sum(axis=0) / 2), pull


def ellipse(shape, centre, sigmas, angle=0.0):
    """A Gaussian of amplitude 1."""
    return _light_and_pull(shape, centre, covariance(sigmas, angle))[0].reshape(shape)


def guesses(coords, sigma, contrast, **fields):
    """Blobs to start from, which owe nothing to a detector."""
    coords = np.atleast_2d(coords).astype(float)
    count, ndim = coords.shape
    sigma, contrast = np.full(count, sigma, float), np.full(count, contrast, float)
    return Blobs(coords, sigma, -contrast / 2, contrast, np.zeros(count, bool), 0, **{"spacing": (1,) * ndim} | fields)


class Case(NamedTuple):
    sigmas: tuple
    flux: float
    background: float
    photons: bool = True  # or else white noise of deviation 1
    angle: float = 0.5
    neighbour: float = 0  # the distance in pixels of an equal blob along the last axis, if any


class Trials(NamedTuple):
    image: np.ndarray
    start: Blobs  # a sixth of a sigma off and round; the neighbours come last
    centres: np.ndarray
    bound: np.ndarray  # per axis; it takes shapes and fluxes as unknown, and the background as unknown but level


def trials(case, count):
    """Noisy copies of a case, one after another along the first axis."""
    rng, ndim = np.random.default_rng(0), len(case.sigmas)
    matrix, first, last = covariance(case.sigmas, case.angle), np.eye(ndim)[0], np.eye(ndim)[-1]
    shape = tuple(((18 - 3 * ndim) * np.sqrt(np.diag(matrix)) + 6 + 2 * case.neighbour * last).astype(int))
    amplitude = case.flux / np.sqrt(np.linalg.det(2 * np.pi * matrix))
    shifts = sorted({0, case.neighbour})
    places = np.floor_divide(shape, 2) + rng.uniform(-0.5, 0.5, (PLACES, ndim))
    means, variances = [], []
    for place in places:
        mean, derivatives = case.background + 1e-12, []
        for shift in shifts:
            light, pull = _light_and_pull(shape, place + shift * last, matrix)
            mean = mean + amplitude * light
            by_shape = [pull[i] * pull[j] for i, j in zip(*np.tril_indices(ndim))]
            derivatives += [amplitude * light * factor for factor in (*pull, 1, *by_shape)]
        jacobian = np.array([*derivatives, np.ones_like(mean)])
        variances.append(np.diag(np.linalg.inv(jacobian / (mean if case.photons else 1) @ jacobian.T))[:ndim])
        means.append(mean.reshape(shape))

    which = np.arange(count) % PLACES
    mean = np.concatenate([means[index] for index in which])
    centres = places[which] + np.outer(np.arange(count) * shape[0], first)
    near = rng.normal(np.concatenate([centres + shift * last for shift in shifts]), min(case.sigmas) / 6)
    start = guesses(near, np.mean(np.power(case.sigmas, -2.0)) ** -0.5, 0.8 * amplitude)
    image = rng.poisson(mean).astype(float) if case.photons else rng.normal(mean)
    return Trials(image, start, centres, np.sqrt(np.mean(variances, axis=0)))
