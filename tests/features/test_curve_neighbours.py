"""Curves beside each other: no line that is not there, and none lost."""

import dask.array as da
import numpy as np
import pytest
from models import across, edge, line, noise, radius
from networks import bar, junctions, offsets_of_curves
from numpy.testing import assert_allclose, assert_array_equal
from public import assert_same
from scipy import ndimage
from skimage import color, data

from skscsp.features import detect_edges, detect_ridges

SHAPE, CENTRE = (128, 128), np.array([63.7, 64.2])
angles = pytest.mark.parametrize("theta", [0, 0.3, np.pi / 4, 1.2])


def aside(distance, theta):
    return CENTRE + distance * np.array([np.sin(theta), np.cos(theta)])


def offsets(curves, theta):
    return offsets_of_curves(curves, CENTRE, theta, 40)


def inner(curves):
    return np.linalg.norm(curves.coords - CENTRE, axis=1) < 40


@angles
@pytest.mark.parametrize(("sigma", "apart"), [(1, 4), (1.5, 6), (1.5, 10), (2, 8), (3, 12), (4, 20)])
@pytest.mark.parametrize("deviation", [0, 0.05])
def test_two_lines_are_two(theta, sigma, apart, deviation):
    places = [-apart / 2, apart / 2]
    image = sum(line(SHAPE, aside(place, theta), sigma, theta) for place in places) + deviation * noise(SHAPE)
    assert_allclose(offsets(detect_ridges(image), theta), places, atol=0.4)


@angles
@pytest.mark.parametrize("blur", [0.5, 1, 2])
@pytest.mark.parametrize("deviation", [0, 0.02])
def test_two_rising_steps_are_two(theta, blur, deviation):
    image = sum(edge(SHAPE, aside(place, theta), blur, theta) for place in (-4, 4)) + deviation * noise(SHAPE)
    assert_allclose(offsets(detect_edges(image), theta), [-4, 4], atol=0.5)


@angles
@pytest.mark.parametrize(("blur", "apart"), [(0.5, 6), (1, 6), (1, 10), (1.5, 8), (2, 14)])
@pytest.mark.parametrize("height", [0.2, -0.2])
@pytest.mark.parametrize("deviation", [0, 0.01, 0.02])
def test_a_weak_step_beside_a_strong_one(theta, blur, apart, height, deviation):
    image = edge(SHAPE, CENTRE, blur, theta) + height * edge(SHAPE, aside(apart, theta), blur, theta)
    assert_allclose(offsets(detect_edges(image + deviation * noise(SHAPE)), theta), [0, apart], atol=0.5)


@angles
@pytest.mark.parametrize("height", [0.2, 0.3, 0.5])
@pytest.mark.parametrize("shift", [0, 0.1, 0.4])
def test_a_weak_line_four_sigmas_from_a_strong_one(theta, height, shift):
    image = line(SHAPE, aside(shift, theta), 2, theta) + height * line(SHAPE, aside(shift - 8, theta), 2, theta)
    assert_allclose(offsets(detect_ridges(image), theta), [shift - 8, shift], atol=0.5)


@pytest.mark.parametrize("degrees", [12, 18, 25])
@pytest.mark.parametrize("apart", [8, 10])
def test_lines_that_leave_the_image_side_by_side_stay_apart(degrees, apart):
    distance = across(np.indices(SHAPE), CENTRE, np.radians(degrees)) % apart - apart / 2
    assert len(junctions(detect_ridges(np.exp(-((distance / 1.5) ** 2) / 2)))[0]) == 0


@pytest.mark.xfail(strict=True, reason="at min_sigma=1, the weak step is no maximum of the gradient")
def test_a_weak_blurred_step_four_blurs_from_a_strong_one():
    image = edge(SHAPE, CENTRE, 1.5, 0) + 0.2 * edge(SHAPE, aside(6, 0), 1.5, 0)
    assert len(detect_edges(image).lengths) == 2


