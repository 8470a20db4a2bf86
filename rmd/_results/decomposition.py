"""The result that every method returns."""

from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from rmd._auto import find_components
from rmd._results import storage, summary
from rmd._results.continuing import forecast_of
from rmd._results.forecast import Forecast
from rmd._results.split import Physical, Split

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

PER_MODE = ("constraints", "windows")


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Split):
    """A signal split into modes and a residual, which sum to it.

    Attributes
    ----------
    modes : (n_modes, N) or (n_modes, channels, N) array
    residual : (N,) or (channels, N) array
        NaN where the input had gaps.
    fs : float
        The sampling rate, and so the unit of every frequency here.
    method : str
    settings : mapping
        Every setting that was used, whether given or chosen.

    The other properties are computed when they are first read.
    """

    def components(self) -> "Decomposition":
        """The same signal in its physical parts: a trend first, then by rising frequency.

        The trend takes the mean and the residual's slow drift. A wave takes its harmonics, and has
        their fundamental as its frequency. Events have the rate at which they recur, or zero.
        What is not significant returns to the residual, unless `bands` asked for it.
        The modes of separate `bands` stay separate.

        Examples
        --------
        >>> import numpy as np, rmd
        >>> t = np.arange(2000) / 200
        >>> x = t + np.sin(2 * np.pi * 3 * t) + np.sin(2 * np.pi * 6 * t) / 2
        >>> parts = rmd.auto(x, fs=200).components()
        >>> parts.kinds, parts.frequencies.round(1)
        (('trend', 'wave'), array([0., 3.]))
        """
        if self._physical is not None:
            return self
        if self._even is not None:
            return self._components_at_own_times(self._even)
        signal, banded = self.signal, bool(self.settings.get("bands"))
        wanted = self.significant | banded
        found = find_components(
            self._by_channel, np.atleast_2d(signal), self.kinds, wanted, self._fit, banded
        )
        modes = np.array([each.wave for each in found], signal.dtype).reshape(-1, *signal.shape)
        settings = {key: value for key, value in self.settings.items() if key not in PER_MODE}
        settings |= {"n_modes": len(found), "members": [each.members for each in found]}
        significant = [self.significant[each.members].any() or each.drifts for each in found]
        fundamentals = np.array([each.frequency for each in found], float)
        return Decomposition(
            modes,
            signal - modes.sum(axis=0),
            self.fs,
            self.method,
            settings,
            _labels=self._labels,
            _significant=np.array(significant, bool),
            _physical=Physical(tuple(each.kind for each in found), fundamentals),
            _fit=self._fit and self._fit.regrouped(settings["members"]),
        )

    def _components_at_own_times(self, even: "Decomposition") -> "Decomposition":
        parts = even.components()
        modes = np.zeros((len(parts.modes), *self.residual.shape), self.residual.dtype)
        for row, part, members in zip(modes, parts.modes, parts.settings["members"], strict=True):
            drift = self._at_own_times(part - even.modes[members].sum(axis=0))
            row += self.modes[members].sum(axis=0) + drift
        return replace(
            parts,
            modes=modes,
            residual=self.signal - modes.sum(axis=0),
            fs=self.fs,
            _labels=self._labels,
            _even=parts,
        )

    def forecast(self, steps: int) -> Forecast:
        """Continue each mode, and the signal as a whole, for so many samples.

        For `decompose` this is SSA's recurrent forecast. Uneven times go on at their usual step.
        A result that cannot be continued raises a ValueError that says why.

        Examples
        --------
        >>> import numpy as np, rmd
        >>> future = rmd.auto(np.sin(2 * np.pi * np.arange(100) / 12)).forecast(3)
        >>> future.time, future.mean.round(2) + 0
        (array([100., 101., 102.]), array([0.87, 0.5 , 0.  ]))
        """
        return forecast_of(self, steps)

    def to_frame(self) -> "pd.DataFrame":
        """The modes and the residual as columns, on the input's index."""
        from rmd._results.frames import to_frame

        return to_frame(self)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write one file that `rmd.load` reads back equal. By custom its name ends in .npz."""
        storage.save(self, path, overwrite=overwrite)

    def plot(self, channel: int = 0) -> "Figure":
        """Draw the input, the modes and the residual, each beside its spectrum."""
        from rmd._results import plots

        return plots.modes(self, channel)

    def plot_hilbert(self, channel: int = 0) -> "Figure":
        """Draw the Hilbert spectrum: each mode's frequency over time, coloured by amplitude."""
        from rmd._results import plots

        return plots.hilbert(self, channel)

    def plot_evidence(self, channel: int = 0) -> "Figure":
        """Draw the spectrum against the noise floor, and the eigenvalues if there are any."""
        from rmd._results import plots

        return plots.evidence(self, channel)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Decomposition):
            return NotImplemented
        return storage.same_content(self, other)

    def __repr__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)


def load(path: str | PathLike[str]) -> Decomposition:
    """Read a result that `Decomposition.save` wrote, in this release or an earlier one."""
    return storage.load(path, Decomposition)
