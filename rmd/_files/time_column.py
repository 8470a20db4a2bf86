"""Which columns tell the time, and what they say."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rmd._files.cells import numbers_in
from rmd._files.dates import CLOCK, across_midnight, clock_seconds, parse_dates
from rmd._files.table import Column, Options, Table
from rmd._input.recording import TimeUnit
from rmd._input.timing import DAY, UnevenTimesError, even_grid
from rmd._numerics.checks import Array

YEAR = 365.25 * DAY
_SPELLINGS = {
    1e-9: "ns nanosecond nanoseconds",
    1e-6: "us µs μs usec micros microsecond microseconds",
    1e-3: "ms msec millis millisecond milliseconds",
    1.0: "s sec secs second seconds",
    60.0: "min mins minute minutes",
    3600.0: "h hr hrs hour hours",
    DAY: "d day days",
    YEAR: "yr yrs year years jahr année año",
}
_SECONDS = {word: seconds for seconds, words in _SPELLINGS.items() for word in words.split()}
_TIME_WORDS = {"time", "times", "timestamp", "date", "datetime", "elapsed", "epoch"}
_TIME_WORDS |= {"zeit", "datum", "temps", "tiempo", "fecha"}
_COUNTER_WORDS = {"", "index", "idx", "unnamed", "sample", "samples"}
_COUNTER_WORDS |= {"n", "no", "nr", "row", "id", "x"}


def seconds_in(unit: str) -> float | None:
    return _SECONDS.get(unit.strip("()[] ").lower())


def is_time_name(name: str) -> bool:
    words = _words(name.rpartition(".")[2] if re.fullmatch(r"\w+\.\w+", name) else name)
    if not words or _TIME_WORDS & set(words):
        return bool(words)
    if words[0] == "t":
        return all(word in _SECONDS for word in words[1:])
    return (
        len(words[-1]) > 1
        and words[-1] in _SECONDS
        and set(words[:-1]) <= {"decimal"}
        and words[-1] != "min"
    )


def find_time(table: Table, asked: Sequence[Column]) -> tuple[list[Column], list[Column]]:
    """The columns that together give the time, and all that are times or counters."""
    free = [column for column in table.columns if column not in asked]
    counters = [c for c in free[:2] if len(table.columns) > 1 and _is_counter(c, table)]
    dated = [column for column in free if column.dated]
    named = [c for c in free if c.numeric and is_time_name(c.name) and c not in counters]
    by_name = {column.name.lower(): column for column in free}
    calendar = [
        by_name[part] for part in ("year", "month", "day", "hour", "minute") if part in by_name
    ]
    if "year" in by_name and "month" in by_name and by_name["month"].numeric and not dated:
        return calendar, [*calendar, *named, *counters]
    if dated:
        clocks = [column for column in dated if _is_clock(column)]
        days = [column for column in dated if column not in clocks] + [
            c for c in named if "date" in _words(c.name)
        ]
        return [*days[:1], *clocks[:1]], [*dated, *named, *counters]
    ordered = [column for column in named if _mostly_one_way(column, table)]
    # A duration such as 'reaction time' is named like a time, and does not run one way.
    plain = [
        c
        for c in named
        if set(_words(c.name)) <= _TIME_WORDS | set(_SECONDS) and len(table.columns) > 1
    ]
    if found := sorted(ordered, key=lambda column: not _is_evenly_spaced(column, table)) or plain:
        return found[:1], [*found, *counters]
    numeric = [c for c in table.columns if c.numeric and c not in counters]
    if (
        len(numeric) > 1
        and numeric[0] in free
        and table.fs is None
        and _is_evenly_spaced(numeric[0], table)
    ):
        return numeric[:1], [numeric[0], *counters]
    return [], counters


def times_in(
    columns: Sequence[Column], table: Table, options: Options, unit: str | None
) -> tuple[Array, TimeUnit]:
    """Dates, or numbers in the unit that is returned. What had to be assumed goes to the notes."""
    first = columns[0]
    if first.cells.dtype.kind == "M":
        return first.cells.astype(np.result_type(first.cells.dtype, "datetime64[s]")), "s"
    if len(columns) > 1 and not columns[-1].dated:
        parts = {"day": 1} | {column.name.lower(): numbers_in(column, table) for column in columns}
        return pd.to_datetime(pd.DataFrame(parts), errors="coerce").to_numpy(), "s"
    if _is_clock(first):
        return across_midnight(clock_seconds(_text(first))), "s"
    if first.dated or options.date_format or (unit is None and _is_compact_date(first, table)):
        dates = parse_dates(
            _text(first) if len(columns) == 1 else _text(first) + " " + _text(columns[1]),
            options.date_format,
            table,
        )
        return dates, "s"
    values = numbers_in(first, table).real
    seconds = seconds_in(unit) if unit else _stated_unit(first)
    if unit and not seconds:
        raise ValueError(f"--time-unit must be ns, us, ms, s, min, h, day or year, got {unit!r}")
    if seconds is None and _is_serial_date(first, values):
        table.notes.append(f"took column {first.label} for a spreadsheet's day numbers")
        elapsed = pd.to_timedelta(np.round(values * DAY), "s")
        return (pd.Timestamp("1899-12-30") + elapsed).to_numpy(), "s"
    if seconds is None:
        seconds, name = _likely_unit(values)
        table.notes.append(
            f"took column {first.label} for time in {name}; --time-unit or --fs corrects that"
        )
    if seconds == YEAR:
        return values, "year"
    return (
        (values, "day")
        if seconds == DAY
        else (values * seconds if seconds > 1 else values / round(1 / seconds), "s")
    )


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _stated_unit(column: Column) -> float | None:
    return seconds_in(column.unit) or next(
        (_SECONDS[w] for w in reversed(_words(column.name)) if w in _SECONDS), None
    )


def _likely_unit(values: Array) -> tuple[float, str]:
    low, high = np.nanmin(values), np.nanmax(values)
    for seconds, name in ((1e-9, "nanoseconds"), (1e-6, "microseconds"), (1e-3, "milliseconds")):
        if 5e8 < low * seconds < 5e9:
            return seconds, f"{name} since 1970"
    if low >= 1500 and high <= 2200 and (high - low) / len(values) > 0.015:
        return YEAR, "years"
    return 1.0, "seconds"


def _text(column: Column) -> pd.Series:
    cells = pd.Series(column.cells)
    if cells.dtype.kind == "f":
        cells = cells.round().astype("Int64").astype(object)
    return cells.fillna("").astype(str).str.strip()


def _is_clock(column: Column) -> bool:
    return column.dated and bool(CLOCK.fullmatch(str(column.cells[0]).strip()))


def _values(column: Column, table: Table) -> Array:
    """A column's numbers, or none if it has text in it."""
    try:
        return numbers_in(column, table).real if column.numeric else np.zeros(0)
    except ValueError:
        return np.zeros(0)


