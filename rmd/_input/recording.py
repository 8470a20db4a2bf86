"""A signal with its sampling rate and labels."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rmd._numerics.checks import Array

TimeUnit = str  # "s", "day", "year", "sample", or a label of the user's such as "ka"


@dataclass(frozen=True, eq=False)
class Labels:
    """What the axes of a signal mean. Results carry their input's labels."""

    unit: TimeUnit = "s"
    channels: tuple[str, ...] = ()
    time: Array | None = None  # numbers or datetime64, one a sample
    index: Any = None  # the pandas index that came in
    rows: Array | None = None  # the sample that each entry of `index` stands for
    even: bool = True  # otherwise `time` alone says where each sample lies
    notes: tuple[str, ...] = ()  # of the reader, which a result keeps for its report

    def times(self, n: int, fs: float) -> Array:
        return np.arange(n) / fs if self.time is None else self.time


@dataclass(frozen=True, eq=False)
class Recording:
    """A signal, as `rmd.read` returns it. Every method takes one as `x`.

    Attributes
    ----------
    values : (N,) or (channels, N) array
        The samples, with NaN in the gaps.
    fs : float
        Samples in one `time_unit`; for uneven times, one over the usual step.
    notes : tuple of str
        What the reader found or assumed, for the user to see.
    """

    values: Array
    fs: float
    _labels: Labels = field(default=Labels(), repr=False)
    notes: tuple[str, ...] = ()

    @property
    def time_unit(self) -> TimeUnit:
        """'s', 'day', 'year' or a file's label, such as 'ka'. Without a rate it is 'sample'."""
        return self._labels.unit

    @property
    def time(self) -> Array:
        """(N,) Its times or dates, or else sample numbers over `fs`."""
        return self._labels.times(self.values.shape[-1], self.fs)

    @property
    def evenly_spaced(self) -> bool:
        """If not, only `rmd.auto` takes it."""
        return self._labels.even
