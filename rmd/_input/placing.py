"""From rows with their times to a Recording: on an even grid if they fit one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rmd._input import clocks
from rmd._input.recording import Labels, Recording, TimeUnit
from rmd._input.timing import (
    Grid,
    UnevenTimesError,
    as_numbers,
    even_grid,
    filled,
    is_even,
    unrounded,
)
from rmd._numerics.checks import Array

NEGLIGIBLE_JITTER = 0.06  # of a step, at most; the error is below −20 dB even at the Nyquist rate
TIES = 0.2  # the share of uneven times that may repeat; more look like several series in one


def placed(
    values: Array, times: Array, unit: TimeUnit, fs: float | None, row_name: Callable[[int], str]
) -> Recording:
    """Build a Recording. A given `fs` only marks the rows as evenly spaced; it is not applied.

    The labels' `rows` say which sample each row became.
    """
    notes = []
    if times.dtype.kind == "M" and (steady := clocks.without_summer_time(times)) is not None:
        notes.append("the clocks changed for summer time; all times are on the clock of the start")
        times = steady
    if fs and (places := clocks.working_places(times, fs)) is not None:
        return _on_grid(values, _grid_of(times, places), ["the rate counts working days"])
    try:
        return _on_grid(values, _grid_in_any_order(times, unit, row_name), notes)
    except UnevenTimesError as error:
        if fs is None and (even := unrounded(times)) is not None:
            notes.append("took the times as even; they are written with too few digits")
            return _on_grid(values, even_grid(even, unit, row_name), notes)
        if fs is None:
            return _scattered(values, times, unit, error, notes)
        notes.append(f"took the rows as evenly spaced, though {error}")
        places = clocks.places_with_pauses(as_numbers(times, unit)[0])
        recording = _on_grid(values, _grid_of(times, places), notes)
        return replace(recording, _labels=replace(recording._labels, time=None))


def uneven(values: Array, times: Array, unit: TimeUnit) -> Recording:
    """Samples at these times, in this order."""
    numbers, unit = as_numbers(np.unique(times), unit)
    fs = 1 / float(np.median(np.diff(numbers)))
    return Recording(values, fs, Labels(unit, time=times, rows=np.arange(len(times)), even=False))


def exact_grid(times: Array, unit: TimeUnit) -> Grid | None:
    """Return a grid that the times fit almost exactly and fill more than half of, or None."""
    with suppress(UnevenTimesError):
        grid = _grid_in_any_order(times, unit, str)
        if grid.jitter < NEGLIGIBLE_JITTER and len(grid.time) < 2 * len(times):
            return grid
    return None


def _grid_in_any_order(times: Array, unit: TimeUnit, row_name: Callable[[int], str]) -> Grid:
    try:
        return even_grid(times, unit, row_name)
    except UnevenTimesError:
        order = np.argsort(times, kind="stable")
        with suppress(UnevenTimesError):
            grid = even_grid(times[order], unit, row_name)
            if len(grid.time) < 2 * len(times):  # otherwise a typo could pass as a late time
                return grid._replace(places=grid.places[np.argsort(order)])
        raise


def _grid_of(times: Array, places: Array) -> Grid:
    order = np.argsort(places)
    return Grid(1.0, "sample", places, filled(times[order], places[order], "s", 1.0), 0.0)


def _on_grid(values: Array, grid: Grid, notes: list[str]) -> Recording:
    if skipped := len(grid.time) - len(grid.places):
        notes.append(f"gaps: {skipped} skipped times")
    if (falling := np.diff(grid.places) < 0).any():
        newest_first = "the rows were newest first, and are reversed"
        notes.append(newest_first if falling.all() else "the rows are sorted by their times")
    if grid.jitter > 0.01:
        notes.append(f"took the times as even; they stray by up to {grid.jitter:.0%} of a step")
    labels = Labels(grid.unit, time=grid.time, rows=grid.places)
    return Recording(grid.spread(values), grid.fs, labels, tuple(notes))


def _scattered(
    values: Array, times: Array, unit: TimeUnit, fault: UnevenTimesError, notes: list[str]
) -> Recording:
    """Return a Recording at uneven times, or raise `fault` if the times look corrupt."""
    distinct = np.unique(times)
    if np.isnan(times).any() or len(distinct) < max((1 - TIES) * len(times), 3):
        raise fault
    steps = np.diff(as_numbers(times, unit)[0])
    one_way = (steps >= 0).all() or (steps <= 0).all()
    # Elapsed times that go backwards suggest a restart, while dates may come in any order.
    absolute = times.dtype.kind == "M" or distinct[0] > 5 * np.ptp(distinct)
    if not (one_way or absolute) or (len(distinct) < len(times) and is_even(distinct, unit)):
        raise fault
    order = np.argsort(times, kind="stable")
    recording = uneven(values[..., order], times[order], unit)
    notes.append("the times fit no even grid, and are used as they are")
    notes += ["the rows are sorted by their times"] * bool((steps < 0).any())
    labels = replace(recording._labels, rows=np.argsort(order))
    return replace(recording, _labels=labels, notes=tuple(notes))
