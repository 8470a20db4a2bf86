"""The calendar cycles that a signal on an even grid of dates may follow."""

from typing import Any

import numpy as np

from rmd._input.recording import Recording
from rmd._input.timing import DAYS_IN_YEAR
from rmd._input.zones import on_local_clock
from rmd._numerics.checks import Array

DAY = np.timedelta64(86_400, "s")
FEWEST_MONTHS = 5


def frequencies(recording: Recording) -> list[float]:
    """Return the daily, weekly and yearly frequencies in cycles per sample, for dated input."""
    time, unit = recording._labels.time, recording.time_unit
    if time is not None and time.dtype.kind == "M" and unit != "year" and len(time) > 1:
        step = (time[-1] - time[0]) / np.timedelta64(1, "D") / (len(time) - 1)
    else:
        step = {"day": 1, "year": DAYS_IN_YEAR}.get(unit, 0) / recording.fs
    return [step / days for days in (1, 7, DAYS_IN_YEAR) if 0 < step <= days / 2]


def marks(time: Array | None, index: Any) -> dict[str, Array]:
    """The samples at which each month starts, and those of local noon if the clocks change.

    Neither repeats after a fixed number of samples. `index` may give the time zone.
    """
    if time is None or time.dtype.kind != "M" or len(time) < 2:
        return {}
    step, zone, found = (time[-1] - time[0]) / DAY / (len(time) - 1), getattr(index, "tz", None), {}
    zone = zone if zone and step < 0.9 and not on_local_clock(index) else None

    def samples(local: Array) -> Array:
        if zone is not None:
            import pandas as pd

            first = np.ones(len(local), bool)
            placed = pd.DatetimeIndex(local).tz_localize(zone, first, "shift_forward")
            local = placed.tz_convert(None).to_numpy()
        at = np.ceil((local - time[0]) / DAY / step - 1e-6)
        return at[max(at.searchsorted(0) - 1, 0) : at.searchsorted(len(time)) + 1]

    def every(unit: str) -> Array:
        first, last = time[[0, -1]].astype(f"datetime64[{unit}]")
        return np.arange(first - 2, last + 3).astype("datetime64[s]")

    if step < 1.1 and step * len(time) > 31 * FEWEST_MONTHS:
        found["month"] = samples(every("M"))
    if zone is not None and step < 1 / 8:
        noons = samples(every("D") + DAY // 2)
        found |= {"local day": noons} if len(noons) > 6 and np.ptp(np.diff(noons)) else {}
    return found
