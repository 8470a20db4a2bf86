"""A pandas Series or DataFrame as a Recording."""

import numpy as np
import pandas as pd

from rmd._input.recording import Labels, Recording, TimeUnit
from rmd._input.timing import UnevenTimesError, even_grid
from rmd._numerics.checks import Array


def from_pandas(x: pd.Series | pd.DataFrame, fs: float | None) -> Recording:
    """Columns become channels, and a time index gives the rate. Skipped times become gaps."""
    frame = x.to_frame() if x.ndim == 1 else x
    others = [str(name) for name, dtype in frame.dtypes.items() if dtype.kind not in "biufc"]
    if others:
        raise ValueError(
            f"x must hold numbers, and these columns do not: {others}; times belong in the index"
        )
    dtype = complex if any(dtype.kind == "c" for dtype in frame.dtypes) else float
    values = frame.to_numpy(dtype, na_value=np.nan).T
    values, names = (values[0], ()) if x.ndim == 1 else (values, tuple(map(str, frame.columns)))
    times, unit = _times(x.index)
    if times is not None and len(x) > 1:
        try:
            grid = even_grid(times, unit, lambda row: f"position {row} of the index")
        except UnevenTimesError as error:
            if fs is None:
                raise ValueError(f"{error}; pass fs to take the rows as evenly spaced") from None
        else:
            return Recording(
                grid.spread(values),
                grid.fs,
                Labels(grid.unit, names, grid.time, x.index, grid.places),
            )
    return Recording(values, 1.0, Labels("sample", names, None, x.index, np.arange(len(x))))


def _times(index: pd.Index) -> tuple[Array | None, TimeUnit]:
    """Dates, durations and floats (seconds) are times. Integers are not, except for years."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    if isinstance(index, pd.DatetimeIndex):
        wall = index.tz_localize(None)
        daily = (wall == wall.normalize()).all()  # days stay even across a change of the clocks
        return (wall if daily or index.tz is None else index.tz_convert(None)).to_numpy(), "s"
    if isinstance(index, pd.TimedeltaIndex):
        return index.to_numpy() / np.timedelta64(1, "s"), "s"
    if index.dtype.kind in "iuf" and str(index.name).lower() in ("year", "years"):
        return index.to_numpy(float), "year"
    return (index.to_numpy(float) if index.dtype.kind == "f" else None), "s"
