"""MATLAB files of every version. Objects, such as tables and strings, are passed over."""

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import scipy  # loads `io` on first use

from rmd._files.arrays import table_of
from rmd._files.table import Options, Table
from rmd._input.timing import check_size
from rmd._numerics.checks import Array

NUMBERS = ("", "double", "single", "logical", "int", "uint")


def read_mat(path: Path, options: Options) -> Table:
    """One variable at a time, since SciPy can neither list objects nor tell them apart."""
    with path.open("rb") as file:
        split = scipy.io.matlab.matfile_version(file)[0] == 1
        variables = (
            [each for _, each in scipy.io.matlab.varmats_from_mat(file)] if split else [path]
        )
    check_size(sum(map(_size, variables)))
    arrays: dict[str, Array] = {}
    objects: dict[str, str] = {}
    for variable in variables:
        with warnings.catch_warnings(action="ignore"):
            content = scipy.io.matlab.loadmat(variable, simplify_cells=True)
        for name, value in _flattened(content):
            if isinstance(value, scipy.io.matlab.MatlabOpaque):
                own, _, kind = (_as_text(field) for field in value.ravel()[0].item()[:3])
                objects[own if name == "None" else name] = kind
            else:
                arrays[name] = np.asarray(value)
    return _table(arrays, objects)


def read_hdf5(path: Path, options: Options) -> Table:
    """Version 7.3."""
    import h5py

    datasets, objects = {}, {}
    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(names.append)
        for name in names:
            item, dotted = file[name], name.replace("/", ".")
            kind = _as_text(item.attrs.get("MATLAB_class", ""))
            if (
                name.startswith("#")
                or not isinstance(item, h5py.Dataset)
                or kind in ("char", "cell")
            ):
                continue
            if kind.rstrip("0123456789") not in NUMBERS:
                objects[dotted] = kind
            elif not (item.external or item.is_virtual or "MATLAB_empty" in item.attrs):
                datasets[dotted] = item
        check_size(sum(item.size or 0 for item in datasets.values()))
        arrays = {name: np.asarray(item[()]) for name, item in datasets.items()}
    for name, array in arrays.items():
        if array.dtype.names == ("real", "imag"):
            arrays[name] = array["real"] + 1j * array["imag"]
    return _table(arrays, objects)


def _table(arrays: Mapping[str, Array], objects: Mapping[str, str]) -> Table:
    table = table_of(arrays)
    listed = ", ".join(f"{name} (a {kind})" for name, kind in list(objects.items())[:12])
    if objects and not table.columns:
        raise ValueError(
            f"it holds only MATLAB objects, which cannot be read: {listed}. Export a table with "
            "writetable or writetimetable, or save plain arrays"
        )
    if objects:
        table.notes.append(f"passed over the MATLAB objects {listed}")
    return table


def _size(variable: Any) -> float:
    try:
        return sum(np.prod(shape, dtype=float) for _, shape, _ in scipy.io.matlab.whosmat(variable))
    except TypeError:  # an object has no shape
        return 0


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float) and not name.startswith("__"):
            yield prefix + name, value


def _as_text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
