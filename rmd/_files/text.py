"""CSV, TSV and other delimited text. A sample gives the layout, and pandas parses the body."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from rmd._files.body import Body, parse, stamped_columns
from rmd._files.cells import decimal_mark, is_value
from rmd._files.decoding import clean_text
from rmd._files.dialects import as_table
from rmd._files.layout import SAMPLE_ROWS, find_layout
from rmd._files.lines import SPACE, delimiter_of, is_blank, is_comment, split
from rmd._files.reshaping import ACROSS, header_across, transposed
from rmd._files.table import Options, Table
from rmd._input.timing import check_size
from rmd._numerics.checks import Array

MAX_BYTES = 2**31
MAX_COLUMNS = 4096
SAMPLE_BYTES = 2**18  # limits the sample of a wide table, after its first 100 rows
LONGEST_LEAD = 16  # characters before a line's first digit
_KINDS = np.array(
    [2 * chr(k).isdigit() * (k < 128) + (chr(k) in ' \t"+-.') for k in range(256)], np.uint8
)


class Lines:
    """The lines of a text, which are decoded only when they are asked for."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        check_size(len(ends))
        self.starts = np.append(0, ends + 1)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, k: int) -> str:
        return self.data[self.starts[k] : self.starts[k + 1] - 1].decode(errors="replace")

    def head(self) -> list[int]:
        """Return the indices of the first non-blank lines. Comments do not count to the limit."""
        found, rows, size = [], 0, 0
        for k in range(len(self)):
            if not is_blank(line := self[k]):
                found.append(k)
                if not is_comment(line):
                    rows, size = rows + 1, size + len(line)
            if rows == SAMPLE_ROWS or (rows > 100 and size > SAMPLE_BYTES):
                break
        return found

    def doubtful(self, openings: Iterable[str]) -> list[int]:
        """Find lines with no digit, or that start with a comment, an empty cell or `openings`."""
        codes, rest = np.frombuffer(self.data, np.uint8), np.arange(len(self))
        places, others = self.starts[:-1], list[Array]()
        while len(rest) and len(others) < LONGEST_LEAD:  # a line that opens with a number is plain
            kinds = _KINDS[codes[places]]
            others.append(rest[kinds == 0])
            rest, places = rest[leading := kinds == 1], places[leading] + 1
        words = b"".join(b"|" + re.escape(word.encode()) for word in openings)
        opens = re.compile(rb'[^\d\n]*\n|[ \t"]*(?:[#%,;]|//' + words + b")").match
        rest = np.sort(np.concatenate([*others, rest]))
        return [
            k
            for k, at in zip(rest.tolist(), self.starts[rest].tolist(), strict=True)
            if opens(self.data, at)
        ]

    def body(self, kept: Array, source: Path | None) -> Body:
        """The `kept` lines. `source` is a file that holds this very text."""
        first = int(kept.argmax())
        if source and kept[first:].all() and b'"' not in self.data[: self.starts[first]]:
            return Body(self.data, source, first)
        edges = self.starts[np.flatnonzero(np.diff(kept, prepend=False, append=False))]
        view = memoryview(self.data)
        return Body(b"".join(view[start:stop] for start, stop in edges.reshape(-1, 2).tolist()))


def read_text(path: Path, options: Options) -> Table:
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(
            f"it is larger than {MAX_BYTES >> 30} GiB, the limit for text: save it as .npy"
        )
    notes: list[str] = []
    raw = path.read_bytes()
    lines = Lines(as_table(clean_text(raw, options.encoding, notes)))
    source = path if lines.data is raw and path.is_file() else None
    del raw
    return _table(lines, source, options, notes)


def _table(lines: Lines, source: Path | None, options: Options, notes: list[str]) -> Table:
    head = lines.head()
    sample = [lines[k] for k in head]
    delimiter = delimiter_of(sample, options.decimal)
    rows, comments = _rows(sample, delimiter), list(map(is_comment, sample))
    if (header := header_across(rows, options)) is not None:
        check_size(len(lines) * len(rows[header]))
        every = [split(lines[k], delimiter) for k in range(head[header], len(lines))]
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter or ",", lineterminator="\n").writerows(
            transposed(every, 0)
        )
        notes.append(ACROSS)
        return _table(
            Lines(text.getvalue().encode()), None, replace(options, layout="columns"), notes
        )
    layout = find_layout(rows, comments, keep_first=options.keep_sentinels)
    body = [
        row
        for row, skip in islice(zip(rows, comments, strict=True), layout.start, None)
        if not skip
    ]
    decimal = options.decimal or decimal_mark((cell for row in body for cell in row), delimiter)

    kept = np.arange(len(lines)) >= head[layout.start]
    doubtful = [k for k in lines.doubtful(layout.openings) if kept[k]]
    blank = [k for k in doubtful if is_blank(lines[k])]
    kept[blank + [k for k in doubtful if is_comment(lines[k])]] = False
    # Splitting is slow, and a row that merely lacks its first cell is no header.
    doubtful = [
        k for k in doubtful if lines[k] in sample[: layout.start] or lines[k][:1] not in ",;\t"
    ]
    notes += layout.keep_data(
        kept, blank, doubtful, lambda k: split(lines[k], delimiter), "" in options.missing
    )
    numbers = np.flatnonzero(kept)
    check_size(len(numbers) * len(layout.dated))
    frame = parse(
        lines.body(kept, source),
        lambda: ((k + 1, lines[k]) for k in numbers.tolist()),
        delimiter,
        decimal,
        layout.dated,
        [] if options.date_format else stamped_columns(body, layout.dated),
    )
    if len(frame) != len(numbers):
        notes.append("some quotes run over several lines, which are read as one row")
    # Dates stay in pandas' own strings, since a million Python objects are slow to make.
    cells = [
        frame[k].array if dated and frame[k].dtype.kind != "M" else frame[k].to_numpy()
        for k, dated in enumerate(layout.dated)
    ]
    return replace(layout.table(cells, numbers, decimal, notes), spaced=delimiter == SPACE)


def _rows(sample: Sequence[str], delimiter: str | None) -> list[list[str]]:
    rows = [split(line, delimiter) for line in sample]
    if rows and max(map(len, rows)) > MAX_COLUMNS:
        raise ValueError(f"it has more than {MAX_COLUMNS} columns: time must run down the rows")
    if delimiter != SPACE:
        return rows
    # Names may have spaces in them, as in 'Time (s)' or between wider gaps.
    width = Counter(map(len, rows)).most_common(1)[0][0]
    for k, line in enumerate(sample):
        if len(rows[k]) > width and not any(map(is_value, rows[k])):
            for gap in (r"\s{2,}", r"\s+(?![\s(\[])"):
                if len(cells := re.split(gap, line.strip("#%/ "))) == width:
                    rows[k] = cells
    return rows
