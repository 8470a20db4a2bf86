"""Empirical mode decomposition and its ensemble variants, using PyEMD.

Modes are sorted by increasing frequency, and the final trend stays in the residual.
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
    """Empirical mode decomposition (EMD), using PyEMD.

    Parameters
    ----------
    x : (N,) array, Series, DataArray or Recording
        One real channel, evenly spaced and without gaps.
    fs : float, optional
        Sampling rate. The default is the rate of the input, or 1 if it has none.
    n_modes : int, optional
        Maximum number of modes. The modes of lowest frequency are left in the residual.
    spline : {'cubic', 'akima', 'pchip'}
        The interpolation of the envelopes.
    sifts : int
        A fixed number of sifting iterations per mode. Zero uses PyEMD's stopping rule.

    Returns
    -------
    Decomposition
        The modes, of shape (n_modes, N), in order of increasing frequency.

    Raises
    ------
    ValueError
        If an argument is invalid.

    References
    ----------
    Huang et al. (1998), "The empirical mode decomposition and the Hilbert spectrum for nonlinear
    and non-stationary time series analysis", Proceedings of the Royal Society A 454.

    Examples
    --------
    >>> import numpy as np
    >>> from rmd import baselines
    >>> t = np.arange(400) / 100
    >>> x = np.sin(2 * np.pi * 3 * t) + np.sin(2 * np.pi * 19 * t)
    >>> baselines.emd(x, fs=100, n_modes=2).frequencies.round()
    array([ 3., 19.])
    """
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
    """Ensemble empirical mode decomposition (EEMD), using PyEMD.

    Parameters
    ----------
    x : (N,) array, Series, DataArray or Recording
        One real channel, evenly spaced and without gaps.
    fs : float, optional
        Sampling rate. The default is the rate of the input, or 1 if it has none.
    n_modes : int, optional
        Maximum number of modes. The modes of lowest frequency are left in the residual.
    trials : int
        Number of noise realisations in the ensemble.
    seed : int
        Seed of the added noise.

    Returns
    -------
    Decomposition
        The modes, of shape (n_modes, N), in order of increasing frequency.

    Raises
    ------
    ValueError
        If an argument is invalid.

    References
    ----------
    Wu and Huang (2009), "Ensemble empirical mode decomposition: a noise-assisted data analysis
    method", Advances in Adaptive Data Analysis 1.

    Examples
    --------
    >>> import numpy as np
    >>> from rmd import baselines
    >>> t = np.arange(400) / 100
    >>> x = np.sin(2 * np.pi * 3 * t) + np.sin(2 * np.pi * 19 * t)
    >>> baselines.eemd(x, fs=100, n_modes=2, trials=5).modes.shape
    (2, 400)
    """
    ensemble = EEMD(trials, parallel=False, separate_trends=True)
    return _run_ensemble("eemd", ensemble, x, fs, n_modes, trials, seed)


def ceemdan(
    x: Any, fs: float | None = None, *, n_modes: int | None = None, trials: int = 100, seed: int = 0
) -> Decomposition:
    """Complete ensemble EMD with adaptive noise (CEEMDAN), using PyEMD.

    Parameters
    ----------
    x : (N,) array, Series, DataArray or Recording
        One real channel, evenly spaced and without gaps.
    fs : float, optional
        Sampling rate. The default is the rate of the input, or 1 if it has none.
    n_modes : int, optional
        Maximum number of modes. The modes of lowest frequency are left in the residual.
    trials : int
        Number of noise realisations in the ensemble.
    seed : int
        Seed of the added noise.

    Returns
    -------
    Decomposition
        The modes, of shape (n_modes, N), in order of increasing frequency.

    Raises
    ------
    ValueError
        If an argument is invalid.

    References
    ----------
    Torres et al. (2011), "A complete ensemble empirical mode decomposition with adaptive noise",
    IEEE ICASSP.

    Examples
    --------
    >>> import numpy as np
    >>> from rmd import baselines
    >>> t = np.arange(400) / 100
    >>> x = np.sin(2 * np.pi * 3 * t) + np.sin(2 * np.pi * 19 * t)
    >>> baselines.ceemdan(x, fs=100, n_modes=2, trials=5).modes.shape
    (2, 400)
    """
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
