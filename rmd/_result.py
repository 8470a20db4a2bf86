"""The result that every method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from rmd import _measures, _summary
from rmd._auto.evidence import stands_out
from rmd._checks import Array
from rmd._paper.eigen import Eigenproblem
from rmd._paper.grouping import Groups
from rmd._paper.penalty import Penalty
from rmd._recording import Labels, Recording, TimeUnit
from rmd._scaling import standardise

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Eigenpairs(NamedTuple):
    """The pairs that `decompose` searched, vectors as rows, and which of them make each mode."""

    values: Array
    vectors: Array
    groups: Groups


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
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

    modes: Array
    residual: Array
    fs: float = 1.0
    method: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    _labels: Labels = field(default=Labels(), kw_only=True)
    _eigenpairs: Eigenpairs | None = field(default=None, kw_only=True)
    _significant: Array | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.modes.shape[1:] != self.residual.shape:
            raise ValueError(
                f"modes of shape {self.modes.shape} do not fit a residual of shape "
                f"{self.residual.shape}"
            )

    @classmethod
    def _of(
        cls, source: Recording, modes: Array, method: str, settings: Mapping[str, Any], **extra: Any
    ) -> Self:
        modes = modes.reshape(-1, *source.values.shape)
        residual = modes.sum(axis=0)
        np.subtract(source.values, residual, out=residual)
        return cls(modes, residual, source.fs, method, settings, _labels=source._labels, **extra)

    @property
    def signal(self) -> Array:
        """The input: the modes plus the residual."""
        return np.asarray(self.modes.sum(axis=0) + self.residual)

    @property
    def time(self) -> Array:
        """(N,) The input's times or dates, or else sample numbers over `fs`."""
        if self._labels.time is not None:
            return self._labels.time
        return np.arange(self.residual.shape[-1]) / self.fs

    @property
    def time_unit(self) -> TimeUnit:
        """Frequencies are cycles in one of these: 's', 'day', 'year' or 'sample'."""
        return self._labels.unit

    @property
    def frequencies(self) -> Array:
        """(n_modes,) Centre frequencies, signed for complex input."""
        return self._bands[:, 0] * self.fs

    @property
    def bandwidths(self) -> Array:
        """(n_modes,) The width of the band that holds the central 80% of each mode's energy."""
        return self._bands[:, 1] * self.fs

    @cached_property
    def energy_shares(self) -> Array:
        """(n_modes,) Each mode's energy over that of the input about its mean."""
        return _measures.energy_shares(self._by_channel, np.atleast_2d(self.signal))

    @cached_property
    def significant(self) -> Array:
        """(n_modes,) Whether each mode stands out from the noise around it."""
        if self._significant is not None:
            return self._significant
        return stands_out(self._by_channel, np.atleast_2d(self.signal))

    @cached_property
    def instantaneous_amplitude(self) -> Array:
        """The magnitude of each mode's analytic signal, in the shape of `modes`."""
        return np.asarray(np.abs(_measures.analytic(self.modes)))

    @cached_property
    def instantaneous_frequency(self) -> Array:
        """The rate of each mode's analytic phase, in the shape of `modes`."""
        return _measures.instantaneous_frequency(_measures.analytic(self.modes)) * self.fs

    @cached_property
    def weighted_correlations(self) -> Array:
        """(n_modes, n_modes) SSA's w-correlations, from 0 for well separated modes to 1."""
        window = self.settings.get("window") or self.residual.shape[-1] // 2 + 1
        return _measures.weighted_correlations(self._by_channel, window)

    @property
    def eigenvalues(self) -> Array:
        """The leading eigenvalues γ that were searched, falling. From `decompose` only."""
        return self._pairs.values

    @property
    def groups(self) -> Groups:
        """For each mode, the positions in `eigenvalues` of its pairs. From `decompose` only."""
        return self._pairs.groups

    @property
    def eigenvectors(self) -> tuple[Array, ...]:
        """For each mode, its eigenvectors as a (size, window) array. From `decompose` only."""
        return tuple(self._pairs.vectors[list(group)] for group in self.groups)

    @cached_property
    def residual_eigenvectors(self) -> Array:
        """(count, window) Every eigenvector outside the modes. From `decompose` only."""
        used = [position for group in self.groups for position in group]
        window, alpha, order = (self.settings[key] for key in ("window", "alpha", "order"))
        scaled, _ = standardise(self.signal, remove_mean=self.settings["remove_mean"])
        problem = Eigenproblem(scaled, Penalty(window, alpha, order), "dense")
        return np.delete(problem.leading(window, window, keep_null=True)[1], used, axis=0)

    def to_frame(self) -> "pd.DataFrame":
        """The modes and the residual as columns, on the input's index."""
        from rmd._frames import to_frame

        return to_frame(self)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write one file that `rmd.load` reads back equal. By custom its name ends in .npz."""
        from rmd._storage import save

        save(self, path, overwrite=overwrite)

    def plot(self, channel: int = 0) -> "Figure":
        """Draw the input, the modes and the residual, each beside its spectrum."""
        from rmd import _plots

        return _plots.modes(self, channel)

    def plot_hilbert(self, channel: int = 0) -> "Figure":
        """Draw the Hilbert spectrum: each mode's frequency over time, coloured by amplitude."""
        from rmd import _plots

        return _plots.hilbert(self, channel)

    def plot_evidence(self, channel: int = 0) -> "Figure":
        """Draw the spectrum against the noise floor, and the eigenvalues if there are any."""
        from rmd import _plots

        return _plots.evidence(self, channel)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Decomposition):
            return NotImplemented
        from rmd._storage import same_content

        return same_content(self, other)

    def __repr__(self) -> str:
        return _summary.as_text(self)

    def _repr_html_(self) -> str:
        return _summary.as_html(self)

    @property
    def _by_channel(self) -> Array:
        return self.modes if self.modes.ndim == 3 else self.modes[:, None]

    @cached_property
    def _bands(self) -> Array:
        bands = [_measures.centre_and_width(mode) for mode in self._by_channel]
        return np.array(bands).reshape(-1, 2)

    @property
    def _pairs(self) -> Eigenpairs:
        if self._eigenpairs is None:
            raise AttributeError(f"only rmd.decompose gives eigenpairs, not {self.method!r}")
        return self._eigenpairs
