"""From a column of times to a sampling rate and a place on an even grid for each row."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmd._input.recording import TimeUnit
from rmd._numerics.checks import Array

MAX_VALUES = 100_000_000  # samples × channels
JITTER = 0.35  # how far a time may lie from its grid point, as a fraction of a step
SLIPS = 0.05  # the share of steps that may be of any length, as when a logger stalls
SPARSEST = 20  # the most grid points per row of input
DAY = 86_400.0
DAYS_IN_YEAR = 365.25
SECONDS = {"s": 1.0, "sample": 1.0, "day": DAY, "year": DAY * DAYS_IN_YEAR}


class UnevenTimesError(ValueError):
    """Times that fit no even grid."""


class Grid(NamedTuple):
    """`places[i]` is the sample that row i becomes. `time` has one entry per sample."""

    fs: float
    unit: TimeUnit
    places: Array
    time: Array
    jitter: float  # as a fraction of a step

    def spread(self, values: Array) -> Array:
        """(..., rows) values on the grid, with NaN where no row falls."""
        if len(self.time) == len(self.places) and (np.diff(self.places) == 1).all():
            return values
        check_size(len(self.time) * values.size / values.shape[-1])
        result = np.full(
            (*values.shape[:-1], len(self.time)), np.nan, np.result_type(values, float)
        )
        result[..., self.places] = values
        return result


def check_size(values: float) -> None:
    if values > MAX_VALUES:
        raise ValueError(
            f"it holds {values:,.0f} values, and the limit is {MAX_VALUES:,}: split the file, "
            "or feed it to rmd.Stream in pieces"
        )


def even_grid(times: Array, unit: TimeUnit, row_name: Callable[[int], str]) -> Grid:
    """Fit an even grid to numbers in `unit`, or to dates, whose spacing sets the unit."""
    if len(times) < 2:
        raise UnevenTimesError("one time gives no sampling rate")
    dated = times.dtype.kind == "M"
    numbers, unit = as_numbers(times, unit)
    if np.isnan(numbers).any():
        missing = np.isnat(times) if dated else np.isnan(times)
        raise UnevenTimesError(f"the time is missing in {row_name(int(missing.argmax()))}")
    direction = direction_of(numbers)
    steps = direction * np.diff(numbers)
    if (steps <= 0).any():
        row = int(np.argmax(steps <= 0))
        fault = "is repeated" if steps[row] == 0 else "is out of order"
        raise UnevenTimesError(f"the time {times[row + 1]} in {row_name(row + 1)} {fault}")
    places, step, jitter, error = _places(steps, row_name)
    if direction < 0:
        places = places[-1] - places
    # Times are rounded, so the rate keeps only as many digits as they support.
    digits = int(np.clip(np.ceil(-np.log10(error / places.max() + 1e-16)) - 1, 4, 12))
    fs = float(f"{1 / step:.{digits}g}")
    time = filled(times[::direction], places[::direction], unit, step)
    return Grid(fs, unit, places, time, jitter)


def unrounded(times: Array) -> Array | None:
    """Recover even times that were written with too few digits, or return None."""
    if times.dtype.kind != "f" or len(times) < 16 or not (np.diff(times) >= 0).all():
        return None
    powers = np.floor(np.log10(np.maximum(np.abs(times), np.abs(times).max() * 1e-6)))
    units = (10 ** (powers + 1 - digits) for digits in range(1, 10))
    unit = next((u for u in units if np.abs(times / u - np.round(times / u)).max() < 1e-4), None)
    runs = np.unique(times, return_counts=True)[1][1:-1]
    # Equally long runs of repeated times, or very coarse times, may be several series instead.
    if (
        unit is None
        or unit.max() > 2e-4 * np.abs(times).max()
        or len(runs) < 3
        or np.ptp(runs) == 0
    ):
        return None
    rows = np.arange(len(times))
    line = np.polyval(np.polyfit(rows, times, 1, w=1 / unit), rows)
    fits = (np.abs(line - times) <= 0.6 * unit + 0.05 * (line[1] - line[0])).all()
    if not fits:
        return None
    step = float(f"{line[1] - line[0]:.{3 if len(times) < 2000 else 5}g}")
    step = (
        step if abs(step - (line[1] - line[0])) * len(times) < unit.max() / 2 else line[1] - line[0]
    )
    return np.asarray(line[0] + step * rows)


def is_even(times: Array, unit: TimeUnit) -> bool:
    """Whether the times fit a grid, and fill over half of it."""
    try:
        return len(even_grid(times, unit, str).time) < 2 * len(times)
    except UnevenTimesError:
        return False


def direction_of(numbers: Array) -> int:
    """1 for times that mostly rise, and −1 for those that are newest first."""
    return 1 if np.sum(numbers[1:] > numbers[:-1]) >= np.sum(numbers[1:] < numbers[:-1]) else -1


def as_numbers(times: Array, unit: TimeUnit) -> tuple[Array, TimeUnit]:
    """Return the times relative to the first, and their unit. For dates, the step sets it."""
    return _dates_as_numbers(times) if times.dtype.kind == "M" else (times - times[0], unit)


def elapsed(times: Array, unit: TimeUnit) -> Array:
    """Return the time since the earliest time, in `unit`."""
    since = times - times.min()
    return since / np.timedelta64(1, "s") / SECONDS[unit] if times.dtype.kind == "M" else since


def _dates_as_numbers(dates: Array) -> tuple[Array, TimeUnit]:
    seconds = (dates - dates[0]) / np.timedelta64(1, "s")
    step = np.median(np.abs(np.diff(seconds))) if len(dates) > 1 else 0.0
    if step >= 28 * DAY and not np.isnan(step):
        months = dates.astype("datetime64[M]")
        into = (dates - months) / np.timedelta64(1, "D")
        if np.ptp(into) <= 3:  # calendar months, which are uneven in days
            return (months - months[0]).astype(float) / 12, "year"
    return (seconds / DAY, "day") if step >= 3600 else (seconds, "s")


def _places(steps: Array, row_name: Callable[[int], str]) -> tuple[Array, float, float, float]:
    """Return each row's grid position, the step, the jitter and the rounding error."""
    if (rounding := float(np.ptp(steps) / steps.min())) * len(steps) < 1e-3:
        return np.arange(len(steps) + 1), float(steps.mean()), 0.0, rounding
    usual = _usual_step(steps)
    counts = np.maximum(np.round(steps / usual), 1)
    if counts.sum() > min(SPARSEST * len(steps), MAX_VALUES):
        raise UnevenTimesError(
            f"the times leap at {row_name(int(steps.argmax()) + 1)}, leaving mostly gaps"
        )
    places, since = np.append(0, np.cumsum(counts)), np.append(0, np.cumsum(steps))
    centred = places - places.mean()
    step = float(centred @ since / (centred @ centred))
    jitter = float(np.abs(since - since.mean() - step * centred).max() / step)
    slips = np.abs(steps / step - counts)
    # A clock whose small errors add up strays further, but no further than a random walk.
    wandering = slips.max() < JITTER and jitter < min(2 * np.linalg.norm(slips), 0.002 * len(steps))
    if (jitter <= JITTER or wandering) and slips.max() <= 0.48:
        return places.astype(int), step, jitter, jitter

    # A steady clock that now and then stalls, and goes on from there.
    steady = np.abs(steps / usual - 1) < JITTER / 2
    if steady.mean() >= 1 - SLIPS:
        step = float(steps[steady].mean())
        for trial in (places, np.round(since / step)):
            jitter = float(np.ptp(since / step - trial) / 2)
            if jitter <= 1 and (np.diff(trial) > 0).all():
                return trial.astype(int), step, jitter, float(np.ptp(steps[steady]) / step)
    row = int(slips.argmax())
    raise UnevenTimesError(
        f"the times are uneven: the step to {row_name(row + 1)} is "
        f"{steps[row] / usual:.3g} times the usual one"
    )


