"""The paper's statements about matrices and spectra, each with its test."""

from typing import Any

from experiments.study.verdicts import Check, Claim, Evidence, always

EXACT = 1e-8


def _is_one(values: Any) -> Any:
    return (values - 1).abs() < EXACT


def _some_alpha_balances(e: Evidence) -> Check:
    errors = e.rows.filter(like="error_at_")
    best = errors.median().idxmin()
    alpha = best.removeprefix("error_at_")
    what = f"the total error at the best α ({alpha}) divided by that at α = 0 is"
    return e.within(what, errors[best], 0, 1)


INPUT_CLAIMS = (
    Claim(
        "Fig. 1",
        "The Gram matrix is smoother than the Hankel matrix",
        lambda e: [
            e.within(
                "the ratio of their relative differential energies is",
                e.rows["gram_roughness"],
                0,
                0.9,
            )
        ],
    ),
    Claim(
        "Fig. 2",
        "At −15 dB the 5 Hz line is submerged",
        lambda e: [e.mostly("5 Hz is below the highest noise peak", e.rows["line_at_minus15"] < 1)],
    ),
    Claim(
        "Fig. 4",
        "At −5 dB every line is visible",
        lambda e: [e.mostly("5 Hz is above the highest noise peak", e.rows["line_at_minus5"] > 1)],
    ),
)
THEORY_CLAIMS = (
    Claim(
        "Theory",
        "At α = 0 the method is the plain spectral decomposition",
        lambda e: [always("it equals SSA computed by SVD", e.rows["ssa"] < EXACT)],
    ),
    Claim("Theory", "Its matrix Q is symplectic", None, "The shapes of Q and G do not conform."),
    Claim(
        "Theorem 1",
        "A mode's differential energy is c · vᵀRv · ‖u‖², where c = 1 / min(K, L)",
        lambda e: [
            always("it is exact before diagonal averaging", _is_one(e.rows["matrix_identity"])),
            e.within(
                "after averaging, measured / predicted for one eigenvector is",
                e.rows["single_energy"],
                0.8,
                1.25,
            ),
            e.within("for a tone's pair of eigenvectors it is", e.rows["pair_energy"], 0.8, 1.25),
        ],
    ),
    Claim(
        "Theorem 2",
        "The objective's maximum solves the generalised eigenproblem (with Q = R)",
        lambda e: [
            always(
                "both give the same vector at the penalty weight β = αγ", e.rows["optimum"] < EXACT
            )
        ],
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
                "differential energy (the paper's measure) relative to that at α = 0 is",
                e.rows["differential_energy"],
                0,
                0.9,
            ),
            e.within("spectral width relative to that at α = 0 is", e.rows["bandwidth"], 0, 0.9),
        ],
    ),
    Claim(
        "Noise analysis",
        "The Gram matrix of the noise has the mean σ²L·I, and a squared norm of about KLσ⁴",
        lambda e: [
            e.within("its trace divided by the predicted trace is", e.rows["noise_mean"], 0.9, 1.1),
            e.within(
                "it is diagonal: 1 + (sum of the first off-diagonal) / trace is",
                1 + e.rows["noise_lag"],
                0.95,
                1.05,
            ),
            e.within("its squared norm divided by KLσ⁴ is", e.rows["noise_power"], 0.5, 2),
        ],
    ),
    Claim(
        "Noise analysis",
        "Noise shifts the eigenvalues of G by no more than Weyl's bound",
        lambda e: [always("our eigenvalues satisfy the bound", e.rows["weyl"] <= 1)],
    ),
    Claim(
        "Noise analysis",
        "γ = λ / (1 + αμ)",
        lambda e: [
            always("it is exact with λ = vᵀGv", _is_one(e.rows["rayleigh"])),
            e.within(
                "with the λ of the nearest eigenvector of G, left side / right side is",
                e.rows["by_vector"],
                0.95,
                1.05,
            ),
            e.within("with the λ of the same rank it is", e.rows["by_rank"], 0.95, 1.05),
        ],
    ),
    Claim(
        "Noise analysis",
        "The penalty tightens that bound",
        lambda e: [always("our eigenvalues satisfy the bound", e.rows["corrected"] <= 1)],
    ),
    Claim(
        "Noise analysis",
        "The shrinking gain reduces the variance by a factor equal to the mean squared gain",
        lambda e: [
            e.within("the variance relative to that at α = 0 is", e.rows["variance"], 0, 0.9),
            e.within(
                "that ratio divided by the mean squared gain is",
                e.rows["variance_formula"],
                0.75,
                1.33,
            ),
        ],
    ),
    Claim(
        "Noise analysis",
        "The bias of the shrinking gain follows the paper's formula and is small for narrow-band "
        "signals, and a suitable α lowers the total error",
        lambda e: [
            e.within(
                "the squared bias divided by the formula's value is",
                e.rows["bias_formula"],
                0.9,
                1.1,
            ),
            e.within("the squared bias divided by the signal's energy is", e.rows["bias"], 0, 0.01),
            _some_alpha_balances(e),
        ],
    ),
)
