"""The parts of the learned decision, each against a plain computation."""

from itertools import product

import numpy as np
import pytest
from models import noise, spot
from numpy.testing import assert_allclose, assert_array_equal

from skscsp._core.boxes import whole
from skscsp._core.options import Given, check_options
from skscsp._core.tiling import Tile
from skscsp.features import detect_blobs
from skscsp.features._noise import stripes
from skscsp.features._scale import pyramid
from skscsp.features._select import describe, limits, network


def as_tile(image):
    return Tile(image, None, whole(image.shape), (0,) * image.ndim, 1)


@pytest.mark.parametrize("spacing", [(1,), (1, 1), (2, 1), (1, 1, 1)])
@pytest.mark.parametrize("side", [80, 81])
@pytest.mark.parametrize("octave", [1, 2, 3])
def test_an_octave_holds_a_blurred_gaussian(spacing, side, octave):
    ndim, blur, sigma = len(spacing), 2.0 ** (octave - 1), 8
    centre = np.full(ndim, 38.6)
    image = spot((side,) * ndim, centre, sigma, spacing)
    sampler = pyramid.build(as_tile(image), check_options(image, Given(spacing)), 4, unit=2)
    offsets, found = 6 * noise((ndim, 20)), np.empty((20, 1))
    sampler.fill(centre[None], 1 / np.array([spacing], float), offsets, np.array([float(octave)]), found)
    variance = sigma**2 + blur**2
    expected = (sigma**2 / variance) ** (ndim / 2) * np.exp(-(offsets**2).sum(axis=0) / (2 * variance))
    assert_allclose(2 * found[:, 0], expected, atol=0.04)


@pytest.mark.parametrize("count", [1, 2, 8, 13, 16, 26])
def test_quantiles_are_those_of_numpy(count):
    tables = noise((3, count, 500)).astype("f4")
    expected = np.quantile(tables, [0, 0.25, 1], axis=1, method="nearest").transpose(1, 0, 2).reshape(9, -1)
    assert_array_equal(describe._quantiles(tables, (0, 0.25, 1)), expected)
    assert np.all(np.diff(tables, axis=1) >= 0)


@pytest.mark.usefixtures("every_path")
class TestNetwork:
    @pytest.mark.parametrize("columns", [0, 1, 67, 300])
    def test_it_is_matrix_products_and_rectifiers(self, columns):
        first, second = noise((10, 8), 1).astype("f2"), noise((3, 11), 2).astype("f2")
        lines = noise((7, columns)).astype("f4")
        hidden = np.maximum(first[:, :-1] @ lines + first[:, -1:], 0)
        assert_allclose(network.Network([first, second])(lines), second[:, :-1] @ hidden + second[:, -1:], atol=1e-4)


@pytest.mark.parametrize("kind", network.WEIGHTS)
def test_the_weights_are_small_and_hold_no_objects(kind):
    assert network.WEIGHTS[kind].stat().st_size < 200_000
    with np.load(network.WEIGHTS[kind], allow_pickle=False) as archive:
        assert all(archive[key].dtype == np.float16 and np.isfinite(archive[key]).all() for key in archive)


@pytest.mark.parametrize("turn", [np.flipud, np.fliplr, np.transpose, lambda image: 1e-3 * image - 7])
def test_no_flip_gain_or_offset_changes_a_score(turn):
    image = noise((100, 121)) + 5 * spot((100, 121), (30.3, 41.8), 2) + 3 * spot((100, 121), (70.4, 80.1), 5)
    plain, turned = (np.sort(detect_blobs(each, 1, 8, min_score=0.01).score) for each in (image, turn(image)))
    assert len(plain) >= 2
    assert_allclose(turned, plain, atol=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_the_chosen_limits_are_as_good_as_any_pair(seed):
    rng = np.random.default_rng(seed)
    contrast, snr = np.sort(rng.lognormal(0, 1, 200))[::-1], rng.uniform(3, 20, 200)
    score = 1 / (1 + np.exp(rng.normal(0, 1, 200) - 3 * np.log(contrast * snr / 10) - 3 * np.minimum(snr - 7, 0)))

    def expected_f1(threshold, min_snr):
        kept = (contrast >= threshold) & (snr >= min_snr)
        return 2 * score[kept].sum() / (kept.sum() + score.sum())

    chosen = limits.choose(contrast, snr, score, 0, limits.Limits(0, 3))
    assert expected_f1(*chosen) > max(expected_f1(*pair) for pair in product(contrast, snr)) - 0.03


@pytest.mark.parametrize("shape", [(60, 70), (8, 40, 70)])
@pytest.mark.parametrize("columns", [[0], [30], [30, 31], [69]])
def test_a_stripe_is_removed_and_a_blurred_line_is_not(shape, columns):
    clean = noise(shape) + 200 * np.exp(-((np.arange(70) - 50) ** 2) / (2 * 1.2**2))
    tile = as_tile(clean + 100 * np.isin(np.arange(70), columns))
    found = stripes.find([stripes.sample_tile(tile, shape)], shape, 0)
    assert_allclose(stripes.destriped(tile, found).data, clean, atol=1)
