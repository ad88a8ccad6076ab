"""The quick ways to a node's spectral moments and its main direction, against their definitions."""

import numpy as np
import pytest
import slow

from fepost.vibration.equivalents import main_normal
from fepost.vibration.uncorrelated import UncorrelatedParts


def moment_matrices(rng, channels, lines):
    """Of channels whose sizes span twelve powers of ten, over four decades of frequency."""
    frequencies = np.geomspace(0.5, 5000, lines)
    sizes = 10.0 ** rng.uniform(-6, 6, channels)
    reach = (frequencies[:, None] / rng.choice(frequencies, channels)) ** 2
    transfer = rng.standard_normal((lines, channels)) * sizes / (1 + reach)
    return np.array([(transfer.T * frequencies**n) @ transfer for n in (0, 1, 2, 4)]), sizes


@pytest.mark.parametrize(("channels", "lines"), [(1, 50), (7, 300), (8, 3), (50, 300), (33, 1)])
def test_uncorrelated_parts_give_the_quadratic_forms(channels, lines):
    rng = np.random.default_rng(channels)
    matrices, sizes = moment_matrices(rng, channels, lines)
    cases = rng.standard_normal((channels + 5, channels, 6)) / sizes[:, None]
    cases[:channels] *= np.eye(channels)[:, :, None]  # nodes that feel one channel alone
    found = np.empty((len(cases), 4, 6, 6))
    UncorrelatedParts.of(np.hstack(matrices)).fill_moments(cases, found)
    wanted = np.einsum("nai,oab,nbj->noij", cases, matrices, cases)
    assert (np.abs(found - wanted) <= 1e-6 * np.abs(wanted).max(axis=(2, 3), keepdims=True)).all()


@pytest.mark.parametrize("variances", [[0, 0, 0], [0, 4, 0]])
def test_channels_that_the_load_does_not_move(variances):
    matrices = [np.diag(variances) * 10.0**n for n in (0, 1, 2, 4)]
    found = np.empty((2, 4, 6, 6))
    UncorrelatedParts.of(np.hstack(matrices)).fill_moments(np.ones((2, 3, 6)), found)
    assert found[1, :, 2, 3] == pytest.approx(sum(variances) * np.array([1, 10, 100, 1e4]))


@pytest.mark.parametrize(
    "values", [(3, 1, -2), (1, 0, 0), (-1, 0, 0), (1, 1, 0), (-5, -5, 1), (1, 1, 1), (1, 0.9999, 0)]
)
@pytest.mark.parametrize("size", [1e-30, 1, 1e30])
def test_the_main_normal_bears_the_largest_principal_stress(values, size):
    axes = np.linalg.qr(np.random.default_rng(0).standard_normal((50, 3, 3)))[0]
    stress = (axes * values) @ axes.swapaxes(1, 2)
    rows = size * slow.voigt(stress)
    normals = main_normal(rows[:, :, None] * rows[:, None])
    assert np.einsum("ni,nij,nj->n", normals, stress, normals) == pytest.approx(values[0], abs=1e-7)
    assert np.linalg.norm(normals, axis=1) == pytest.approx(1)
