"""Which of two overlapping blobs stays."""

import numpy as np
import pytest
from models import spot
from numpy.testing import assert_allclose
from scipy import special

from skscsp.features import detect_blobs
from skscsp.features._select.pruning import prune


def shared_part(distance, small, large, ndim):
    """The share of the smaller of two crossing balls that lies in the larger: a segment, a lens or a solid lens."""
    if ndim == 1:
        return (small + large - distance) / (2 * small)
    if ndim == 2:
        own, other = (
            np.arccos((distance**2 + a**2 - b**2) / (2 * distance * a)) for a, b in ((small, large), (large, small))
        )
        return (small**2 * own + large**2 * other - distance * small * np.sin(own)) / (np.pi * small**2)
    depth = small + large - distance
    volume = np.pi * depth**2 * (distance**2 + 2 * distance * (small + large) - 3 * (large - small) ** 2)
    return volume / (12 * distance) / (4 / 3 * np.pi * small**3)


@pytest.mark.parametrize("ndim", [1, 2, 3])
@pytest.mark.parametrize(("distance", "radii"), [(1, (2, 2)), (3.5, (2, 2)), (4, (2, 5)), (6, (5, 2))])
def test_the_overlap_of_two_balls(ndim, distance, radii):
    centres = np.outer([0, distance], np.ones(ndim) / np.sqrt(ndim))
    share = shared_part(distance, *sorted(radii), ndim)
    assert prune(centres, np.array(radii, float), share + 1e-6).tolist() == [True, True]
    assert prune(centres, np.array(radii, float), share - 1e-6).tolist() == [True, False]


@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_overlap_drops_the_weaker(ndim):
    shape, first, second = (40,) * ndim, [20] * (ndim - 1) + [16], [20] * (ndim - 1) + [24]
    image = spot(shape, first, 1.5) + 0.9 * spot(shape, second, 1.5)
    both = detect_blobs(image, 3, 3, overlap=1, max_elongation=None, threshold=0.1)
    assert_allclose(both.coords, [first, second], atol=1)  # each pushes the other away
    share = shared_part(np.linalg.norm(both.coords[0] - both.coords[1]), *both.radius, ndim)
    for overlap, count in (1.02 * share, 2), (0.98 * share, 1):
        blobs = detect_blobs(image, 3, 3, overlap=overlap, max_elongation=None, threshold=0.1)
        assert_allclose(blobs.coords, both.coords[:count])


def test_a_dropped_ball_drops_no_other():
    assert prune(np.array([[0.0, 0], [0, 1], [0, 2]]), np.ones(3), 0.3).tolist() == [True, False, True]


@pytest.mark.parametrize(("ratio", "genuine", "kept"), [(3.9, True, False), (4.1, True, True), (4.1, False, False)])
def test_a_ball_over_four_times_as_wide_is_spared(ratio, genuine, kept):
    assert prune(np.zeros((2, 2)), np.array([1, ratio]), 0.5, np.array([True, genuine])).tolist() == [True, kept]


def test_a_cell_stays_with_a_brighter_spot_inside():
    image = spot((140, 140), (70, 76), 1.5) + 0.5 * spot((140, 140), (70, 70), 12)
    blobs = detect_blobs(image)
    assert_allclose(blobs.coords, [(70, 76), (70, 70)], atol=1.5)  # the spot draws the cell towards it
    assert_allclose(blobs.sigma, [1.5, 12], rtol=0.1)


def test_blobs_of_opposite_polarity_do_not_drop_each_other():
    image = spot((80, 80), (40, 40), 6) - 0.8 * spot((80, 80), (40, 40), 2)
    blobs = detect_blobs(image, polarity="both", threshold=0.2)
    assert_allclose(blobs.coords, [(40, 40)] * 2, atol=0.01)
    assert sorted(np.sign(blobs.contrast)) == [-1, 1]


@pytest.mark.parametrize("ndim", [1, 2, 3])
@pytest.mark.parametrize("extent", [10, 200])
def test_a_crowd_of_all_sizes_against_every_pair(ndim, extent):
    rng = np.random.default_rng(0)
    centres, radii = extent * rng.random((300, ndim)), 0.5 * 30 ** rng.random(300) ** 3
    expected = []
    for centre, radius in zip(centres, radii):
        beaten = False
        for other in np.flatnonzero(expected):
            distance, (small, large) = np.linalg.norm(centre - centres[other]), sorted([radius, radii[other]])
            if distance < small + large and radius < 4 * radii[other]:
                beaten |= distance <= large - small or shared_part(distance, small, large, ndim) > 0.3
        expected.append(not beaten)
    assert 0 < sum(expected) < 300
    assert prune(centres, radii, 0.3).tolist() == expected


@pytest.mark.parametrize("ndim", [4, 5])
def test_the_overlap_of_equal_balls_in_more_dimensions(ndim):
    share = special.betainc((ndim + 1) / 2, 0.5, 1 - 0.3**2)  # two caps, cut at 0.3 radii from the centre
    centres = np.outer([0, 0.6], np.eye(ndim)[0])
    assert prune(centres, np.ones(2), share + 1e-6).tolist() == [True, True]
    assert prune(centres, np.ones(2), share - 1e-6).tolist() == [True, False]


@pytest.mark.parametrize("small", np.linspace(1, 3, 21))
def test_sharing_exactly_the_overlap_is_not_more(small):
    assert prune(np.array([[3.0], [11]]), np.array([8, small]), 0.5).all()
