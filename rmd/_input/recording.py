"""A signal with its sampling rate and labels."""

from dataclasses import dataclass, field
from typing import Any, Literal

from rmd._numerics.checks import Array

TimeUnit = Literal["s", "day", "year", "sample"]


@dataclass(frozen=True, eq=False)
class Labels:
    """What the axes of a signal mean. Results carry their input's labels."""

    unit: TimeUnit = "s"
    channels: tuple[str, ...] = ()
    time: Array | None = None  # numbers or datetime64, one a sample
    index: Any = None  # the pandas index that came in
    rows: Array | None = None  # the sample that each entry of `index` stands for


@dataclass(frozen=True, eq=False)
class Recording:
    """An evenly sampled signal, as `rmd.read` returns it. Every method takes one as `x`.

    Attributes
    ----------
    values : (N,) or (channels, N) array
        The samples, with NaN in the gaps.
    fs : float
        Samples in one `time_unit`.
    notes : tuple of str
        What the reader found or assumed, for the user to see.
    """

    values: Array
    fs: float
    _labels: Labels = field(default=Labels(), repr=False)
    notes: tuple[str, ...] = ()

    @property
    def time_unit(self) -> TimeUnit:
        """'s', 'day' or 'year'; 'sample' where the rate is unknown."""
        return self._labels.unit
