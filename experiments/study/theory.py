"""The paper's statements about matrices and spectra, each with its test."""

from typing import Any

from experiments.study.verdicts import Claim, always, mostly, within

EXACT = 1e-8


def _is_one(values: Any) -> Any:
    return (values - 1).abs() < EXACT


INPUT_CLAIMS = (
    Claim(
        "Fig. 1",
        "The Gram matrix is smoother than the Hankel matrix",
        lambda rows: [
            within("its relative differences over the other's", rows["gram_roughness"], 0, 0.9)
        ],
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
            within("next diagonal over the main one", rows["noise_lag"], -0.05, 0.05),
            within("ratio of the norms", rows["noise_power"], 0.5, 2),
        ],
    ),
    Claim(
        "Noise analysis",
        "Weyl's bound on the eigenvalues of G",
        lambda rows: [always("kept by our eigenvalues", rows["weyl"] <= 1)],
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
        lambda rows: [always("kept by our eigenvalues", rows["corrected"] <= 1)],
    ),
    Claim(
        "Noise analysis",
        "The shrinking gain cuts the variance, by the mean squared gain",
        lambda rows: [
            within("variance ratio", rows["variance"], 0, 0.9),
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
