"""The paper's theory, against closed forms. docs/method.md says which parts are approximate."""

import numpy as np
import pytest

import rmd
from benchmarks import textbook
from experiments.study import matrices
from tests.signals import FS, NOISY, assert_close, sine


@pytest.fixture(scope="module")
def measured():
    return matrices.measure("unit", [0])[0]


def test_alpha_zero_is_ssa_by_svd():
    result = rmd.decompose(NOISY, window=200, alpha=0, remove_mean=False)
    u, s, vt = np.linalg.svd(textbook.trajectory(NOISY, 200), full_matrices=False)
    for mode, group in zip(result.modes, map(list, result.groups), strict=True):
        assert_close(mode, textbook.diagonal_average(u[:, group] * s[group] @ vt[group]))
    assert_close(result.eigenvalues, s[:12] ** 2)


@pytest.mark.parametrize("order", [1, 2])
def test_the_printed_gain_and_the_eigenvalue_shrink_by_one_plus_alpha_mu(order):
    factor = 1 / (1 + 8 * (2 * np.sin(np.pi * 19 / FS)) ** (2 * order))
    settings = {"n_modes": 1, "window": 200, "order": order}
    result = rmd.decompose(sine(19), alpha=8, gain="shrink", **settings)
    plain = rmd.decompose(sine(19), alpha=0, **settings)
    assert result.modes.std() / plain.modes.std() == pytest.approx(factor, rel=0.05)
    assert result.eigenvalues.sum() / plain.eigenvalues.sum() == pytest.approx(factor, rel=0.05)


def test_exact_statements(measured):
    assert max(measured[key] for key in ("orthogonality", "optimum", "ssa")) < 1e-8
    assert [measured["matrix_identity"], measured["rayleigh"]] == pytest.approx([1, 1], abs=1e-8)
    assert measured["weyl"] < 1


def test_differential_energy_holds_for_a_pair_and_is_halved_for_one_vector(measured):
    assert measured["pair_energy"] == pytest.approx(2000 / 1801, rel=0.05)
    assert measured["single_energy"] == pytest.approx(measured["pair_energy"] / 2, rel=0.1)


def test_the_shrinking_gain_trades_variance_for_a_large_bias(measured):
    assert measured["variance"] < 1 < measured["error_at_0.3"]
    assert measured["bias_formula"] == pytest.approx(1, abs=0.1)


def test_false_statements(measured):
    assert measured["corrected"] > 1
    assert measured["noise_power"] == pytest.approx(1801 + 200, rel=0.25)  # K L (L + K) σ⁴
