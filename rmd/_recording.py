"""A signal with its sampling rate and labels, and the one way in for every kind of input."""

import sys
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from rmd import _checks
from rmd._checks import Array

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


def as_recording(x: Any, fs: float | None, *, gaps: bool = False) -> Recording:
    """Check an array, a pandas object or a Recording. A given `fs` overrides the input's own."""
    if fs is not None:
        fs = _checks.positive("fs", fs)
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(x, pandas.Series | pandas.DataFrame):
        from rmd._frames import from_pandas

        x = from_pandas(x, fs)
    if not isinstance(x, Recording):
        x = Recording(x, 1.0, Labels(unit="sample"))
    if fs is not None and (fs != x.fs or x.time_unit == "sample"):
        x = replace(x, fs=fs, _labels=replace(x._labels, unit="s", time=None))
    values = _checks.samples(x.values, gaps=gaps)
    _checks.time_last(values)
    return replace(x, values=values)
