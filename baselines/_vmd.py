"""Variational mode decomposition (Dragomiretskiy and Zosso, 2014) through vmdpy, or from peaks."""

from typing import Any, Literal

import numpy as np
from vmdpy import VMD

from rmd import Decomposition

from ._admm import modes_from, spectral_peaks
from ._peer import Array, checks, run_peer

INITS = {"zero": 0, "uniform": 1, "random": 2}
BYTES_A_SAMPLE = 16_000  # vmdpy keeps 500 iterates of each mode, and of the multiplier


def vmd(
    x: Any,
    fs: float | None = None,
    *,
    n_modes: int = 4,
    alpha: float = 2000.0,
    init: Literal["zero", "uniform", "random", "peaks"] = "uniform",
    tau: float = 0.0,
    tol: float = 1e-7,
    seed: int = 0,
    max_gib: float = 4.0,
) -> Decomposition:
    """Modes by rising frequency. A signal that needs more than `max_gib` of memory is refused.

    `init="peaks"` starts at the spectrum's highest peaks. It runs our solver, which needs little.
    """
    checks.choice("init", init, [*INITS, "peaks"])
    settings = {
        "n_modes": checks.integer("n_modes", n_modes, 1),
        "alpha": checks.positive("alpha", alpha),
        "init": init,
        "tau": checks.number("tau", tau, 0),
        "tol": checks.positive("tol", tol),
        "seed": checks.integer("seed", seed, 0, 2**32 - 1),
        "max_gib": checks.positive("max_gib", max_gib),
    }

    def solve(signal: Array) -> Array:
        if init == "peaks":
            return modes_from(signal, spectral_peaks(signal, n_modes, alpha), alpha, tau, tol)
        needed = BYTES_A_SAMPLE * len(signal) * (n_modes + 1) / 2**30
        if needed > max_gib:
            raise ValueError(
                f"vmdpy would need {needed:.1f} GiB of memory for {len(signal)} samples and "
                f"{n_modes} modes, above max_gib={max_gib:g}: shorten the signal or raise the limit"
            )
        even = np.pad(signal, (0, len(signal) % 2), mode="edge")  # vmdpy drops an odd last sample
        state = np.random.get_state()  # noqa: NPY002  (vmdpy draws from the global generator)
        np.random.seed(seed)  # noqa: NPY002
        try:
            modes = VMD(even, alpha, tau, n_modes, False, INITS[init], tol)[0]
        finally:
            np.random.set_state(state)  # noqa: NPY002
        return modes[:, : len(signal)]

    return run_peer("vmd", solve, x, fs, settings)
