"""The paper's statements about matrices and spectra, each with its test."""

from typing import Any

from experiments.study.verdicts import Check, Claim, Evidence, always

EXACT = 1e-8


def _is_one(values: Any) -> Any:
    return (values - 1).abs() < EXACT


def _some_alpha_balances(e: Evidence) -> Check:
    errors = e.rows.filter(like="error_at_")
    best = errors.median().idxmin()
    what = f"total error at the best α, {best.removeprefix('error_at_')}, over that at α = 0"
    return e.within(what, errors[best], 0, 1)


INPUT_CLAIMS = (
    Claim(
        "Fig. 1",
        "The Gram matrix is smoother than the Hankel matrix",
        lambda e: [
            e.within("its relative differences over the other's", e.rows["gram_roughness"], 0, 0.9)
        ],
    ),
    Claim(
        "Fig. 2",
        "At −15 dB the 5 Hz line is submerged",
        lambda e: [e.mostly("below the highest noise peak", e.rows["line_at_minus15"] < 1)],
    ),
    Claim(
        "Fig. 4",
        "At −5 dB every line is visible",
        lambda e: [e.mostly("5 Hz above the highest noise peak", e.rows["line_at_minus5"] > 1)],
    ),
)
THEORY_CLAIMS = (
    Claim(
        "Theory",
        "At α = 0 the method is the plain spectral decomposition",
        lambda e: [always("equal to SSA by SVD", e.rows["ssa"] < EXACT)],
    ),
    Claim("Theory", "Its matrix Q is symplectic", None, "The shapes of Q and G do not conform."),
    Claim(
        "Theorem 1",
        "A mode's differential energy is c · vᵀRv · ‖u‖², with c one over the shorter side",
        lambda e: [
            always("exact before diagonal averaging", _is_one(e.rows["matrix_identity"])),
            e.within("after it, ratio for one vector", e.rows["single_energy"], 0.8, 1.25),
            e.within("for a tone's pair", e.rows["pair_energy"], 0.8, 1.25),
        ],
    ),
    Claim(
        "Theorem 2",
        "The objective's maximum solves the generalised eigenproblem (with Q = R)",
        lambda e: [always("same vector at β = αγ", e.rows["optimum"] < EXACT)],
    ),
    Claim(
        "Theorem 2",
        "The eigenvectors are M-orthonormal",
        lambda e: [always("VᵀMV = I", e.rows["orthogonality"] < EXACT)],
    ),
    Claim(
        "Theory",
        "The penalty narrows the modes",
        lambda e: [
            e.within(
                "by the paper's measure, differential energy, the ratio to α = 0 is",
                e.rows["differential_energy"],
                0,
                0.9,
            ),
            e.within("by spectral width it is", e.rows["bandwidth"], 0, 0.9),
        ],
    ),
    Claim(
        "Noise analysis",
        "E[NᵀN] = σ²L·I, and ‖NᵀN‖² ≈ KLσ⁴",
        lambda e: [
            e.within("ratio of the traces", e.rows["noise_mean"], 0.9, 1.1),
            e.within(
                "1 plus the next diagonal over the main one", 1 + e.rows["noise_lag"], 0.95, 1.05
            ),
            e.within("ratio of the norms", e.rows["noise_power"], 0.5, 2),
        ],
    ),
    Claim(
        "Noise analysis",
        "Weyl's bound on the eigenvalues of G",
        lambda e: [always("kept by our eigenvalues", e.rows["weyl"] <= 1)],
    ),
    Claim(
        "Noise analysis",
        "γ = λ / (1 + αμ)",
        lambda e: [
            always("exact with λ = vᵀGv", _is_one(e.rows["rayleigh"])),
            e.within("ratio with the nearest eigenvector's λ", e.rows["by_vector"], 0.95, 1.05),
            e.within("with the λ of the same rank", e.rows["by_rank"], 0.95, 1.05),
        ],
    ),
    Claim(
        "Noise analysis",
        "The penalty tightens that bound",
        lambda e: [always("kept by our eigenvalues", e.rows["corrected"] <= 1)],
    ),
    Claim(
        "Noise analysis",
        "The shrinking gain cuts the variance, by the mean squared gain",
        lambda e: [
            e.within("variance ratio", e.rows["variance"], 0, 0.9),
            e.within("over the formula's", e.rows["variance_formula"], 0.75, 1.33),
        ],
    ),
    Claim(
        "Noise analysis",
        "Its bias follows the formula, is small for narrow bands, and pays off at a suitable α",
        lambda e: [
            e.within("squared bias over the formula's", e.rows["bias_formula"], 0.9, 1.1),
            e.within("over the signal's energy", e.rows["bias"], 0, 0.01),
            _some_alpha_balances(e),
        ],
    ),
)