@angles
@pytest.mark.parametrize(("width", "other_side"), [(4, 0.5), (6, 0.3), (6, 0.5), (6, 0.8), (10, 0.8)])
@pytest.mark.parametrize("deviation", [0, 0.01])
def test_a_bar_between_unequal_sides_is_found_at_its_middle(theta, width, other_side, deviation):
    curves = detect_ridges(bar(SHAPE, CENTRE, width, theta, other_side) + deviation * noise(SHAPE))
    assert_allclose(offsets(curves, theta), [0], atol=0.5)


@angles
@pytest.mark.parametrize("width", [28, 34, 40, 60])
@pytest.mark.parametrize("deviation", [0, 0.05])
def test_a_wide_bar_gives_its_middle_or_nothing(theta, width, deviation):
    curves = detect_ridges(bar(SHAPE, CENTRE, width, theta) + deviation * noise(SHAPE))
    assert (np.abs(across(curves.coords[inner(curves)].T, CENTRE, theta)) < 2).all()
    assert curves.at_limit[inner(curves)].all()
    assert width > 28 or inner(curves).sum() > 50


@angles
@pytest.mark.parametrize("width", [2, 3, 4, 6, 10, 16])
@pytest.mark.parametrize("flat", [True, False])
def test_width(theta, width, flat):
    # A blur of 0.29 is that of a pixel's own area.
    image = bar(SHAPE, CENTRE, width, theta, blur=0.29) if flat else line(SHAPE, CENTRE, width / 2.355, theta)
    curves = detect_ridges(image + 0.02 * noise(SHAPE))
    assert np.median(curves.width[inner(curves)]) == pytest.approx(width, rel=0.1)


def drawn_bar(width, degrees, samples):
    """Each pixel holds the share of its `samples` squared places that lie on the bar."""
    fine = (np.indices(np.multiply(SHAPE, samples)) + 0.5) / samples - 0.5
    on_bar = np.abs(across(fine, CENTRE, np.radians(degrees))) < width / 2
    return on_bar.reshape(SHAPE[0], samples, SHAPE[1], samples).mean(axis=(1, 3))


@pytest.mark.parametrize("degrees", [0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 70])
@pytest.mark.parametrize("width", [2, 2.25, 2.5, 3])
@pytest.mark.parametrize("samples", [1, 8])
@pytest.mark.parametrize("deviation", [0, 0.02])
def test_the_width_of_a_thin_bar(degrees, width, samples, deviation):
    image, theta = drawn_bar(width, degrees, samples), np.radians(degrees)
    # Along an axis or a diagonal, a sharp bar is a whole number of lines. So the truth is its area over its length.
    drawn = image[np.abs(across(np.indices(SHAPE), CENTRE, theta + np.pi / 2)) < 40].sum() / 80
    curves = detect_ridges(image + deviation * noise(SHAPE))
    assert curves.width[inner(curves)].mean() == pytest.approx(drawn, rel=0.1)


@pytest.mark.parametrize("degrees", [5, 15, 25, 35, 45])
@pytest.mark.parametrize("width", [2, 2.25, 2.5, 3])
def test_the_width_of_a_thin_gaussian_line(degrees, width):
    curves = detect_ridges(line(SHAPE, CENTRE, width / 2.355, np.radians(degrees)))
    assert curves.width[inner(curves)].mean() == pytest.approx(width, rel=0.1)


@pytest.mark.xfail(strict=True, reason="it comes out 11% too wide")
def test_the_width_of_a_bar_that_almost_fills_three_columns():
    image = np.tile(np.pad([0.875, 1, 0.875], 30), (64, 1))
    assert detect_ridges(image).width.mean() == pytest.approx(2.75, rel=0.1)


@pytest.mark.xfail(strict=True, reason="below min_sigma it looks like a sharp bar of 2 pixels, and is 26% too wide")
def test_the_width_of_a_gaussian_line_of_one_and_a_half_pixels():
    assert detect_ridges(line(SHAPE, CENTRE, 1.5 / 2.355, 0.6)).width.mean() == pytest.approx(1.5, rel=0.1)


