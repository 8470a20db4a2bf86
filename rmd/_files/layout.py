"""Find the numbers, their names and their units among a table's first rows."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rmd._files.cells import is_date, is_missing, is_number
from rmd._files.table import Column
from rmd._files.time_column import is_time_name, seconds_in
from rmd._numerics.checks import Array

SAMPLE_ROWS = 1000
FOOTER_ROWS = 5
_UNIT = re.compile(
    r"[(\[].*[)\]]|[mµμunk]?(v|a|g|m|pa|hz|w|n|volts?)|°?[cfk]|rad|deg|ppm|%|-|a\.?u\.?|m/s.*|db|counts?|units?",
    re.I,
)

Row = Sequence[str]


@dataclass(frozen=True)
class Layout:
    """`start` is the first row of data."""

    start: int
    names: list[str]
    units: list[str]
    numeric: list[bool]
    dated: list[bool]

    def columns(self, cells: Sequence[Array]) -> list[Column]:
        return [
            Column(
                k + 1, self.names[k], cells[k], self.units[k], "", self.numeric[k], self.dated[k]
            )
            for k in range(len(self.names))
        ]

    def data_rows(
        self, kept: Array, filled: Array, cells: Callable[[int], Row], blank_is_gap: bool
    ) -> tuple[Array, list[str]]:
        """The `kept` rows less any closing text, and notes. Rows not in `filled` are blank."""
        notes = []
        if (passed := self.start - any(self.names) - any(self.units)) > 0:
            notes.append(f"rows passed over above the numbers: {passed}")
        for _ in range(min(FOOTER_ROWS, len(kept) - 1)):
            if self._is_footer(cells(kept[-1])):
                notes.append(f"ignored the closing text in row {kept[-1] + 1}")
                kept = kept[:-1]
        blank = np.setdiff1d(np.arange(kept[0], kept[-1]), filled, assume_unique=True)
        if len(blank) and blank_is_gap:
            kept = np.union1d(kept, blank)
        elif len(blank):
            notes.append(f"skipped {len(blank)} blank rows; --missing '' would make them gaps")
        return kept, notes

    def _is_footer(self, row: Row) -> bool:
        """A closing line such as 'Total' or 'End of data' has words where a value belongs."""
        first = next(
            k for k, kinds in enumerate(zip(self.numeric, self.dated, strict=True)) if any(kinds)
        )
        if first >= len(row):
            return True
        return not _is_value(row[first]) and not is_missing(row[first])


def find_layout(rows: Sequence[Row]) -> Layout:
    """`rows` are the table's first, without the blank ones."""
    valued = [row for row in rows if any(map(_is_value, row))]
    if not valued:
        raise ValueError("it holds no numbers")
    body = valued[len(valued) // 2 :]
    width = max(Counter(map(len, body)).most_common(1)[0][0], len(body[-1]))
    table = [[cell.strip() for cell in row[:width]] + [""] * (width - len(row)) for row in rows]
    filled = [
        [row[k] for row in body if k < len(row) and not is_missing(row[k])] for k in range(width)
    ]
    numeric = [2 * sum(map(is_number, cells)) > len(cells) for cells in filled]
    dated = [2 * sum(map(is_date, cells)) > len(cells) for cells in filled]
    used = [k for k in range(width) if numeric[k] or dated[k]]
    if not used:
        raise ValueError("it holds no column of numbers")
    start = _first_data_row([[row[k] for k in used] for row in table])
    if start + 1 < len(table) and table[start] == ["", *map(str, range(width - 1))] and width > 1:
        start += 1  # pandas' names for unnamed columns, beside a saved index
    names, units = _names_and_units(table[:start], rows[:start], used, width)
    # A column that is empty at first may still hold numbers further down.
    numeric = [
        is_numeric or (not cells and bool(name))
        for is_numeric, cells, name in zip(numeric, filled, names, strict=True)
    ]
    return Layout(start, names, units, numeric, dated)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _is_heading(row: Row) -> bool:
    return not any(map(_is_value, row)) and sum(not is_missing(cell) for cell in row) >= min(
        2, len(row)
    )


def _is_data(row: Row) -> bool:
    return any(map(_is_value, row)) and all(_is_value(cell) or is_missing(cell) for cell in row)


def _is_gap(row: Row) -> bool:
    """Such as NaN. A row of dashes at the top is a rule, or says that there are no units."""
    return all(map(is_missing, row)) and any(cell.strip("-–— ") for cell in row)


def _first_data_row(rows: Sequence[Row]) -> int:
    complete = (k for k, row in enumerate(rows) if all(map(_is_value, row)))
    start = next(complete, None)
    if start is None:
        start = next((k for k, row in enumerate(rows) if _is_data(row)), 0)
    # Rows with a typo, between the heading and the first complete row, are data too.
    top = start
    while top and (any(map(_is_value, rows[top - 1])) or _is_gap(rows[top - 1])):
        top -= 1
    if top and _is_heading(rows[top - 1]):
        timed = any(map(is_time_name, rows[top - 1]))
        if timed or all(_is_value(row[0]) or is_missing(row[0]) for row in rows[top:start]):
            return top
    while start and (_is_data(rows[start - 1]) or _is_gap(rows[start - 1])):
        start -= 1
    return start


def _names_and_units(
    above: Sequence[Row], raw: Sequence[Row], used: Sequence[int], width: int
) -> tuple[list[str], list[str]]:
    blank = [""] * width
    if not above:
        return blank, blank
    if all(map(is_missing, above[-1])):
        return _names_and_units(above[:-1], raw[:-1], used, width)
    last = list(above[-1])
    if sum(bool(last[k]) for k in used) < max(len(used) - 1, min(len(used), 2) if last[0] else 1):
        return blank, blank  # a title, not names
    if len(raw[-1]) == width - 1 and width - 1 in used:
        last = ["", *last[:-1]]  # R writes no name above its row names
    if len(above) > 1 and sum(bool(above[-2][k]) for k in used) >= max(
        len(used) - 1, min(len(used), 2)
    ):
        timed_above = any(map(is_time_name, above[-2])) and not any(
            is_time_name(c) and not seconds_in(c) for c in last
        )
        all_units = all(not cell or _UNIT.fullmatch(cell) or seconds_in(cell) for cell in last)
        if not any(map(_is_value, above[-2])) and (timed_above or all_units):
            return list(above[-2]), [cell.strip("()[] ") for cell in last]
    return last, blank
