"""The times that follow a signal: by its calendar rule if it has one, and else by its step."""

import warnings
from typing import Any

import numpy as np

from rmd._numerics.checks import Array

DAY = np.timedelta64(1, "D")
FEWEST_WEEKDAYS = 15  # this many dates without a weekend imply a working-day calendar
RECENT = 2000  # the number of latest dates from which a rule is inferred


def by_step(time: Array, steps: int) -> Array:
    """Return the next times of an even grid, preserving calendar months and month ends."""
    counts, step = np.arange(1, steps + 1), (time[-1] - time[0]) / (len(time) - 1)
    if time.dtype.kind != "M":
        return time[-1] + counts * step
    months = time.astype("datetime64[M]")
    if step < 28 * DAY or np.ptp(time - months) > 3 * DAY:
        recent = np.diff(time[-RECENT:])
        usual = np.sort(recent)[len(recent) // 2]
        # One odd step, as when the clocks change, must not make the forecast drift.
        exact = np.mean(recent == usual) > 0.9 and usual % np.timedelta64(1, "s") == 0
        whole = (
            usual.astype(float) if exact else (time[-1] - time[0]).astype(float) / (len(time) - 1)
        )
        return time[-1] + np.round(counts * whole).astype(step.dtype)
    later = months[-1] + counts * (months[-1] - months[-2])
    ends = (later + np.timedelta64(1, "M")).astype(time.dtype) - DAY
    return np.minimum(later + (time - months)[-12:].max(), ends)


def by_rule(sampled: Array, index: Any, steps: int) -> Array | None:
    """Return the next dates by a calendar rule, such as working days, or None without one.

    The rule is the index's frequency, or is inferred from `sampled`, the sorted times of the rows.
    """
    if sampled.dtype.kind != "M" or len(sampled) < 3:
        return None
    import pandas as pd

    dates = pd.DatetimeIndex(sampled[-RECENT:])
    rule = getattr(index, "freq", None) if isinstance(index, pd.DatetimeIndex) else None
    with warnings.catch_warnings(
        action="ignore"
    ):  # pandas warns of a new return type, which to_offset also accepts
        rule = rule or pd.tseries.frequencies.to_offset(pd.infer_freq(dates))
    for twice_a_month in (pd.offsets.SemiMonthBegin(), pd.offsets.SemiMonthEnd()):
        if rule is None and ((dates[-24:-1] + twice_a_month) == dates[-24:][1:]).all():
            rule = twice_a_month
    if rule is None and len(dates) >= FEWEST_WEEKDAYS and np.median(np.diff(dates)) == DAY:
        rule = pd.offsets.BDay() if (dates.day_of_week < 5).all() else None
    if rule is None or isinstance(rule, pd.offsets.Tick | pd.offsets.Day):
        return None
    rule = rule if dates[-1] + rule > dates[-1] else -rule  # the rows may be newest first
    start = dates[-1]
    if isinstance(rule, pd.offsets.BusinessHour) and getattr(
        index, "tz", None
    ):  # the hours are local ones
        return (
            pd.date_range(index.max(), periods=steps + 1, freq=rule)[1:].tz_convert(None).to_numpy()
        )
    later = pd.date_range(start, periods=steps + 1, freq=rule)
    return later[later > start][:steps].to_numpy().astype(sampled.dtype)
