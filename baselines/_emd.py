"""Empirical mode decomposition and its ensemble forms, through PyEMD.

Modes come by rising frequency, and the final trend stays in the residual. `n_modes` caps the
count, and the slowest modes are the ones then left out.
"""

from typing import Any, Literal

from PyEMD import CEEMDAN, EEMD, EMD

from rmd import Decomposition

from ._peer import Array, checks, run_peer


def emd(
    x: Any,
    fs: float | None = None,
    *,
    n_modes: int | None = None,
    spline: Literal["cubic", "akima", "pchip"] = "cubic",
    sifts: int = 0,
) -> Decomposition:
    """EMD (Huang et al., 1998). `sifts` above zero replaces the stopping rule by a fixed count."""
    cap = _cap(n_modes)
    checks.choice("spline", spline, ("cubic", "akima", "pchip"))
    checks.integer("sifts", sifts, 0)

    def solve(signal: Array) -> Array:
        sifter = EMD(spline_kind=spline, FIXE=sifts)
        sifter.emd(signal, max_imf=cap)
        return sifter.get_imfs_and_residue()[0]

    return run_peer("emd", solve, x, fs, {"n_modes": n_modes, "spline": spline, "sifts": sifts})


def eemd(
    x: Any, fs: float | None = None, *, n_modes: int | None = None, trials: int = 100, seed: int = 0
) -> Decomposition:
    """Ensemble EMD (Wu and Huang, 2009)."""
    ensemble = EEMD(trials, parallel=False, separate_trends=True)
    return _run_ensemble("eemd", ensemble, x, fs, n_modes, trials, seed)


def ceemdan(
    x: Any, fs: float | None = None, *, n_modes: int | None = None, trials: int = 100, seed: int = 0
) -> Decomposition:
    """Complete ensemble EMD with adaptive noise (Torres et al., 2011)."""
    return _run_ensemble("ceemdan", CEEMDAN(trials, parallel=False), x, fs, n_modes, trials, seed)


def _run_ensemble(
    name: str, ensemble: Any, x: Any, fs: float | None, n_modes: int | None, trials: int, seed: int
) -> Decomposition:
    cap = _cap(n_modes)
    checks.integer("trials", trials, 1)
    ensemble.noise_seed(checks.integer("seed", seed, 0, 2**32 - 1))
    settings = {"n_modes": n_modes, "trials": trials, "seed": seed}
    return run_peer(name, lambda y: ensemble(y, max_imf=cap)[:-1][:n_modes], x, fs, settings)


def _cap(n_modes: int | None) -> int:
    return -1 if n_modes is None else checks.integer("n_modes", n_modes, 1)
