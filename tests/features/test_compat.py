import inspect

import numpy as np
import pytest
from models import radius, spot
from numpy.testing import assert_allclose, assert_array_equal
from scipy import spatial
from skimage import color, data, feature

from skscsp.features import blob_doh, blob_log

pairs = pytest.mark.parametrize(("ours", "theirs"), [(blob_log, feature.blob_log), (blob_doh, feature.blob_doh)])


@pairs
def test_signatures(ours, theirs):
    def describe(function):
        return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]

    assert describe(ours) == describe(theirs)


@pairs
def test_empty_result(ours, theirs):
    assert ours(np.zeros((20, 20))).shape == theirs(np.zeros((20, 20))).shape


@pytest.mark.parametrize(
    "options",
    [
        {"max_sigma": 30, "threshold": 0.1},
        {"max_sigma": 16, "num_sigma": 13, "log_scale": True, "threshold": None, "threshold_rel": 0.2},
        {"min_sigma": (1, 2), "max_sigma": (5, 10), "threshold": 0.1, "exclude_border": (30, 5)},
    ],
)
def test_blob_log_finds_what_skimage_finds(options):
    image = color.rgb2gray(data.hubble_deep_field()[:400, :400])
    ours, theirs = blob_log(image, **options), feature.blob_log(image, **options)
    assert ours.shape[1] == theirs.shape[1]
    assert_array_equal(ours[:, :2], ours[:, :2].round())
    for a, b in (ours, theirs), (theirs, ours):
        assert np.mean(spatial.KDTree(a[:, :2]).query(b[:, :2])[0] < 1.5) > 0.85


@pytest.mark.parametrize("sigma", [2.3, 4.5, 9])
def test_blob_log_interpolates_between_the_default_levels(sigma):
    assert_allclose(blob_log(spot((150, 150), (70, 80), sigma)), [(70, 80, sigma)], rtol=0.08)


def test_blob_log_threshold_units_and_columns():
    image = spot((80, 100), (40, 50), 3, (1, 0.5)).astype(np.float32)
    found = blob_log(image, (1, 2), (6, 12))
    assert found.dtype == np.float32
    assert_allclose(found, [(40, 50, 3, 6)], rtol=0.03)
    assert [len(blob_log(spot((80, 80), (40, 40), 4), 1, 10, threshold=level)) for level in (0.48, 0.52)] == [1, 0]
    assert_allclose(blob_log(spot((41,) * 3, (20,) * 3, 4), 1, 6), [(20, 20, 20, 4 * (2 / 3) ** 0.5)], rtol=0.03)


@pytest.mark.parametrize("dark", [False, True])
def test_blob_doh_matches_skimage_on_a_disc(dark):
    image = ((radius((120, 120), (60, 55)) <= 12) ^ dark).astype(float)
    for level, count in (0.06, 1), (0.1, 0):
        assert len(blob_doh(image, threshold=level)) == len(feature.blob_doh(image, threshold=level)) == count
    assert_allclose(blob_doh(image), [(60, 55, 12)], rtol=0.03)
