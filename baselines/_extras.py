"""Methods whose packages come with the `rivals` extra. The defaults are those of each package."""

from collections.abc import Sequence
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any, Literal
from unittest.mock import patch

import numpy as np
from scipy import signal

from rmd import Decomposition

from ._peer import Array, checks, run_peer


def ewt(
    x: Any,
    fs: float | None = None,
    *,
    n_modes: int = 5,
    detect: Literal["locmax", "locmaxmin", "locmaxminf"] = "locmax",
    smoothing: Literal["none", "average", "gaussian"] = "average",
    length: int = 10,
) -> Decomposition:
    """Empirical wavelet transform (EWT), using ewtpy.

    Parameters
    ----------
    x : (N,) array, Series, DataArray or Recording
        One real channel, evenly spaced and without gaps.
    fs : float, optional
        Sampling rate. The default is the rate of the input, or 1 if it has none.
    n_modes : int
        Number of modes, at least 2.
    detect : {'locmax', 'locmaxmin', 'locmaxminf'}
        How ewtpy places the band edges between the peaks of the spectrum.
    smoothing : {'average', 'gaussian', 'none'}
        The filter that smooths the spectrum before the peaks are found.
    length : int
        Length of that filter, in frequency bins.

    Returns
    -------
    Decomposition
        The modes, of shape (n_modes, N), in order of increasing frequency.

    Raises
    ------
    ValueError
        If an argument is invalid, or ewtpy (from the ``rivals`` extra) is not installed.

    References
    ----------
    Gilles (2013), "Empirical wavelet transform", IEEE Transactions on Signal Processing 61.

    Examples
    --------
    >>> import numpy as np
    >>> from rmd import baselines
    >>> t = np.arange(400) / 100
    >>> x = np.sin(2 * np.pi * 3 * t) + np.sin(2 * np.pi * 19 * t)
    >>> baselines.ewt(x, fs=100, n_modes=2).modes.shape
    (2, 400)
    """
    _require("ewtpy")
    from ewtpy import EWT1D

    checks.integer("n_modes", n_modes, 2)
    options = {"detect": detect, "reg": smoothing, "lengthFilter": length}
    settings = {"n_modes": n_modes, "detect": detect, "smoothing": smoothing, "length": length}
    return run_peer("ewt", lambda y: EWT1D(y, n_modes, **options)[0].T, x, fs, settings)


def acmd(
    x: Any, fs: float | None = None, *, n_modes: int = 4, alpha: float = 1e-3, beta: float = 1e-4
) -> Decomposition:
    """Adaptive chirp mode decomposition (ACMD), using PySDKit.

    Parameters
    ----------
    x : (N,) array, Series, DataArray or Recording
        One real channel, evenly spaced and without gaps.
    fs : float, optional
        Sampling rate. The default is the rate of the input, or 1 if it has none.
    n_modes : int
        Number of modes.
    alpha : float
        Controls the bandwidth. Smaller values give narrower modes.
    beta : float
        Controls the updates of the instantaneous frequency. Smaller values make them smoother.

    Returns
    -------
    Decomposition
        The modes, of shape (n_modes, N), in order of increasing frequency.

    Raises
    ------
    ValueError
        If an argument is invalid, or PySDKit (from the ``rivals`` extra) is not installed.

    References
    ----------
    Chen et al. (2019), "Detection of rub-impact fault for rotor-stator systems: a novel method
    based on adaptive chirp mode decomposition", Journal of Sound and Vibration 440.

    Examples
    --------
    >>> import numpy as np
    >>> from rmd import baselines
    >>> t = np.arange(400) / 100
    >>> x = np.sin(2 * np.pi * 3 * t) + np.sin(2 * np.pi * 19 * t)
    >>> baselines.acmd(x, fs=100, n_modes=2).modes.shape
    (2, 400)
    """
    _require("pysdkit")
    from pysdkit import ACMD

    settings = {
        "n_modes": checks.integer("n_modes", n_modes, 1),
        "alpha": checks.positive("alpha", alpha),
        "beta": checks.positive("beta", beta),
    }
    return run_peer("acmd", ACMD(n_modes, None, alpha, beta).fit_transform, x, fs, settings)


