"""What is drawn lies on the image. These tests read the screen's pixels, and so check napari's conventions too."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import halved
from scipy import ndimage

RADIUS = 14
DISC = np.clip(RADIUS + 0.5 - np.hypot(*(np.indices((80, 96)) - np.reshape([36.4, 55.7], (2, 1, 1)))), 0, 1)
PLACEMENTS = {
    "plain": {},
    "scaled and moved": {"scale": (0.1, 0.1), "translate": (-30, 7.5), "units": "um"},
    "flipped": {"scale": (2, -2)},
    "rotated": {"scale": (3, 3), "rotate": 35, "translate": (100, 5)},
    "affine": {"scale": (0.5, 0.5), "affine": [[2, 1, 40], [-1, 2, -9], [0, 0, 1]]},
    "mixed units": {"scale": (0.1, 100), "units": ("um", "nm")},
}


def screen(user, layer):
    """The brightness of the canvas with only this layer shown."""
    for other in user.viewer.layers:
        other.visible = other == layer
    user.qtbot.wait(300)  # for the outlines to follow the zoom
    return user.viewer.screenshot(flash=False)[..., :3].max(axis=-1) / 255


def assert_outlines_the_disc(user, image, result):
    disc = screen(user, image) > 0.5
    centre, radius = ndimage.center_of_mass(disc), np.sqrt(disc.sum() / np.pi)
    outline = np.argwhere(screen(user, result) > 0.5)
    pixel = radius / RADIUS  # of the image, on the screen
    assert pixel > 3
    assert_allclose((outline.min(axis=0) + outline.max(axis=0)) / 2, centre, atol=0.25 * pixel)
    assert_allclose(np.linalg.norm(outline - centre, axis=1).mean(), radius, rtol=0.04)


@pytest.mark.parametrize("name", ["Blobs", "Edges"])
@pytest.mark.parametrize("placement", PLACEMENTS.values(), ids=PLACEMENTS)
def test_results_outline_a_disc(user, name, placement):
    image = user.viewer.add_image(DISC, **placement)
    assert_outlines_the_disc(user, image, user.run(user.open(name)))


@pytest.mark.parametrize("name", ["Blobs", "Edges"])
def test_results_from_a_coarse_level_outline_it_too(user, name):
    image = user.viewer.add_image([DISC, halved(DISC)], scale=(0.1, 0.1), translate=(3, 4))
    widget = user.open(name)
    user.qtbot.waitUntil(widget.isVisible)
    user.choose(widget.form.level, "40 x 48")
    assert_outlines_the_disc(user, image, user.run(widget))


@pytest.mark.parametrize("name", ["Blobs", "Edges"])
def test_beside_a_layer_in_other_units(user, name):
    user.viewer.add_image(np.zeros((5, 5)), scale=(100, 100), units="nm")
    image = user.viewer.add_image(DISC, scale=(0.1, 0.1), units="um")
    user.viewer.reset_view()
    assert_outlines_the_disc(user, image, user.run(user.open(name)))


def test_curves_follow_a_sheared_and_anisotropic_image(user):
    image = user.viewer.add_image(DISC, scale=(0.15, 0.1), shear=[0.4], rotate=10)
    result = user.run(user.open("Edges"))
    disc = screen(user, image) > 0.5
    from_rim = ndimage.distance_transform_edt(disc) + ndimage.distance_transform_edt(~disc)
    pixel = np.sqrt(disc.sum() / np.pi) / RADIUS
    assert from_rim[screen(user, result) > 0.5].mean() < 0.5 * pixel


def test_curves_stay_unbroken_when_zoomed_out(user):
    user.viewer.add_image(DISC)
    result = user.run(user.open("Edges"))
    user.viewer.scene.camera.zoom = 0.4
    assert ndimage.label(screen(user, result) > 0.5, np.ones((3, 3)))[1] == 1


def test_a_width_that_the_user_sets_stays(user):
    user.viewer.add_image(DISC)
    result = user.run(user.open("Edges"))
    result.edge_width = 3
    user.viewer.scene.camera.zoom = 20
    screen(user, result)
    assert result.edge_width == 3
