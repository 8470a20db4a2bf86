"""What follows a decomposed signal."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from rmd._numerics import checks
from rmd._numerics.checks import Array
from rmd._results.split import Split

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FEWEST_ZEROS = 3


@dataclass(frozen=True, eq=False)
class Forecast:
    """The continuation of each mode, and of the signal as a whole.

    Attributes
    ----------
    mean : (steps,) or (channels, steps) array
        The modes, and what is predictable in the drift and the noise.
    modes : (n_modes, steps) or (n_modes, channels, steps) array
    standard_deviation : array in the shape of `mean`
        Of future samples about it, noise included.
    time : (steps,) array
        Future times or dates.

    Examples
    --------
    >>> import numpy as np, rmd
    >>> x = np.sin(np.arange(300) / 4) + np.random.default_rng(0).normal(0, 0.1, 300)
    >>> future = rmd.auto(x).forecast(20)
    >>> low, high = future.interval(0.9)
    >>> bool((low < future.mean).all()), list(future.to_frame())
    (True, ['mean', 'low', 'high', 'mode_1'])
    """

    mean: Array
    modes: Array
    standard_deviation: Array
    time: Array
    _past: Split = field(repr=False)

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """Give the bounds between which a future sample should lie.

        If the input was never negative and rested on zero, as counts do, the bounds are not
        negative either. For a complex signal they hold for each of its two parts.

        Parameters
        ----------
        level : float
            The probability that a sample lies inside.

        Returns
        -------
        low, high : arrays in the shape of `mean`

        Raises
        ------
        ValueError
            If `level` is not between 0 and 1.
        """
        if not 0 < checks.number("level", level) < 1:
            raise ValueError(f"level must lie between 0 and 1, as 0.95 does; got {level!r}")
        reach = ndtri((1 + level) / 2) * self.standard_deviation
        if np.iscomplexobj(self.mean):
            reach = reach * (1 + 1j) / np.sqrt(2)
            return self.mean - reach, self.mean + reach
        return np.maximum(self.mean - reach, lower_limit(self._past)), self.mean + reach

    def to_frame(self, level: float = 0.95) -> "pd.DataFrame":
        """Give the columns mean, low, high, mode_1 and so on, on the future times.

        Parameters
        ----------
        level : float
            As in `interval`.

        Returns
        -------
        pandas.DataFrame
        """
        from rmd._results.frames import future_frame

        rows = np.array([self.mean, *self.interval(level), *self.modes])
        return future_frame(self._past, rows, self.time)

    def plot(self, channel: int | None = None, level: float = 0.95) -> "Figure":
        """Draw the end of the signal, and the forecast with its interval.

        Parameters
        ----------
        channel : int, optional
            By default all channels are drawn if there are at most four, and else the first.
        level : float
            As in `interval`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from rmd._results import panels

        rows = np.array([self.mean, *self.interval(level)])
        return panels.forecast(self._past, channel, rows, self.time, level)

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(max_rows=12)


def lower_limit(past: Split) -> Array:
    """For each channel, zero if its real samples rest on zero, and else minus infinity."""
    x = past.signal
    rounding = 1e-9 * np.nanmax(np.abs(x), axis=-1, keepdims=True)
    zeros = (np.abs(x) <= rounding).sum(axis=-1, keepdims=True)
    rests = (zeros >= FEWEST_ZEROS) & ~(x < -rounding).any(axis=-1, keepdims=True)
    return np.where(rests, 0.0, -np.inf)
