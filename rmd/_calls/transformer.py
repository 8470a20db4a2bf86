"""`rmd.Transformer`: a fixed number of modes, for scikit-learn."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from rmd._auto import bank
from rmd._numerics import checks
from rmd._numerics.checks import Array
from rmd._numerics.scaling import safe_scale


class Transformer(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[misc,call-arg]
    """Turn (n_signals, N) into (n_signals, n_modes, N), so that row k means the same in each.

    `fit` learns where the modes lie from the mean spectrum of the training signals. `transform`
    takes each signal by itself, and keeps what stands above its noise in each of those bands.

    Parameters
    ----------
    n_modes : int
    fs : float
        The sampling rate, which is the unit of the attributes.

    Attributes
    ----------
    frequencies_ : (n_modes,) array
        Rising.
    bands_ : (n_modes, 2) array

    Examples
    --------
    >>> import numpy as np, rmd
    >>> t = np.arange(400) / 100 + np.random.default_rng(0).uniform(size=(20, 1))
    >>> signals = np.sin(2 * np.pi * 5 * t) + np.sin(2 * np.pi * 21 * t)
    >>> transformer = rmd.Transformer(n_modes=2, fs=100).fit(signals)
    >>> transformer.frequencies_.round(), transformer.transform(signals[:3]).shape
    (array([ 5., 21.]), (3, 2, 400))
    """

    def __init__(self, n_modes: int = 3, *, fs: float = 1.0) -> None:
        self.n_modes, self.fs = n_modes, fs

    def fit(self, X: Any, y: Any = None) -> Self:
        signals = validate_data(self, X, dtype=np.float64)
        count, fs = checks.integer("n_modes", self.n_modes, 1), checks.positive("fs", self.fs)
        self._bank = bank.learn(signals / _scales(signals), count)
        edges = self._bank.edges * fs / (2 * signals.shape[1])
        self.frequencies_ = self._bank.centres * fs
        self.bands_ = np.column_stack([edges[:-1], edges[1:]])
        return self

    def transform(self, X: Any) -> Array:
        check_is_fitted(self)
        signals = validate_data(self, X, dtype=np.float64, reset=False)
        scales = _scales(signals)
        return bank.split(signals / scales, self._bank) * scales[:, None]

    def set_output(self, *, transform: str | None = None) -> Self:
        """Accept a pipeline's choice of table. The output has three axes, so it is an array."""
        return self


def _scales(signals: Array) -> Array:
    return np.array([[safe_scale(signal)] for signal in signals])
