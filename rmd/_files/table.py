"""What every file format is turned into: named columns."""

from dataclasses import dataclass, field
from typing import Any

from rmd._input.timing import MAX_VALUES
from rmd._numerics.checks import Array


@dataclass(frozen=True)
class Options:
    """The arguments of `read` that say how cells are spelt."""

    encoding: str | None = None
    decimal: str | None = None
    date_format: str | None = None
    missing: tuple[str, ...] = ()
    sheet: str | int | None = None


@dataclass(frozen=True, eq=False)
class Column:
    """`cells` are numbers, or else text that is parsed if the column is used."""

    number: int
    name: str
    cells: Array
    unit: str = ""
    variable: str = ""  # the array that it is a channel of
    numeric: bool = True
    dated: bool = False

    @property
    def label(self) -> str:
        return repr(self.name) if self.name else f"number {self.number}"


@dataclass
class Table:
    columns: list[Column]
    rows: Any = None  # the file's own number for each row
    fs: float | None = None
    decimal: str = "."
    notes: list[str] = field(default_factory=list)

    def row_name(self, row: int) -> str:
        return f"row {row + 1 if self.rows is None else self.rows[row]}"


def check_size(values: float) -> None:
    if values > MAX_VALUES:
        raise ValueError(
            f"it holds {values:,.0f} values, and the limit is {MAX_VALUES:,}: split the file, "
            "or feed it to rmd.Stream in pieces"
        )
