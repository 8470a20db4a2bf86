"""One reader for every format."""

import zipfile
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from rmd._files import arrays
from rmd._files.table import Column, Options, Table
from rmd._input.recording import Labels, Recording
from rmd._input.timing import Grid, UnevenTimesError, even_grid
from rmd._numerics import checks
from rmd._numerics.checks import Array

Name = str | int


def read(
    path: str | PathLike[str],
    *,
    columns: Name | Sequence[Name] | None = None,
    time: Name | None = None,
    fs: float | None = None,
    iq: bool = False,
    sheet: Name | None = None,
    time_unit: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Sequence[str] = (),
) -> Recording:
    """Read a signal from delimited text, a workbook, or a WAV, NumPy or MATLAB file.

    A file that leaves a doubt raises a ValueError that names the argument which settles it, as
    the command spells it: --column for `columns`, --date-format for `date_format`, and so on.

    Parameters
    ----------
    columns : list of str or int, optional
        Columns or variables, by name or counted from 1, or ['all']. Several make channels.
    time : str or int, optional
        The column of times, or 'none'. By default it is found.
    fs : float, optional
        Sampling rate in Hz, overriding the file's. With neither, the unit is the sample.
    iq : bool
        Take two columns as the real and imaginary parts of one signal.
    sheet : str or int, optional
        A workbook's sheet, by name or counted from 1.
    time_unit : {'ns', 'us', 'ms', 's', 'min', 'h', 'day', 'year'}, optional
        The unit of a numeric time column.
    date_format, decimal, encoding : str, optional
        As in '%d/%m/%Y', ',' and 'cp1252'.
    missing : list of str
        More spellings of a gap, such as '-999'. With '', blank rows are gaps too.
    """
    path = Path(path)
    if fs is not None:
        checks.positive("fs", fs)
    checks.choice("decimal", decimal, (None, ".", ","))
    columns = [columns] if isinstance(columns, str | int) else columns
    missing = [missing] if isinstance(missing, str) else missing
    options = Options(encoding, decimal, date_format, tuple(map(str, missing)), sheet)
    try:
        return _recording(_table(path, options), options, columns or (), time, time_unit, fs, iq)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def _table(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        start = file.read(16)
    if not start:
        raise ValueError("it is empty")
    load = _loader(path, start)
    try:
        return load(path, options)
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise ValueError(f"it is damaged, or not what its name says: {error}") from error


def _loader(path: Path, start: bytes) -> Callable[[Path, Options], Table]:
    """The content decides, since names are often wrong."""
    from rmd._files.spreadsheet import read_workbook
    from rmd._files.text import read_text

    if start.startswith((b"RIFF", b"RIFX", b"RF64", b"fLaC", b"OggS")) or start[8:11] == b"AIF":
        return arrays.read_sound
    if start.startswith(b"\x93NUMPY"):
        return arrays.read_npy
    if start.startswith((b"MATLAB 7.3", b"\x89HDF")):
        return arrays.read_hdf5
    if start.startswith(b"MATLAB 5.0") or (path.suffix.lower() == ".mat" and b"\0" in start):
        return arrays.read_mat
    if start.startswith(b"PK") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return (
                arrays.read_npz
                if any(n.endswith(".npy") for n in archive.namelist())
                else read_workbook
            )
    if start[0] == 0x80 and start[1:2] in b"\2\3\4\5":
        raise ValueError("it is a pickle, which is never loaded: save plain numbers as .npy or CSV")
    return read_workbook if start.startswith((b"\xd0\xcf\x11\xe0", b"PK\3\4")) else read_text


def _recording(
    table: Table,
    options: Options,
    names: Sequence[Name],
    time: Name | None,
    time_unit: str | None,
    fs: float | None,
    iq: bool,
) -> Recording:
    from rmd._files.cells import numbers_in
    from rmd._files.time_column import find_time, times_in

    everything = list(names) == ["all"] and all(column.name != "all" for column in table.columns)
    chosen = (
        []
        if everything
        else [column for name in names for column in _named(table, name, "--column")]
    )
    clock, others = find_time(table, chosen)
    if time is not None:
        clock = [] if time == "none" else _named(table, time, "--time")[:1]
        others = [*others, *clock]
    chosen = chosen or _signals(table, others, several=everything or iq)
    if len({len(column.cells) for column in chosen}) > 1:
        raise ValueError(f"the variables {_listed(chosen)} differ in length: choose with --column")
    values = np.array([numbers_in(column, table, options.missing) for column in chosen])
    for column, channel in zip(chosen, values, strict=True):
        if np.isnan(channel).all():
            raise ValueError(
                f"column {column.label} holds no numbers: choose another with --column"
            )
    titles = tuple(column.name or f"column {column.number}" for column in chosen)
    if iq:
        if len(values) != 2 or np.iscomplexobj(values):
            raise ValueError(
                f"--iq takes two real columns, I then Q, and got {_listed(chosen)}: "
                "choose with --column"
            )
        values, titles = values[:1] + 1j * values[1:], (" + i ".join(titles),)

    grid = None
    if clock and len(clock[0].cells) == values.shape[1]:
        try:
            grid = even_grid(*times_in(clock, table, options, time_unit), table.row_name)
        except UnevenTimesError as error:
            if fs is None:
                raise ValueError(f"{error}. Give --fs to take the rows as evenly spaced") from None
            table.notes.append(f"took the rows as evenly spaced, though {error}")
    if empty := int(np.isnan(values).any(axis=0).sum()):
        table.notes.append(f"gaps: {empty} rows with an empty cell")
    if grid is not None:
        values = _on_grid(values, grid, table.notes)
    values = values[0] if len(values) == 1 else values
    if grid is not None and fs in (None, grid.fs) and (fs is None or grid.unit == "s"):
        return Recording(values, grid.fs, Labels(grid.unit, titles, grid.time), tuple(table.notes))
    if (rate := fs or table.fs) is None:
        table.notes.append("no times and no --fs: frequencies are in cycles a sample")
    dates = grid.time if grid is not None and grid.time.dtype.kind == "M" else None
    labels = Labels("sample" if rate is None else "s", titles, dates)
    return Recording(values, checks.positive("fs", rate or 1.0), labels, tuple(table.notes))


def _on_grid(values: Array, grid: Grid, notes: list[str]) -> Array:
    if skipped := len(grid.time) - len(grid.places):
        notes.append(f"gaps: {skipped} skipped times")
    if grid.places[0] > grid.places[-1]:
        notes.append("the rows were newest first, and are reversed")
    if grid.jitter > 0.01:
        notes.append(f"took the times as even; they stray by up to {grid.jitter:.0%} of a step")
    return grid.spread(values)


def _named(table: Table, name: Name, flag: str) -> list[Column]:
    """An exact name wins over a variable's, that over another case, and that over a number."""
    text = str(name).strip()
    for found, several in (
        ([c for c in table.columns if c.name == name], False),
        ([c for c in table.columns if c.variable == name], True),
        (
            [
                c
                for c in table.columns
                if c.name.casefold() == text.casefold() and isinstance(name, str)
            ],
            False,
        ),
        ([c for c in table.columns if str(c.number) == text], False),
    ):
        if len(found) > 1 and not several:
            numbers = [column.number for column in found]
            raise ValueError(f"the columns {numbers} are all named {text!r}: give {flag} a number")
        if found:
            return found
    raise ValueError(f"{flag} {text!r} is none of its columns: {_listed(table.columns)}")


def _signals(table: Table, others: Sequence[Column], *, several: bool) -> list[Column]:
    """The columns meant, where the user named none."""
    numeric = [column for column in table.columns if column.numeric and column not in others]
    numeric = [column for column in numeric if not _is_empty(column.cells)]
    if not numeric:
        raise ValueError(
            f"no column holds a signal; --column can name one of: {_listed(table.columns)}"
        )
    one_array = len({column.variable for column in numeric}) == 1 and numeric[0].variable
    if len(numeric) > 1 and not several and not one_array:
        raise ValueError(
            f"several columns could be the signal: {_listed(numeric)}. Choose with --column; "
            "repeat it for channels, or give --column all"
        )
    passed = [c for c in table.columns if not (c.numeric or c.dated or _is_empty(c.cells))]
    if passed:
        table.notes.append(f"passed over the text in {_listed(passed)}")
    return numeric


def _is_empty(cells: Array) -> bool:
    return (
        not np.any((cells == cells) & (cells != ""))
        if cells.dtype == object
        else not np.any(cells == cells)
    )


def _listed(columns: Sequence[Column]) -> str:
    labels = [
        f"{column.name!r} ({column.number})" if column.name else column.label for column in columns
    ]
    return ", ".join(labels[:12]) + (f" and {len(labels) - 12} more" if len(labels) > 12 else "")