def mvmd(
    x: Any,
    fs: float | None = None,
    *,
    n_modes: int = 4,
    alpha: float = 2000.0,
    init: Literal["zero", "uniform"] = "zero",
    tau: float = 0.0,
) -> Decomposition:
    """Multivariate variational mode decomposition (MVMD), using PySDKit.

    Parameters
    ----------
    x : (N,) or (channels, N) array, Series, DataFrame, DataArray or Recording
        Real samples, evenly spaced and without gaps.
    fs : float, optional
        Sampling rate. The default is the rate of the input, or 1 if it has none.
    n_modes : int
        Number of modes.
    alpha : float
        Weight of the bandwidth penalty. Larger values give narrower modes.
    init : {'zero', 'uniform'}
        The initial centre frequencies.
    tau : float
        Step size of the dual ascent. Zero allows a residual, which suits noisy signals.

    Returns
    -------
    Decomposition
        The modes, each in the shape of `x`, in order of increasing frequency.

    Raises
    ------
    ValueError
        If an argument is invalid, or PySDKit (from the ``rivals`` extra) is not installed.

    References
    ----------
    Rehman and Aftab (2019), "Multivariate variational mode decomposition", IEEE Transactions on
    Signal Processing 67.

    Examples
    --------
    >>> import numpy as np
    >>> from rmd import baselines
    >>> t = np.arange(400) / 100
    >>> x = np.sin(2 * np.pi * 3 * t) + np.sin(2 * np.pi * 19 * t)
    >>> baselines.mvmd(np.array([x, -x]), fs=100, n_modes=2).modes.shape
    (2, 2, 400)
    """
    _require("pysdkit")
    from pysdkit import MVMD

    checks.integer("n_modes", n_modes, 1)

    def solve(channels: Array) -> Array:
        n = channels.shape[1]
        even = np.pad(channels, ((0, 0), (0, n % 2)), mode="edge")  # it needs an even length
        # Its stopping rule builds an N × N matrix where the paper has a sum of squares. Without
        # that matrix the modes are the same, and take a hundredth of the time.
        numpy = SimpleNamespace(**vars(np) | {"dot": lambda step, _: np.vdot(step, step)})
        with patch(f"{MVMD.__module__}.np", numpy):
            return MVMD(alpha, n_modes, tau, init).fit_transform(even)[:, :n].swapaxes(1, 2)

    settings = {"n_modes": n_modes, "alpha": checks.positive("alpha", alpha), "init": init}
    return run_peer("mvmd", solve, x, fs, settings | {"tau": tau}, multichannel=True)


def ridges(
    x: Any,
    fs: float | None = None,
    *,
    n_modes: int = 4,
    length: int = 512,
    penalty: float = 2.0,
    width: int = 4,
) -> Decomposition:
    """Extract modes along the ridges of the synchrosqueezed STFT, using ssqueezepy.

    Parameters
    ----------
    x : (N,) array, Series, DataArray or Recording
        One real channel, evenly spaced and without gaps.
    fs : float, optional
        Sampling rate. The default is the rate of the input, or 1 if it has none.
    n_modes : int
        Number of modes.
    length : int
        Length of the STFT window, in samples.
    penalty : float
        Penalty on frequency jumps along a ridge.
    width : int
        Number of frequency bins on each side of a ridge that belong to its mode.

    Returns
    -------
    Decomposition
        The modes, of shape (n_modes, N), in order of increasing frequency.

    Raises
    ------
    ValueError
        If an argument is invalid, or ssqueezepy (from the ``rivals`` extra) is not installed.

    References
    ----------
    Thakur and Wu (2011), "Synchrosqueezing-based recovery of instantaneous frequency from
    nonuniform samples", SIAM Journal on Mathematical Analysis 43.

    Examples
    --------
    >>> import numpy as np
    >>> from rmd import baselines
    >>> t = np.arange(400) / 100
    >>> x = np.sin(2 * np.pi * 3 * t) + np.sin(2 * np.pi * 19 * t)
    >>> baselines.ridges(x, fs=100, n_modes=2, length=128).modes.shape
    (2, 400)
    """
    _require("ssqueezepy")
    from ssqueezepy import extract_ridges, issq_stft, ssq_stft

    settings = {
        "n_modes": checks.integer("n_modes", n_modes, 1),
        "length": checks.integer("length", length, 8),
        "penalty": checks.positive("penalty", penalty),
        "width": checks.integer("width", width, 1),
    }

    def solve(y: Array) -> Array:
        size = min(length, len(y) - len(y) % 2)
        squeezed = ssq_stft(y, n_fft=size)[0]
        bins = np.arange(len(squeezed))
        paths = extract_ridges(squeezed, bins, penalty, n_modes, width, "stft", parallel=False)
        return issq_stft(squeezed, cc=paths, cw=np.full_like(paths, width), n_fft=size)[:-1]

    return run_peer("ridges", solve, x, fs, settings)


