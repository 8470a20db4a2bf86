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
    """The empirical wavelet transform (Gilles, 2013), through ewtpy."""
    _require("ewtpy")
    from ewtpy import EWT1D

    checks.integer("n_modes", n_modes, 2)
    options = {"detect": detect, "reg": smoothing, "lengthFilter": length}
    settings = {"n_modes": n_modes, "detect": detect, "smoothing": smoothing, "length": length}
    return run_peer("ewt", lambda y: EWT1D(y, n_modes, **options)[0].T, x, fs, settings)


def acmd(
    x: Any, fs: float | None = None, *, n_modes: int = 4, alpha: float = 1e-3, beta: float = 1e-4
) -> Decomposition:
    """Adaptive chirp mode decomposition (Chen et al., 2019), through PySDKit."""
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
    """Multivariate VMD (Rehman and Aftab, 2019), through PySDKit."""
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
    """Ridges of the synchrosqueezed STFT (Thakur and Wu, 2011), through ssqueezepy.

    The STFT's window has `length` samples, and a mode takes `width` bins on each side of its ridge.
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
    """STL (Cleveland et al., 1990), or MSTL for several periods, through statsmodels.

    `periods` are in samples. Without them, the highest peaks of the autocorrelation are taken.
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
