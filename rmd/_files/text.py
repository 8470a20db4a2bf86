"""CSV, TSV and other delimited text."""

import codecs
import csv
import re
from collections.abc import Sequence
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
from charset_normalizer import from_bytes

from rmd._files.cells import decimal_mark, is_date, is_number
from rmd._files.layout import SAMPLE_ROWS, find_layout
from rmd._files.table import Options, Table, check_size
from rmd._numerics.checks import Array

MAX_BYTES = 2**31
MAX_COLUMNS = 4096
SPACE = " "
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_COMMENT = ("#", "%", "//")


def read_text(path: Path, options: Options) -> Table:
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(
            f"it is larger than {MAX_BYTES >> 30} GiB, the limit for text: save it as .npy"
        )
    notes: list[str] = []
    text = _decode(path.read_bytes(), options.encoding, notes).rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError("it is not text, nor a WAV, NumPy, MATLAB or Excel file")
    check_size(text.count("\n"))
    lines = re.split(r"\r*\n|\r", text) if "\r" in text else text.split("\n")
    del text
    kept = np.flatnonzero(
        [
            (bool(line.strip(" \t,;|\u00a0")) and line.replace('""', "").strip(",;\t") != "")
            or line == '""'
            for line in lines
        ]
    )
    head = [lines[k].strip("\ufeff") for k in kept[:SAMPLE_ROWS]]
    delimiter = _delimiter(head, options.decimal)
    rows = [_split(line, delimiter) for line in head]
    if rows and max(map(len, rows)) > MAX_COLUMNS:
        raise ValueError(f"it has more than {MAX_COLUMNS} columns: time must run down the rows")
    layout = find_layout(rows)
    width = len(layout.names)
    decimal = options.decimal or decimal_mark(
        (c for row in rows[layout.start :] for c in row), delimiter
    )
    span = kept[layout.start :]
    kept = span[[not _is_comment(lines[k]) for k in span]]
    kept, passed = layout.data_rows(
        kept, span, lambda k: _split(lines[k], delimiter), "" in options.missing
    )
    notes += passed
    check_size(len(kept) * width)
    frame = _parse([lines[k] for k in kept], kept, delimiter, decimal, layout.dated)
    cells = [frame[k].to_numpy() for k in range(width)]
    return Table(layout.columns(cells), kept + 1, decimal=decimal, notes=notes)


def _decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    head = data[:4096]
    if not (encoding or marked) and head.count(0) > len(head) // 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or marked or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise ValueError(f"--encoding {encoding!r} is no known encoding") from None
    except UnicodeDecodeError as error:
        if encoding or marked:
            raise ValueError(
                f"it is not text in {error.encoding}: give the right --encoding"
            ) from None
    # Digits are the same in every code page, so only a name can come out wrong. A header is too
    # short to tell the Western pages apart, but runs of high bytes show another script.
    guess = (
        from_bytes(data[:100_000]).best() if re.search(rb"[\x80-\xff]{3}", data[:100_000]) else None
    )
    encoding = guess.encoding if guess else "cp1252"
    notes.append(f"not UTF-8: read as {encoding}; --encoding corrects the names if they look wrong")
    return data.decode(encoding, errors="replace")


def _is_comment(line: str) -> bool:
    return line.startswith(_COMMENT) and not line.upper().startswith(
        ("#N/A", "#DIV", "#VAL", "#REF", "#NUM", "#NAME")
    )


def _split(line: str, delimiter: str | None) -> list[str]:
    if _is_comment(line):  # NumPy and MATLAB write the names as a comment
        line = line.lstrip("#%/ ")
    if delimiter == SPACE:
        line = " ".join(line.split())
    try:
        return next(csv.reader([line], delimiter=delimiter or "\0", skipinitialspace=True))
    except csv.Error:
        raise ValueError("it holds a line that is no row of a table") from None


def _delimiter(lines: Sequence[str], decimal: str | None) -> str | None:
    """None for a single column."""
    digits = [line for line in lines if re.search(r"\d", line) and not _is_comment(line)]
    body = digits[len(digits) // 2 :]

    def splits(delimiter: str) -> bool:
        return 2 * sum(len(_split(line, delimiter)) > 1 for line in body) > len(body)

    for delimiter in ";\t|":
        if splits(delimiter) and not (delimiter == "\t" and any(",\t" in line for line in body)):
            return delimiter
    words = [word for line in body for word in line.split()]
    spaced = splits(SPACE) and not any(word.endswith(",") or word.startswith(",") for word in words)
    if spaced and (not splits(",") or all(is_number(w) and w.count(",") < 2 for w in words)):
        return SPACE
    if not any("," in line for line in body) or not any(
        len(_split(line, ",")) > 1 for line in body
    ):
        return None
    if all(re.fullmatch(r"\s*[-+−]?\d+(,\d+)?([eE][-+]?\d+)?\s*", line) for line in body):
        return "," if _commas_separate(lines, body, decimal) else None
    return ","


def _commas_separate(lines: Sequence[str], body: Sequence[str], decimal: str | None) -> bool:
    """Whether rows like 12,5 are two whole numbers, and not one with a decimal comma."""
    if decimal:
        return decimal == "."
    start = next(k for k, line in enumerate(lines) if is_number(line) or is_date(line))
    if start and not _is_comment(lines[start - 1]):
        return len(_split(lines[start - 1], ",")) > 1
    if any("," not in line or re.search(r",0\d|^\s*-0,", line) for line in body):
        return False
    steps = np.diff([int(line.partition(",")[0].replace("−", "-")) for line in body])
    if len(steps) and (np.all(steps > 0) or np.all(steps < 0)):
        return True
    raise ValueError(
        f"{body[0].strip()!r} may be one number or two: "
        "give --decimal , for one, or --decimal . for two"
    )


def _parse(
    lines: list[str],
    numbers: Array,
    delimiter: str | None,
    decimal: str,
    dated: Sequence[bool],
) -> pd.DataFrame:
    width = len(dated)
    if delimiter and delimiter != SPACE:
        for line, number in zip(lines, numbers, strict=True):
            if line.count(delimiter) >= width and any(_split(line, delimiter)[width:]):
                raise ValueError(
                    f"row {number + 1} has more cells than the {width} of the other rows"
                )
    try:
        return pd.read_csv(
            StringIO("\n".join(lines) + "\n"),
            sep=r"\s+" if delimiter == SPACE else delimiter or "\x1f",
            header=None,
            names=range(width),
            usecols=None if delimiter in (SPACE, None) else range(width),
            index_col=False,
            decimal=decimal,
            dtype={k: object for k in range(width) if dated[k]},
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        raise ValueError(f"its rows do not form a table: {str(error).strip()}") from None