def _is_compact_date(column: Column, table: Table) -> bool:
    """Whole numbers such as 19580329."""
    values = _values(column, table)
    if not len(values) or np.any(values % 1) or _stated_unit(column) not in (None, DAY):
        return False
    digits = len(f"{values[0]:.0f}")
    if digits not in (6, 8, 10, 12, 14) or (digits != 8 and "date" not in _words(column.name)):
        return False
    year, month = values // 10 ** (digits - 4), values // 10 ** (digits - 6) % 100
    day = values // 10 ** (digits - 8) % 100 if digits > 6 else np.ones(1)
    return bool(
        np.all(
            (year > 1500) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
        )
    )


def _is_serial_date(column: Column, values: Array) -> bool:
    """Days since 1900, as a spreadsheet shows dates that have lost their format."""
    if len(values) < 2 or not 3_000 < np.nanmin(values) <= np.nanmax(values) < 70_000:
        return False
    step = abs(np.nanmedian(np.diff(values))) * DAY
    by_the_clock = np.isclose(step, (1, 10, 30, 60, 300, 600, 900, 1800, 3600), rtol=1e-3).any()
    return bool(by_the_clock or {"date", "datetime", "datum", "fecha"} & set(_words(column.name)))


def _is_counter(column: Column, table: Table) -> bool:
    if (_words(column.name) or [""])[0] not in _COUNTER_WORDS or column.variable == "sound":
        return False
    values = _values(column, table)
    steps = np.abs(np.diff(values))
    if len(values) < 2 or np.any(values % 1) or not _mostly_one_way(column, table):
        return False
    headed = any(other.name for other in table.columns)
    return bool(
        np.median(steps) == 1 and (values.min() in (0, 1) or (headed and values.min() < 1500))
    )


def _mostly_one_way(column: Column, table: Table) -> bool:
    steps = np.diff(_values(column, table))
    return bool(steps.any() and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9)


def _is_evenly_spaced(column: Column, table: Table) -> bool:
    if _is_compact_date(column, table):
        return True
    values = _values(column, table)
    try:
        return len(even_grid(values, "s", str).time) < 1.5 * len(values)
    except UnevenTimesError:
        return False
