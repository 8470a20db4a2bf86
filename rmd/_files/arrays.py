"""NumPy files, and named arrays as a table. Nothing is ever unpickled."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rmd._files.table import Column, Options, Table
from rmd._input.timing import check_size
from rmd._numerics.checks import MAX_CHANNELS, Array

RATE_NAMES = ("fs", "sr", "srate", "samplerate", "sample_rate", "samplingrate", "sampling_rate")


def read_npy(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        check_size(_declared_size(file))
    return table_of({"": np.load(path, allow_pickle=False)})


def read_npz(path: Path, options: Options) -> Table:
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        total = 0.0
        for member in archive.namelist():
            try:
                with archive.open(member) as file:
                    total += _declared_size(file)
            except ValueError:
                continue  # pickled objects beside the numbers are passed over
            check_size(total)
            with archive.open(member) as file:
                arrays[member.removesuffix(".npy")] = np.lib.format.read_array(
                    file, allow_pickle=False
                )
    return table_of(arrays)


def _declared_size(file: Any) -> float:
    """The count of values that a .npy header promises."""
    first_version = np.lib.format.read_magic(file) == (1, 0)
    read = (
        np.lib.format.read_array_header_1_0
        if first_version
        else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded: save plain numbers")
    return float(np.prod(shape, dtype=float)) * max(1, dtype.itemsize // 16)


def table_of(arrays: Mapping[str, Array]) -> Table:
    """A column for each vector, and for each channel of a matrix, whose longer axis is time."""
    table = Table([])
    fields = {
        field or name: np.squeeze(array[field] if field else array)
        for name, array in arrays.items()
        for field in array.dtype.names or [""]
    }
    rates = {
        name: float(array)
        for name, array in fields.items()
        if array.ndim == 0 and array.dtype.kind in "iuf"
        if name.rpartition(".")[2].lower() in RATE_NAMES
    }
    for name, array in fields.items():
        if array.dtype.kind not in "biufcM":
            continue
        if array.ndim > 2 and len(fields) == 1:
            raise ValueError(
                f"it holds an array of shape {array.shape}, and at most two axes can be read"
            )
        if array.ndim not in (1, 2):
            continue
        channels = np.atleast_2d(array.T if array.shape[0] > array.shape[-1] else array)
        if len(channels) > MAX_CHANNELS:
            raise ValueError(f"it holds {len(channels)} channels, and the limit is {MAX_CHANNELS}")
        dated, fs = array.dtype.kind == "M", _nearest_rate(name, rates)
        table.fs = table.fs or fs
        for k, cells in enumerate(channels):
            label = f"{name}[{k + 1}]" if name and len(channels) > 1 else name
            number, variable = len(table.columns) + 1, name or "array"
            table.columns.append(
                Column(number, label, cells, "", variable, not dated, dated, fs=fs)
            )
    return table


def _nearest_rate(name: str, rates: Mapping[str, float]) -> float | None:
    """That in the variable's own struct, or in one around it; or else the only one there is."""
    around = [key for key in rates if name.startswith(key[: key.rfind(".") + 1])]
    if around:
        return rates[max(around, key=lambda key: key.count("."))]
    return next(iter(rates.values())) if len(set(rates.values())) == 1 else None
