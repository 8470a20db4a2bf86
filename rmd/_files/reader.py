"""One reader for every format."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from rmd._files.table import Name, Options
from rmd._input.recording import Recording
from rmd._numerics import checks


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
    keep_sentinels: bool = False,
) -> Recording:
    """Read a signal from delimited text, a workbook, or a sound, EDF, NumPy or MATLAB file.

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
    keep_sentinels : bool
        Keep codes such as -9999 that lie far from the other values. By default they are gaps.
    """
    from rmd._files.assembling import assemble  # these load pandas
    from rmd._files.formats import load_table

    path = Path(path)
    if fs is not None:
        checks.positive("fs", fs)
    checks.choice("decimal", decimal, (None, ".", ","))
    columns = [columns] if isinstance(columns, str | int) else columns
    missing = [missing] if isinstance(missing, str) else missing
    spelling = (date_format, decimal, encoding, tuple(map(str, missing)), keep_sentinels)
    options = Options(tuple(columns or ()), time, fs, iq, sheet, time_unit, *spelling)
    try:
        with np.errstate(all="ignore"):  # a file's numbers may be of any size
            return assemble(load_table(path, options), options)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