@pytest.mark.xfail(strict=True, reason="it comes out 17% too wide")
def test_the_width_of_a_gaussian_line_of_2_pixels_midway_between_two_columns():
    assert np.median(detect_ridges(line(SHAPE, (0, 64.5), 2 / 2.355, 0)).width) == pytest.approx(2, rel=0.1)


@angles
def test_tangents_lead_along_the_curve(theta):
    curves = detect_ridges(line(SHAPE, CENTRE, 2, theta))
    direction = curves.coords[-1] - curves.coords[0]
    assert (curves.tangent[inner(curves)] @ direction / np.linalg.norm(direction)).min() > np.cos(np.radians(1))


def two_colours(share):
    """Red turning into a green of the same grey."""
    return np.stack([1 - share, share * 0.2125 / 0.7154, 0 * share], axis=-1)


@angles
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_two_colours_of_equal_grey_have_one_edge(theta, axis):
    image = two_colours(edge(SHAPE, CENTRE, 2, theta))
    assert np.ptp(color.rgb2gray(image)) < 1e-12
    curves = detect_edges(np.moveaxis(image + 0.01 * noise(image.shape), -1, axis), channel_axis=axis)
    assert_allclose(offsets(curves, theta), [0], atol=0.05)
    assert curves.shape == SHAPE
    assert np.median(curves.sigma) == pytest.approx(2, rel=0.05)
    assert np.median(curves.contrast) == pytest.approx(np.sqrt((1 + (0.2125 / 0.7154) ** 2) / 3), rel=0.03)


def test_channels_that_cancel_still_close_an_outline():
    disc = (radius(SHAPE, CENTRE) < 30).astype(float)
    curves = detect_edges(np.stack([disc, 1 - disc]), channel_axis=0)
    assert_allclose(curves.lengths, [60 * np.pi], rtol=0.02)


def test_equal_channels_give_the_grey_edge():
    image = edge(SHAPE, CENTRE, 2, 0.3)
    grey, coloured = detect_edges(image), detect_edges(np.stack([image] * 3, axis=-1), channel_axis=-1)
    for name in "coords", "contrast", "normal":
        assert_allclose(getattr(coloured, name), getattr(grey, name), atol=1e-9)


def test_colour_with_masks_and_chunks():
    image = data.astronaut()[:200, 100:330] / 255
    valid = radius(image.shape[:2], (100, 110)) < 90
    expected = detect_edges(image, 1, 4, channel_axis=-1, mask=valid)
    assert len(expected) > 500
    spoiled = image.copy()
    spoiled[~valid, 1] = np.nan
    assert_same(detect_edges(np.ma.masked_invalid(spoiled), 1, 4, channel_axis=-1), expected, 0)
    chunked = detect_edges(da.from_array(spoiled, chunks=(100, 120, 1)), 1, 4, channel_axis=-1, mask=valid)
    assert_array_equal(chunked.ends, expected.ends)
    with pytest.raises(ValueError, match=r"NaN"):
        detect_edges(spoiled, channel_axis=-1)
    with pytest.raises(ValueError, match=r"mask.*\(200, 230\)"):
        detect_edges(image, channel_axis=-1, mask=image > 0)
    with pytest.raises(ValueError, match="channel_axis=-1"):
        detect_edges(image)


@pytest.mark.parametrize("blur", [6, 8, 10])
def test_an_edge_that_drifts_with_scale_is_no_sharper_than_its_blur(blur):
    """A cell brightens towards its middle, so each level puts its outline further in. The bend costs up to 5%."""
    edges = detect_edges(ndimage.gaussian_filter(data.cell()[275:475, 330:530] / 255, blur), 1, 16)
    assert edges[int(edges.lengths.argmax())].sigma.min() > 0.95 * blur


@pytest.mark.parametrize("degrees", [25, 35, 45])
def test_a_lower_min_sigma_measures_a_finer_gaussian_line(degrees):
    curves = detect_ridges(line(SHAPE, CENTRE, 1.75 / 2.355, np.radians(degrees)), 0.5)
    assert curves.width[inner(curves)].mean() == pytest.approx(1.75, rel=0.1)
