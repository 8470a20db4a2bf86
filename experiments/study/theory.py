"""The paper's statements about matrices and spectra, measured on its three tones.

The matrices are written out here, so that `rmd.decompose` is checked against them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg

import rmd
from experiments.dataset import Dataset
from experiments.library import Array
from experiments.signals import tones
from experiments.study.verdicts import Claim, always, mostly, within

WINDOW, ALPHA, SNR_DB = 200, 8.0, -5  # Figure 5C
EXACT = 1e-8
TWIN_SEED = 500_000  # a second draw beside each, for the variance

DIFFERENCE = np.diff(np.eye(WINDOW), axis=0)
ROUGHNESS = DIFFERENCE.T @ DIFFERENCE


def measure(reading: Any, seeds: Sequence[int]) -> list[dict[str, float]]:
    """One row of measurements a draw."""
    rows = []
    for seed in seeds:
        data = tones(snr_db=SNR_DB, reading=reading, seed=seed)
        twin = tones(snr_db=SNR_DB, reading=reading, seed=seed + TWIN_SEED)
        low = tones(snr_db=-15, reading=reading, seed=seed)
        row = _identities(data) | _bounds(data) | _errors(data, twin)
        row |= {"line_at_minus5": _weakest_line(data), "line_at_minus15": _weakest_line(low)}
        rows.append({"seed": seed} | {key: float(value) for key, value in row.items()})
    return rows


def _hankel(x: Array) -> Array:
    return np.asarray(linalg.hankel(x[: 1 - WINDOW], x[-WINDOW:]))


def _averaged(z: Array) -> Array:
    diagonals = np.add.outer(np.arange(len(z)), np.arange(WINDOW)).ravel()
    return np.asarray(np.bincount(diagonals, z.ravel()) / np.bincount(diagonals))


def _clean(data: Dataset) -> Array:
    return np.asarray(np.sum([part.wave for part in data.components], axis=0))


def _solve(x: Array, **settings: Any) -> rmd.Decomposition:
    fixed: dict[str, Any] = {"n_modes": 3, "window": WINDOW, "alpha": ALPHA, "remove_mean": False}
    return rmd.decompose(x, **fixed | settings)


def _energy(x: Array) -> float:
    return float(np.sum(x**2))


def _identities(data: Dataset) -> dict[str, Any]:
    x, result, plain = _hankel(data.x), _solve(data.x), _solve(data.x, alpha=0)
    gram, vectors = x.T @ x, np.concatenate(result.eigenvectors)
    inner = vectors @ (np.eye(WINDOW) + ALPHA * ROUGHNESS) @ vectors.T
    eigenvalues, basis = linalg.eigh(gram)
    v = vectors[0] / np.linalg.norm(vectors[0])
    gamma, mu = result.eigenvalues[0], v @ ROUGHNESS @ v
    best = linalg.eigh(gram - ALPHA * gamma * ROUGHNESS)[1][:, -1]
    single = np.outer(x @ basis[:, -1], basis[:, -1])
    pair = single + np.outer(x @ basis[:, -2], basis[:, -2])
    u, s, vt = linalg.svd(x, full_matrices=False)
    first = list(plain.groups[0])
    ssa = _averaged(u[:, first] * s[first] @ vt[first])

    def slope(z: Array) -> float:
        return _energy(z @ DIFFERENCE.T)

    return {
        "gram_roughness": (slope(gram) / _energy(gram)) / (slope(x) / _energy(x)),
        "orthogonality": np.abs(inner - np.eye(len(inner))).max(),
        "matrix_identity": slope(single) / (_energy(DIFFERENCE @ basis[:, -1]) * eigenvalues[-1]),
        "single_energy": _energy(np.diff(_averaged(single))) / (slope(single) / WINDOW),
        "pair_energy": _energy(np.diff(_averaged(pair))) / (slope(pair) / WINDOW),
        "optimum": 1 - abs(best @ v),
        "rayleigh": gamma * (1 + ALPHA * mu) / (v @ gram @ v),
        "by_vector": gamma * (1 + ALPHA * mu) / eigenvalues[np.abs(v @ basis).argmax()],
        "by_rank": gamma * (1 + ALPHA * mu) / eigenvalues[-1],
        "ssa": np.sqrt(_energy(plain.modes[0] - ssa) / _energy(ssa)),
        "bandwidth": result.bandwidths.mean() / plain.bandwidths.mean(),
    }


def _bounds(data: Dataset) -> dict[str, Any]:
    signal, noise = _hankel(_clean(data)), _hankel(data.x - _clean(data))
    gram, noise_gram = (signal + noise).T @ (signal + noise), noise.T @ noise
    true = linalg.eigvalsh(signal.T @ signal)
    s, n = np.sqrt(true[-1]), np.sqrt(linalg.eigvalsh(noise_gram)[-1])
    gamma = linalg.eigvalsh(gram, np.eye(WINDOW) + ALPHA * ROUGHNESS)
    variance = 10 ** (-data.facts["snr_unit_db"] / 10)
    # The least μ is taken as zero, which is the most lenient for the corrected bound.
    return {
        "weyl": np.abs(linalg.eigvalsh(gram) - true).max() / (2 * s * n + n**2),
        "corrected": np.abs(gamma - true).max() / (2 * s * n + n**2),
        "noise_mean": np.trace(noise_gram) / (variance * noise.size),
        "noise_power": _energy(noise_gram) / (noise.size * variance**2),
    }


def _errors(data: Dataset, twin: Dataset) -> dict[str, Any]:
    """With the printed, shrinking gain, on which the variance claim rests."""
    clean = _clean(data)
    shrunk, shrunk_twin, noiseless = (_solve(x, gain="shrink") for x in (data.x, twin.x, clean))
    plain, plain_twin = (_solve(x, alpha=0).modes.sum(axis=0) for x in (data.x, twin.x))
    gains = np.sum(np.concatenate(shrunk.eigenvectors) ** 2, axis=1)  # vᵀv = 1 / (1 + αμ)
    estimate = shrunk.modes.sum(axis=0)
    variance = _energy(estimate - shrunk_twin.modes.sum(axis=0)) / _energy(plain - plain_twin)
    penalties = [ALPHA * 4 * np.sin(np.pi * p.frequency / data.fs) ** 2 for p in data.components]
    predicted = sum(
        (penalty / (1 + penalty)) ** 2 * _energy(part.wave)
        for penalty, part in zip(penalties, data.components, strict=True)
    )
    return {
        "variance": variance,
        "variance_formula": variance / np.mean(gains**2),
        "bias_formula": _energy(noiseless.residual) / predicted,
        "bias": _energy(noiseless.residual) / _energy(clean),
        "total_error": _energy(estimate - clean) / _energy(plain - clean),
    }


def _weakest_line(data: Dataset) -> float:
    """The 5 Hz line over the highest peak of noise in the periodogram."""
    strength = np.abs(np.fft.rfft(data.x))
    lines = [round(part.frequency * len(data.x) / data.fs) for part in data.components]
    return float(strength[lines[1]] / np.delete(strength, lines).max())


def _is_one(values: Any) -> Any:
    return (values - 1).abs() < EXACT


INPUT_CLAIMS = (
    Claim(
        "Fig. 1",
        "The Gram matrix is smoother than the Hankel matrix",
        lambda rows: [mostly("smaller relative differences", rows["gram_roughness"] < 1)],
    ),
    Claim(
        "Fig. 2",
        "At −15 dB the 5 Hz line is submerged",
        lambda rows: [mostly("below the highest noise peak", rows["line_at_minus15"] < 1)],
    ),
    Claim(
        "Fig. 4",
        "At −5 dB every line is visible",
        lambda rows: [mostly("5 Hz above the highest noise peak", rows["line_at_minus5"] > 1)],
    ),
)
THEORY_CLAIMS = (
    Claim(
        "Theory",
        "At α = 0 the method is the plain spectral decomposition",
        lambda rows: [always("equal to SSA by SVD", rows["ssa"] < EXACT)],
    ),
    Claim("Theory", "Its matrix Q is symplectic", None, "Q's shape does not conform with G's"),
    Claim(
        "Theorem 1",
        "A mode's differential energy is c · vᵀRv · ‖u‖², with c one over the shorter side",
        lambda rows: [
            always("exact before diagonal averaging", _is_one(rows["matrix_identity"])),
            within("after it, ratio for one vector", rows["single_energy"], 0.8, 1.25),
            within("for a tone's pair", rows["pair_energy"], 0.8, 1.25),
        ],
    ),
    Claim(
        "Theorem 2",
        "The objective's maximum solves the generalised eigenproblem (with Q = R)",
        lambda rows: [always("same vector at β = αγ", rows["optimum"] < EXACT)],
    ),
    Claim(
        "Theorem 2",
        "The eigenvectors are M-orthonormal",
        lambda rows: [always("VᵀMV = I", rows["orthogonality"] < EXACT)],
    ),
    Claim(
        "Theory",
        "The penalty narrows the modes",
        lambda rows: [within("bandwidth over that at α = 0", rows["bandwidth"], 0, 0.9)],
    ),
    Claim(
        "Noise analysis",
        "E[NᵀN] = σ²L·I, and ‖NᵀN‖² ≈ KLσ⁴",
        lambda rows: [
            within("ratio of the traces", rows["noise_mean"], 0.9, 1.1),
            within("ratio of the norms", rows["noise_power"], 0.5, 2),
        ],
    ),
    Claim(
        "Noise analysis",
        "Weyl's bound on the eigenvalues of G",
        lambda rows: [always("bound kept", rows["weyl"] <= 1)],
    ),
    Claim(
        "Noise analysis",
        "γ = λ / (1 + αμ)",
        lambda rows: [
            always("exact with λ = vᵀGv", _is_one(rows["rayleigh"])),
            within("ratio with the nearest eigenvector's λ", rows["by_vector"], 0.95, 1.05),
            within("with the λ of the same rank", rows["by_rank"], 0.95, 1.05),
        ],
    ),
    Claim(
        "Noise analysis",
        "The penalty tightens that bound",
        lambda rows: [always("bound kept", rows["corrected"] <= 1)],
    ),
    Claim(
        "Noise analysis",
        "The shrinking gain cuts the variance, by the mean squared gain",
        lambda rows: [
            within("variance ratio", rows["variance"], 0, 1),
            within("over the formula's", rows["variance_formula"], 0.75, 1.33),
        ],
    ),
    Claim(
        "Noise analysis",
        "Its bias follows the formula, and is small for narrow-band signals",
        lambda rows: [
            within("squared bias over the formula's", rows["bias_formula"], 0.9, 1.1),
            within("over the signal's energy", rows["bias"], 0, 0.01),
            within("whole error over that at α = 0", rows["total_error"], 0, 1),
        ],
    ),
)
