"""The compiled eigenvalues, against LAPACK."""

import numpy as np
import pytest
from models import noise
from numpy.testing import assert_allclose

from skscsp._core.eigen import principal_axes
from skscsp.features._scale.measures import MEASURES, SIGNED
from skscsp.features._scale.measures_cy import evaluate


def symmetric(size):
    """Random matrices of every signature, then a zero one and some with repeated eigenvalues."""
    matrices = noise((300, size, size))
    matrices = matrices + matrices.swapaxes(1, 2) + np.linspace(-9, 9, 300)[:, None, None] * np.eye(size)
    return np.concatenate([matrices, [np.zeros((size, size)), -np.eye(size), -np.eye(size) - 1]])


@pytest.mark.parametrize("size", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_measures_of_a_hessian(size, sign):
    matrices = symmetric(size)
    upper = matrices[:, *np.triu_indices(size)].T
    inward = np.linalg.eigvalsh(-sign * matrices)  # positive along the directions in which a feature falls away

    def measure(name, sign):
        return evaluate(MEASURES[name], upper, size, sign)

    assert_allclose(measure("det_hessian", SIGNED), np.linalg.det(matrices), rtol=1e-9)
    assert_allclose(measure("principal_curvature", SIGNED), np.linalg.eigvalsh(matrices)[:, 0], atol=1e-7)
    assert_allclose(measure("principal_curvature", sign), inward[:, -1], atol=1e-7)
    mean = np.abs(inward.prod(axis=1)) ** (1 / size)
    assert_allclose(measure("det_hessian", sign), np.where(inward[:, 0] > 0, mean, -mean), rtol=1e-9)
    if size == 3:
        assert_allclose(measure("tubeness", sign), np.sqrt(inward[:, 1].clip(0) * np.abs(inward[:, 2])), atol=1e-7)


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_principal_axes(unit):
    matrices = symmetric(2)
    low, high, *vector = principal_axes(*(unit * matrices[:, *np.triu_indices(2)].T))
    vector = np.transpose(vector)
    assert_allclose(np.transpose([low, high]) / unit, np.linalg.eigvalsh(matrices), atol=1e-12)
    assert_allclose(np.linalg.norm(vector, axis=1), 1)
    assert_allclose(np.einsum("nij,nj->ni", matrices, vector), high[:, None] / unit * vector, atol=1e-12)