def mstl(
    x: Any,
    fs: float | None = None,
    *,
    periods: Sequence[int] | None = None,
    n_periods: int = 1,
    seasonal: int = 11,
    robust: bool = False,
) -> Decomposition:
    """Seasonal-trend decomposition (STL, or MSTL for several periods), using statsmodels.

    Parameters
    ----------
    x : (N,) array, Series, DataArray or Recording
        One real channel, evenly spaced and without gaps.
    fs : float, optional
        Sampling rate. The default is the rate of the input, or 1 if it has none.
    periods : sequence of int, optional
        The seasonal periods, in samples. By default they are the lags of the highest peaks of
        the autocorrelation.
    n_periods : int
        Number of periods to find if `periods` is not given.
    seasonal : int
        Length of the first seasonal smoother, an odd number. Each further one is longer by 4.
    robust : bool
        Whether to reduce the weight of outliers.

    Returns
    -------
    Decomposition
        The trend and one mode per period, in order of increasing frequency.

    Raises
    ------
    ValueError
        If an argument is invalid, or statsmodels (from the ``rivals`` extra) is not installed.
        Also if `periods` is not given and the autocorrelation has no peak.

    References
    ----------
    Cleveland et al. (1990), "STL: a seasonal-trend decomposition procedure based on loess",
    Journal of Official Statistics 6.

    Examples
    --------
    >>> import numpy as np
    >>> from rmd import baselines
    >>> t = np.arange(400) / 100
    >>> x = t + np.sin(2 * np.pi * 5 * t)
    >>> baselines.mstl(x, fs=100, periods=[20]).modes.shape
    (2, 400)
    """
    _require("statsmodels")
    from statsmodels.tsa.seasonal import MSTL

    checks.integer("n_periods", n_periods, 1)

    def solve(y: Array) -> Array:
        chosen = periods or _periods(y, n_periods)
        windows = [seasonal + 4 * k for k in range(len(chosen))]
        fit = MSTL(y, periods=chosen, windows=windows, stl_kwargs={"robust": robust}).fit()
        return np.column_stack([fit.trend, fit.seasonal]).T

    settings = {"periods": periods, "n_periods": n_periods, "seasonal": seasonal, "robust": robust}
    return run_peer("mstl", solve, x, fs, settings)


def _periods(y: Array, count: int) -> list[int]:
    level = signal.detrend(y)
    by_lag = signal.correlate(level, level)[len(y) - 1 :][: len(y) // 2]
    peaks = signal.find_peaks(by_lag)[0]
    if not len(peaks):
        raise ValueError("the autocorrelation shows no period: give `periods`")
    return sorted(peaks[np.argsort(-by_lag[peaks])][:count].tolist())


def _require(package: str) -> None:
    if find_spec(package) is None:
        raise ValueError(
            f"this method needs the package {package}: in a clone of rmd, run "
            "pip install -c constraints.txt '.[rivals]'"
        )
