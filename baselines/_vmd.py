"""Variational mode decomposition, using vmdpy or the solver in `_admm`."""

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
    """Variational mode decomposition (VMD), using vmdpy.

    Parameters
    ----------
    x : (N,) array, Series, DataArray or Recording
        One real channel, evenly spaced and without gaps.
    fs : float, optional
        Sampling rate. The default is the rate of the input, or 1 if it has none.
    n_modes : int
        Number of modes.
    alpha : float
        Weight of the bandwidth penalty. Larger values give narrower modes.
    init : {'uniform', 'zero', 'random', 'peaks'}
        The initial centre frequencies. 'peaks' starts at the highest peaks of the spectrum, and
        uses this library's own solver, which needs little memory.
    tau : float
        Step size of the dual ascent. Zero allows a residual, which suits noisy signals.
    tol : float
        Convergence tolerance.
    seed : int
        Seed for ``init='random'``.
    max_gib : float
        The most memory that vmdpy may need, in GiB.

    Returns
    -------
    Decomposition
        The modes, of shape (n_modes, N), in order of increasing frequency.

    Raises
    ------
    ValueError
        If an argument is invalid, or vmdpy would need more memory than `max_gib`.

    References
    ----------
    Dragomiretskiy and Zosso (2014), "Variational mode decomposition", IEEE Transactions on Signal
    Processing 62.

    Examples
    --------
    >>> import numpy as np
    >>> from rmd import baselines
    >>> t = np.arange(400) / 100
    >>> x = np.sin(2 * np.pi * 3 * t) + np.sin(2 * np.pi * 19 * t)
    >>> baselines.vmd(x, fs=100, n_modes=2).frequencies.round()
    array([ 3., 19.])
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
