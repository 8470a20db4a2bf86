"""From a column of times to a sampling rate and a place on an even grid for each row."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmd._input.recording import Recording, TimeUnit
from rmd._numerics.checks import Array

MAX_VALUES = 100_000_000  # samples × channels
JITTER = 0.35  # of a step: how far a time may lie from its place
SPARSEST = 20  # a grid may have this many places a row
DAY = 86_400.0
DAYS_IN_YEAR = 365.25


class UnevenTimesError(ValueError):
    """Times that fit no even grid."""


class Grid(NamedTuple):
    """`places[i]` is the sample that row i becomes. `time` has one entry a sample."""

    fs: float
    unit: TimeUnit
    places: Array
    time: Array
    jitter: float  # of a step

    def spread(self, values: Array) -> Array:
        """(..., rows) values on the grid, with NaN where no row falls."""
        result = np.full(
            (*values.shape[:-1], len(self.time)), np.nan, np.result_type(values, float)
        )
        result[..., self.places] = values
        return result


def even_grid(times: Array, unit: TimeUnit, row_name: Callable[[int], str]) -> Grid:
    """The grid of numbers in `unit`, or of datetime64 values, which choose their own unit."""
    if len(times) < 2:
        raise UnevenTimesError("one time gives no sampling rate")
    dated = times.dtype.kind == "M"
    numbers, unit = _dates_as_numbers(times) if dated else (times - times[0], unit)
    if np.isnan(numbers).any():
        missing = np.isnat(times) if dated else np.isnan(times)
        raise UnevenTimesError(f"the time is missing in {row_name(int(missing.argmax()))}")
    direction = 1 if np.median(np.diff(numbers)) >= 0 else -1
    steps = direction * np.diff(numbers)
    if (steps <= 0).any():
        row = int(np.argmax(steps <= 0))
        fault = "is repeated" if steps[row] == 0 else "is out of order"
        raise UnevenTimesError(f"the time {times[row + 1]} in {row_name(row + 1)} {fault}")
    places, step, jitter = _places(steps, row_name)
    if direction < 0:
        places = places[-1] - places
    # Times are rounded, so the rate is given no more digits than they bear out.
    digits = int(np.clip(np.ceil(-np.log10(jitter / places.max() + 1e-16)) - 1, 4, 12))
    fs = float(f"{1 / step:.{digits}g}")
    return Grid(
        fs, unit, places, _filled(times[::direction], places[::direction], unit, step), jitter
    )


def _dates_as_numbers(dates: Array) -> tuple[Array, TimeUnit]:
    seconds = (dates - dates[0]) / np.timedelta64(1, "s")
    step = np.median(np.abs(np.diff(seconds)))
    if step >= 28 * DAY and not np.isnan(step):
        months = dates.astype("datetime64[M]")
        into = (dates - months) / np.timedelta64(1, "D")
        if np.ptp(into) <= 3:  # calendar months, which are uneven in days
            return (months - months[0]).astype(float) / 12, "year"
    return (seconds / DAY, "day") if step >= 3600 else (seconds, "s")


def _places(steps: Array, row_name: Callable[[int], str]) -> tuple[Array, float, float]:
    usual = np.quantile(steps, 0.4, method="lower")
    if (
        np.allclose(steps / steps.min(), np.round(steps / steps.min()), rtol=0, atol=1e-3)
        and usual < 2.5 * steps.min()
    ):
        usual = steps.min() if np.mean(steps < 1.001 * steps.min()) > 0.2 else usual
    usual = steps[np.abs(steps / usual - 1) < 0.5].mean()
    counts = np.maximum(np.round(steps / usual), 1)
    if counts.sum() > min(SPARSEST * len(steps), MAX_VALUES):
        raise UnevenTimesError(
            f"the times leap at {row_name(int(steps.argmax()) + 1)}, leaving mostly gaps"
        )
    places = np.concatenate([[0], np.cumsum(counts)])
    elapsed = np.concatenate([[0], np.cumsum(steps)])
    step, start = np.polyfit(places, elapsed, 1)
    jitter = float(np.abs(elapsed - start - step * places).max() / step)
    slips = np.abs(steps / step - counts)
    # A clock whose small errors add up strays further, but no further than a random walk.
    wandering = slips.max() < JITTER and jitter < min(2 * np.linalg.norm(slips), 0.002 * len(steps))
    if (jitter > JITTER and not wandering) or slips.max() > 0.48:
        row = int(slips.argmax())
        raise UnevenTimesError(
            f"the times are uneven: the step to {row_name(row + 1)} is "
            f"{steps[row] / usual:.3g} times the usual one"
        )
    return places.astype(int), float(step), jitter


def _filled(times: Array, places: Array, unit: TimeUnit, step: float) -> Array:
    """The rising `times`, with those of the skipped places put in."""
    every = np.arange(places[-1] + 1)
    if times.dtype.kind != "M":
        return np.interp(every, places, times)
    if unit == "year":
        months = times[0].astype("datetime64[M]") + round(12 * step) * every.astype(
            "timedelta64[M]"
        )
        ends = (months + np.timedelta64(1, "M")).astype(times.dtype) - np.timedelta64(1, "D")
        filled = np.minimum(months + (times[0] - times[0].astype("datetime64[M]")), ends)
    else:
        offsets = times - times[0]
        filled = times[0] + np.interp(every, places, offsets.astype(float)).round().astype(
            offsets.dtype
        )
    filled[places] = times
    return filled


def calendar(recording: Recording) -> list[float]:
    """Once a day, a week and a year, in cycles a sample; none where the times are no dates."""
    time, unit = recording._labels.time, recording.time_unit
    if time is not None and time.dtype.kind == "M" and unit != "year" and len(time) > 1:
        step = (time[-1] - time[0]) / np.timedelta64(1, "D") / (len(time) - 1)
    else:
        step = {"day": 1, "year": DAYS_IN_YEAR}.get(unit, 0) / recording.fs
    return [step / days for days in (1, 7, DAYS_IN_YEAR) if 0 < step <= days / 2]
