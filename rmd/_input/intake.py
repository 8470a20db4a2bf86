"""Check every kind of input, and convert it to a `Recording`."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from rmd._input.placing import uneven
from rmd._input.recording import Labels, Recording, TimeUnit
from rmd._numerics import checks
from rmd._numerics.checks import Array


def as_recording(
    x: Any, fs: float | None, *, gaps: bool = False, any_times: bool = False
) -> Recording:
    """Check an array, a labelled one or a Recording. A given `fs` overrides the input's own."""
    if fs is not None:
        fs = checks.positive("fs", fs)
    if is_table(x := without_xarray(x)):
        from rmd._input.frames import from_pandas

        x = from_pandas(x, fs)
    if not isinstance(x, Recording):
        x = Recording(x, 1.0, Labels(unit="sample"))
    if not x._labels.even and (fs is not None or not any_times):
        raise ValueError(
            "the times are uneven, which only the automatic method accepts, without blocks or fs; "
            "to take the rows as evenly spaced, give fs (--fs) where they are read"
        )
    if fs is not None and (fs != x.fs or x.time_unit == "sample"):
        x = replace(x, fs=fs, _labels=replace(x._labels, unit="s", time=None))
    return _checked(x, gaps)


def at_times(x: Any, times: Any, fs: float | None) -> Recording:
    """The samples of `x` at `times`, in the order given. With `fs`, those count samples."""
    if is_table(x := without_xarray(x)):
        from rmd._input.frames import as_rows

        x = as_rows(x)
    x = _checked(x if isinstance(x, Recording) else Recording(x, 1.0), gaps=True)
    if hasattr(times, "array") and np.ndim(times) == 1:  # an index or a Series
        import pandas as pd

        from rmd._input.frames import plain_index

        times = plain_index(pd.Index(times))
    given, (times, unit) = times, _times(times)
    if times.shape != x.values.shape[-1:]:
        raise ValueError(
            f"times has the shape {times.shape}, but x has {x.values.shape[-1]} samples"
        )
    if not np.isfinite(times).all():
        raise ValueError(f"times is missing or infinite at {int(np.isfinite(times).argmin())}")
    if times.min() == times.max():
        raise ValueError("times are all the same")
    if fs is not None:
        if times.dtype.kind == "M" or np.any(times % 1):
            raise ValueError("give fs or times, not both, unless times are sample numbers")
        times, unit = times / checks.positive("fs", fs), "s"
    found, own = uneven(x.values, times, unit), x._labels
    labels = replace(own, unit=found.time_unit, time=times, even=False)
    labelled = getattr(given, "tz", None) or getattr(given, "freq", None)
    if labelled and own.index is None:  # only an index keeps a time zone or a calendar rule
        labels = replace(labels, index=given, rows=np.arange(len(times)))
    return replace(found, _labels=labels)


def is_table(x: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(x, pandas.Series | pandas.DataFrame)


def without_xarray(x: Any) -> Any:
    """A DataArray as a pandas object, and anything else as it is."""
    xarray = sys.modules.get("xarray")
    if xarray is None or not isinstance(x, xarray.DataArray) or x.ndim not in (1, 2):
        return x
    from rmd._input.frames import from_xarray

    return from_xarray(x)


def _checked(x: Recording, gaps: bool) -> Recording:
    values = checks.samples(x.values, gaps=gaps)
    checks.time_last(values)
    return replace(x, values=values)


def _times(times: Any) -> tuple[Array, TimeUnit]:
    """Floats, which count as seconds, or datetime64."""
    plain = (
        np.ma.filled(times.astype(float), np.nan) if np.ma.is_masked(times) else np.asarray(times)
    )
    if plain.dtype.kind in "iuf" and not hasattr(times, "name"):
        return plain.astype(float), "s"
    if plain.ndim == 1:
        import pandas as pd

        from rmd._input.frames import times_of

        index = pd.Index(times if is_table(times) or isinstance(times, pd.Index) else plain)
        found, unit = times_of(index)
        if found is not None or index.dtype.kind in "iu":
            return index.to_numpy(float) if found is None else found, unit
    raise ValueError(
        f"times must be numbers or dates, one per sample; got {plain.dtype} of shape {plain.shape}"
    )
