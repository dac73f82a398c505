"""The automatic threshold on the noise that real images have."""

import numpy as np
import pytest
from models import edge, line, noise, spot
from numpy.testing import assert_allclose
from scipy import ndimage

from skscsp.features import detect_blobs, detect_edges, detect_ridges

SHAPE = (128, 128)
WHITE, (ROWS, COLS) = noise(SHAPE), np.indices(SHAPE)
NOISES = {
    "a third padded": np.where(COLS < 40, 0, WHITE),
    "two thirds padded": np.where(COLS < 85, 0, WHITE),
    "shifted by half a pixel": ndimage.shift(WHITE, 0.5, order=1, mode="reflect"),
    "blurred by 0.5": ndimage.gaussian_filter(WHITE, 0.5),
    "blurred by 0.7": ndimage.gaussian_filter(WHITE, 0.7),
    "rounded": np.rint(0.5 * WHITE),
    "every other row": np.ma.array(WHITE, mask=ROWS % 2 == 0),
    "two rows in three": np.ma.array(WHITE, mask=ROWS % 3 == 0),
}


@pytest.mark.parametrize("kind", NOISES)
def test_noise_gives_few_features_and_hides_no_clear_spot(kind):
    # Each holds several hundred maxima.
    assert len(detect_blobs(NOISES[kind])) < 20
    assert len(detect_edges(NOISES[kind])) + len(detect_ridges(NOISES[kind])) < 150
    assert_allclose(detect_blobs(NOISES[kind] + 15 * spot(SHAPE, (65, 100), 2)).coords[0], (65, 100), atol=0.5)


@pytest.mark.parametrize(("detect", "model"), [(detect_edges, edge), (detect_ridges, line)])
def test_faint_curves_in_a_clean_image_are_no_clutter(detect, model):
    image = sum(height * model(SHAPE, (0, 20 + 30 * n), 2, 0) for n, height in enumerate([1, 0.2, 0.2, 0.2]))
    assert len(detect(image).lengths) == 4


def texture(shape):
    """Smooth clutter of deviation 1. It has no fine noise, so the noise floor lets it through."""
    smooth = ndimage.gaussian_filter(noise(shape), 2.5)
    return smooth / smooth.std()


def test_spots_stand_out_from_a_crowd_of_faint_blobs():
    shape = (240, 240)
    centres = [(row, col) for row in range(20, 240, 40) for col in range(20, 240, 40)]
    image = texture(shape) + sum(30 * spot(shape, centre, 2.5) for centre in centres)
    assert len(detect_blobs(image, 1, 4, threshold=1)) > 200
    found = detect_blobs(image, 1, 4).coords
    assert sorted(map(tuple, np.rint(found))) == centres


@pytest.mark.parametrize(("detect", "model"), [(detect_edges, edge), (detect_ridges, line)])
def test_curves_stand_out_from_texture(detect, model):
    shape, columns = (240, 240), [60, 120, 180]
    image = texture(shape) + sum(30 * model(shape, (0, col), 2, 0) for col in columns)
    assert len(detect(image, 1, 4, threshold=1).lengths) > 50
    assert_allclose(sorted(path[:, 1].mean() for path in detect(image, 1, 4).paths()), columns, atol=0.2)


def test_a_hot_pixel_does_not_hide_a_spot():
    image = spot(SHAPE, (60, 60), 3) + 0.01 * WHITE
    image[9, 9] = 50
    assert_allclose(detect_blobs(image).coords, [(9, 9), (60, 60)], atol=0.1)


@pytest.mark.parametrize(("pitch", "sigma"), [(8, 1.5), (10, 1.5), (10, 2), (7, 1)])
def test_a_dense_lattice_of_spots_is_no_noise(pitch, sigma):
    image = np.tile(spot((pitch, pitch), ((pitch - 1) / 2,) * 2, sigma), (20, 20))
    assert len(detect_blobs(image, 1, 4)) == 400


@pytest.mark.parametrize("side", [6, 10, 16])
def test_a_dense_binary_pattern_is_no_noise(side):
    discs = np.tile(spot((2 * side,) * 2, (side - 0.5,) * 2, side / 2) > np.exp(-0.5), (8, 8))
    assert len(detect_blobs(discs, 1, 8)) == detect_edges(discs).closed.sum() == 64
