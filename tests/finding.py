"""Comparing the blobs of a default call with the objects that were drawn."""

import numpy as np
from scipy import optimize, spatial


def assert_finds(blobs, centres, within=1.5, false=1):
    """Every centre has a blob of its own, and at most `false` blobs have no centre."""
    centres = np.reshape(centres, (-1, blobs.coords.shape[1]))
    far = spatial.distance.cdist(centres, blobs.coords) > within
    found = np.sum(~far[optimize.linear_sum_assignment(far)])
    assert (len(centres) - found, max(len(blobs) - found - false, 0)) == (0, 0), "(missed, false past the limit)"


def f1(blobs, centres, within=1.5):
    """Twice the pairs of a blob and a centre, over the number of both."""
    far = spatial.distance.cdist(centres, blobs.coords) > within
    return 2 * np.sum(~far[optimize.linear_sum_assignment(far)]) / (len(centres) + len(blobs))
