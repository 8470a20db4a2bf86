"""Parse the data rows of a text table with the fastest options of pandas' C parser."""

import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from rmd._files.lines import SPACE, split

STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,9})?)?")


class Body(NamedTuple):
    """The text `data` from line `skip` on. Given a `path` to it, pandas uses several cores."""

    data: bytes
    path: Path | None = None
    skip: int = 0


def stamped_columns(rows: Sequence[Sequence[str]], dated: Sequence[bool]) -> list[int]:
    """Return the columns whose dates, in a sample of rows, are unambiguous ISO timestamps."""
    return [
        k
        for k, is_dated in enumerate(dated)
        if is_dated and all(len(row) > k and STAMP.fullmatch(row[k]) for row in rows)
    ]


def parse(
    body: Body,
    numbered: Callable[[], Iterable[tuple[int, str]]],
    delimiter: str | None,
    decimal: str,
    dated: Sequence[bool],
    stamped: list[int],
) -> pd.DataFrame:
    """Parse the rows. Only `stamped` columns become dates; `numbered` gives lines for errors."""
    width, separator = len(dated), delimiter or "\x1f"
    # A leading space is harmless before a number or date, but makes a quote count as text.
    padded = b'"' in body.data or f"{separator} ".encode() in body.data[: 2**16]

    def read(stamped: list[int], **options: Any) -> pd.DataFrame:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            return pd.read_csv(
                body.path or BytesIO(body.data),
                compression=None,
                skiprows=body.skip,
                sep=r"\s+" if delimiter == SPACE else separator,
                header=None,
                names=range(width),
                index_col=False,
                decimal=decimal,
                dtype={k: str for k in range(width) if dated[k] and k not in stamped} or None,
                skipinitialspace=padded,
                skip_blank_lines=False,
                low_memory=decimal == ".",  # else a column could mix parsed numbers with their text
                **options,
            )

    try:
        try:
            if stamped:
                frame = read(stamped, parse_dates=stamped, date_format="ISO8601")
                if all(_are_plain_dates(frame[k]) for k in stamped):
                    return frame
            return read([])
        except (pd.errors.ParserError, pd.errors.ParserWarning):
            for number, line in numbered():
                long = delimiter == SPACE or line.count(separator) >= width
                if long and any(split(line, delimiter)[width:]):
                    raise ValueError(
                        f"row {number} has more cells than the {width} of the other rows"
                    ) from None
            return read([], usecols=range(width))  # the cells beyond were empty
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        raise ValueError(f"its rows do not form a table: {str(error).strip()}") from None


def _are_plain_dates(column: pd.Series) -> bool:
    return bool(pd.api.types.is_datetime64_dtype(column) and column.notna().all())
