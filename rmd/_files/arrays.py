"""WAV, NumPy and MATLAB files. Nothing is ever unpickled."""

import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rmd._files.table import Column, Options, Table, check_size
from rmd._numerics.checks import MAX_CHANNELS, Array

RATE_NAMES = ("fs", "sr", "srate", "samplerate", "sample_rate", "samplingrate", "sampling_rate")


def read_sound(path: Path, options: Options) -> Table:
    import soundfile

    with soundfile.SoundFile(path) as sound:
        check_size(sound.frames * sound.channels)
        channels, fs = sound.read(always_2d=True).T, sound.samplerate
    names = [""] if len(channels) == 1 else [f"channel {k + 1}" for k in range(len(channels))]
    return Table(
        [Column(k + 1, name, channels[k], variable="sound") for k, name in enumerate(names)], fs=fs
    )


def read_npy(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        check_size(_declared_size(file))
    return _table({"": np.load(path, allow_pickle=False)})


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
    return _table(arrays)


def read_mat(path: Path, options: Options) -> Table:
    from scipy.io import loadmat, whosmat

    check_size(sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(path)))
    return _table(dict(_flattened(loadmat(path, simplify_cells=True))))


def read_hdf5(path: Path, options: Options) -> Table:
    """MATLAB's v7.3 format."""
    import h5py

    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(names.append)
        datasets = {
            name.replace("/", "."): item
            for name in names
            if isinstance(item := file[name], h5py.Dataset)
            and not name.startswith("#")
            and item.attrs.get("MATLAB_class") not in (b"char", b"cell", "char", "cell")
            and not (item.external or item.is_virtual)
        }
        check_size(sum(item.size or 0 for item in datasets.values()))
        arrays = {name: np.asarray(item[()]) for name, item in datasets.items()}
    return _table(
        {
            k: a["real"] + 1j * a["imag"] if a.dtype.names == ("real", "imag") else a
            for k, a in arrays.items()
        }
    )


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


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Array]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float) and not name.startswith("__"):
            yield prefix + name, np.asarray(value)


def _table(arrays: Mapping[str, Array]) -> Table:
    """A column for each vector, and for each channel of a matrix, whose longer axis is time."""
    table = Table([])
    fields = {
        field or name: np.squeeze(array[field] if field else array)
        for name, array in arrays.items()
        for field in array.dtype.names or [""]
    }
    for name, array in fields.items():
        if array.dtype.kind not in "biufcM":
            continue
        if array.ndim == 0 and name.rpartition(".")[2].lower() in RATE_NAMES:
            table.fs = float(array)
        if array.ndim > 2 and len(fields) == 1:
            raise ValueError(
                f"it holds an array of shape {array.shape}, and at most two axes can be read"
            )
        if array.ndim not in (1, 2):
            continue
        channels = np.atleast_2d(array.T if array.shape[0] > array.shape[-1] else array)
        if len(channels) > MAX_CHANNELS:
            raise ValueError(f"it holds {len(channels)} channels, and the limit is {MAX_CHANNELS}")
        dated = array.dtype.kind == "M"
        for k, cells in enumerate(channels):
            label = f"{name}[{k + 1}]" if name and len(channels) > 1 else name
            table.columns.append(
                Column(len(table.columns) + 1, label, cells, "", name or "array", not dated, dated)
            )
    return table
