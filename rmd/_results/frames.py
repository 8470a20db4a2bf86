"""A result as a pandas DataFrame."""

import numpy as np
import pandas as pd

from rmd._input.zones import is_local
from rmd._numerics.checks import Array
from rmd._results.split import Split
from rmd._results.summary import noun


def to_frame(result: Split) -> pd.DataFrame:
    """Columns mode_1 (or component_1), …, residual; a second level names any channels."""
    labels, n = result._labels, result.residual.shape[-1]
    columns = _columns(result, [], ["residual"])
    values = np.concatenate([result.modes, result.residual[None]]).reshape(-1, n).T
    if labels.index is None:
        return pd.DataFrame(values, pd.Index(result.time, name="time"), columns, copy=False)
    return pd.DataFrame(values[labels.rows], labels.index, columns)


def future_frame(past: Split, rows: Array, time: Array) -> pd.DataFrame:
    """Return a forecast as a DataFrame. `rows` are the mean, its bounds and the modes."""
    columns = _columns(past, ["mean", "low", "high"], [])
    return pd.DataFrame(rows.reshape(-1, len(time)).T, as_index(past, time), columns)


def as_index(result: Split, time: Array) -> pd.Index:
    """Convert `time` to an index of the same type and time zone as the input's."""
    index, own = pd.Index(time, name="time"), result._labels.index
    if isinstance(index, pd.DatetimeIndex) and isinstance(own, pd.PeriodIndex):
        return index.to_period(own.freq)
    if isinstance(index, pd.DatetimeIndex) and (zone := getattr(own, "tz", None)):
        if not is_local(result.time, own):
            return index.tz_localize("UTC").tz_convert(zone)
        return index.tz_localize(zone, np.ones(len(index), bool), "shift_forward")
    return index


def channel_names(result: Split) -> list[str]:
    count = len(np.atleast_2d(result.residual))
    return list(result._labels.channels) or [f"channel_{c + 1}" for c in range(count)]


def _columns(result: Split, before: list[str], after: list[str]) -> pd.Index:
    names = [*before, *(f"{noun(result)}_{k + 1}" for k in range(len(result.modes))), *after]
    if result.residual.ndim == 1:
        return pd.Index(names)
    return pd.MultiIndex.from_product([names, channel_names(result)])
