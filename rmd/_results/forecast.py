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
    """

    mean: Array
    modes: Array
    standard_deviation: Array
    time: Array
    _past: Split = field(repr=False)

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """The bounds between which a future sample lies; of a complex one, each part."""
        if not 0 < checks.number("level", level) < 1:
            raise ValueError(f"level must lie between 0 and 1, as 0.95 does; got {level!r}")
        reach = ndtri((1 + level) / 2) * self.standard_deviation
        reach = reach * (1 + 1j) / np.sqrt(2) if np.iscomplexobj(self.mean) else reach
        return self.mean - reach, self.mean + reach

    def to_frame(self, level: float = 0.95) -> "pd.DataFrame":
        """The columns mean, low, high, mode_1, …, on the future times."""
        from rmd._results.frames import future_frame

        rows = np.array([self.mean, *self.interval(level), *self.modes])
        return future_frame(self._past, rows, self.time)

    def plot(self, channel: int = 0, level: float = 0.95) -> "Figure":
        """Draw the end of the signal, and the forecast with its interval."""
        from rmd._results import plots

        rows = np.array([self.mean, *self.interval(level)])
        return plots.forecast(self._past, channel, rows, self.time, level)
