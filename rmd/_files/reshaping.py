"""Reshape tables that do not have one row per time."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rmd._files.cells import is_date, is_missing, is_value, values_of
from rmd._files.headings import Row
from rmd._files.table import Column, Options, Table
from rmd._numerics.checks import Array

FEWEST_TIMES = 6  # a header needs this many years or dates to count as a time axis
HEADER_ROWS = 12  # the number of rows that are searched for such a header
FEWEST_WRAPPED = 3  # samples on a line
ACROSS = "time runs across its columns, so each row is a signal; --layout columns corrects that"
_YEAR = re.compile(r"(?:[A-Za-z]{0,2}|Year )((?:1[5-9]|2[01])\d\d)(?:\.0| \[YR\d+\])?")


def header_across(rows: Sequence[Row], options: Options) -> int | None:
    """The row whose cells are years or dates, if each row below it is a series with a name."""
    if options.layout not in (None, "across"):
        return None
    for k, row in enumerate(rows[:HEADER_ROWS]):
        at = _times_in(row)
        below = [each for each in rows[k + 1 : k + 6] if len(each) > (at or [0])[0]]
        named = (
            bool(at)
            and at[0] > 0
            and all(
                not is_value(each[0])
                or (any(map(_is_word, each[: at[0]])) and not is_date(each[0]))
                for each in below
            )
        )
        if len(at) >= FEWEST_TIMES and below and (options.layout or named):
            return k
    if options.layout:
        raise ValueError("--layout across needs a row of years or dates above the series")
    return None


def transposed(rows: Sequence[Row], header: int) -> list[list[str]]:
    """Turn each row below `header` into a column, named by the first unique label column."""
    at, width = _times_in(rows[header]), len(rows[header])
    series = [
        [*row, *[""] * width] for row in rows[header + 1 :] if any(map(is_value, row[at[0] :]))
    ]
    labels = [[row[k].strip() for row in series] for k in range(at[0])]
    unique = (each for each in labels if len(set(each)) == len(each) and all(map(_is_word, each)))
    names = next(unique, [" / ".join(filter(_is_word, row[: at[0]])) for row in series])
    times = [rows[header][k].strip() for k in at]
    dated = is_date(times[0])
    times = times if dated else [_YEAR.sub(r"\1", each) for each in times]
    body = [[time, *(row[k] for row in series)] for time, k in zip(times, at, strict=True)]
    return [["date" if dated else "year", *names], *body]


def _times_in(row: Row) -> list[int]:
    """Return the positions of a row's years or dates, if they are distinct and adjacent."""
    at = [k for k, cell in enumerate(row) if _YEAR.fullmatch(cell.strip()) or is_date(cell)]
    cells = [row[k].strip() for k in at]
    in_order = at and (is_date(cells[0]) or cells in (sorted(cells), sorted(cells)[::-1]))
    return at if in_order and len(set(cells)) == len(at) == at[-1] - at[0] + 1 else []


def _is_word(cell: str) -> bool:
    return not is_value(cell) and not (is_missing(cell) and cell.strip().upper() != "NA")


def unwrapped(table: Table, options: Options) -> Table:
    """Join a signal with several samples per line into one column, for `--layout wrapped`."""
    columns = [column for column in table.columns if column.numeric and not column.variable]
    if options.layout == "wrapped":
        cells = np.column_stack(
            [np.asarray(column.cells) for column in columns or table.columns]
        ).ravel()
        present = np.flatnonzero((cells == cells) & (cells != ""))
        return replace(table, columns=[Column(1, "", cells[: present[-1] + 1])], rows=None)
    plain = len(columns) == len(table.columns) and not any(column.name for column in columns)
    if options.layout is None and plain and len(columns) >= FEWEST_WRAPPED:
        values = [values_of(column, table) for column in columns]
        if len({len(each) for each in values}) == 1 and _looks_wrapped(np.column_stack(values)):
            raise ValueError(
                f"each line may hold {len(columns)} successive samples of one signal: give "
                "--layout wrapped if so, or --layout columns if each is a signal of its own"
            )
    return table


def _looks_wrapped(values: Array) -> bool:
    """Whether the last line is short, or each line leads on to the next without a break."""
    gaps = np.isnan(values)
    if len(values) < 4 or gaps[:-1].any():
        return False
    sizes = values[:-1].std(axis=0)
    if not 0 < sizes.max() < 3 * sizes.min() or np.ptp(values[:-1].mean(axis=0)) > 2 * sizes.max():
        return False
    if gaps[-1].any():
        return True
    z = (values[:2000] - values.mean()) / values.std()
    along, over = (z[:, 1:] * z[:, :-1]).mean(axis=0), np.mean(z[1:, 0] * z[:-1, -1])
    bends = np.diff(z.ravel(), 2).std(), np.diff(z, 2, axis=0).std()
    alike = max(np.ptp(along), abs(over - along.mean())) < 0.1 + 3 / np.sqrt(len(z))
    # Channels of one slow signal are also continuous across lines, but smoother down the columns.
    return bool(
        alike
        and abs(along.mean()) > 0.2 + 2 / np.sqrt(z.size)
        and bends[0] < 0.9 * bends[1]
        and abs(over) > 0.6 * abs(along.mean())
    )


def in_one_year(dates: Array) -> Array | None:
    """Move the dates of a typical year, whose months come from different years, into one."""
    if dates.dtype.kind != "M" or len(dates) < 3 or np.isnat(dates).any():
        return None
    if (np.abs(np.diff(dates)) < np.timedelta64(330, "D")).all():
        return None
    for shift in np.array([0, 1], "timedelta64[s]"):  # an hour may be named by its end, 24:00
        months = (dates - shift).astype("datetime64[M]")
        numbers, into = months.astype(int) % 12, dates - months
        leap = ((numbers == 1) & (into - shift >= np.timedelta64(28, "D"))).any()
        moved = (
            np.datetime64("2000-01" if leap else "2001-01")
            + numbers.astype("timedelta64[M]")
            + into
        )
        steps, whole = np.diff(moved), len(np.unique(months)) == len(np.unique(numbers))
        if whole and steps.min() > np.timedelta64(0, "s") and steps.max() <= np.timedelta64(2, "D"):
            return np.asarray(moved)
    return None


def without_repeats(values: Array, times: Array, rule: str) -> tuple[Array, Array]:
    """One row for each time: the 'first' of its rows, or their 'mean'."""
    _, first, groups = np.unique(times, return_index=True, return_inverse=True)
    order = np.argsort(first)
    if rule == "first":
        return values[..., first[order]], times[first[order]]
    known, sums = ~np.isnan(values), np.zeros((len(first), *values.shape[:-1]), values.dtype)
    counts = np.zeros(sums.shape)
    np.add.at(sums, groups, np.where(known, values, 0).T)
    np.add.at(counts, groups, known.T)
    return (sums / counts)[order].T, times[first[order]]