def _usual_step(steps: Array) -> float:
    shortest = steps.min()
    if steps.max() < 1.001 * shortest:
        return float(steps.mean())
    usual, multiples = np.quantile(steps, 0.4, method="lower"), steps / shortest
    on_a_finer_grid = np.abs(multiples - np.round(multiples)).max() <= 1e-3
    if on_a_finer_grid and usual < 2.5 * shortest and np.mean(multiples < 1.001) > 0.2:
        usual = shortest
    return float(steps[np.abs(steps / usual - 1) < 0.5].mean())


def filled(times: Array, places: Array, unit: TimeUnit, step: float) -> Array:
    """The rising `times`, with those of the skipped places put in."""
    if places[-1] + 1 == len(times):
        return times
    every = np.arange(places[-1] + 1)
    if times.dtype.kind != "M":
        return np.interp(every, places, times)
    if unit == "year":
        months = times[0].astype("datetime64[M]") + round(12 * step) * every.astype(
            "timedelta64[M]"
        )
        ends = (months + np.timedelta64(1, "M")).astype(times.dtype) - np.timedelta64(1, "D")
        whole = np.minimum(months + (times[0] - times[0].astype("datetime64[M]")), ends)
    else:
        offsets = times - times[0]
        whole = times[0] + np.interp(every, places, offsets.astype(float)).round().astype(
            offsets.dtype
        )
    whole[places] = times
    return whole
