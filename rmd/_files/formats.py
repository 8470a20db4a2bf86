"""Detect a file's format from its content, since file extensions are often wrong."""

import re
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from rmd._files import archives
from rmd._files.table import Options, Table

HDF5 = b"\x89HDF\r\n"
# How a file starts, and the module and the function that read it.
SIGNATURES = {
    rb"(RIF[FX]|RF64)....WAVE|FORM....AIF|fLaC|OggS|ID3[\2-\4]\0": "sound.read_sound",
    rb"(0[ \0]{7}|\xffBIOSEMI)[^\n]{244}(?=[ \0]*\d)[\d \0]{4}": "edf.read_edf",
    rb"\x93NUMPY": "arrays.read_npy",
    rb"MATLAB 5\.0": "matlab.read_mat",
    rb"MATLAB 7\.3|.{512}\x89HDF\r\n": "matlab.read_hdf5",
    rb"CDF[\1\2\5]": "extras.read_netcdf",
    rb"PAR1[^ -~]": "extras.read_parquet",
    rb"TDSm": "extras.read_tdms",
    rb"MS\x03|[\d \0]{6}[DRQM][ \0][ -~\0]{12}.?[\x07\x08]": "extras.read_miniseed",
    rb"\xd0\xcf\x11\xe0": "spreadsheet.read_workbook",
}
WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}


def load_table(path: Path, options: Options, scratch: ExitStack) -> Table:
    """An archive is unpacked into a folder that lives as long as `scratch`."""
    with path.open("rb") as file:
        start = file.read(1024)
    if not start:
        raise ValueError("it is empty")
    try:
        name = _reader_name(path, start, options.member)
        if name == "archive":
            inner, notes = archives.unpacked(path, start, options, scratch)
            table = load_table(inner, replace(options, member=None), scratch)
            table.notes[:0] = notes
            return table
        module, function = name.split(".")
        read: Callable[[Path, Options], Table] = getattr(
            import_module(f"{__package__}.{module}"), function
        )
        return read(path, options)
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise ValueError(f"it is damaged, or not what its name says: {error}") from error


def _reader_name(path: Path, start: bytes, member: str | None) -> str:
    suffix = path.suffix.lower()
    # The two files of a WFDB record have no signature.
    if suffix in (".hea", ".dat") and path.with_suffix(".hea").is_file():
        return "extras.read_wfdb"
    for pattern, name in SIGNATURES.items():
        if re.match(pattern, start, re.DOTALL):
            return name
    if start.startswith(HDF5):
        return "extras.read_netcdf" if _is_netcdf(path) else "matlab.read_hdf5"
    if suffix == ".mat" and b"\0" in start[:16] and not archives.opener(start):
        return "matlab.read_mat"
    if start.startswith(b"PK") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
        arrays = [name.endswith(".npy") for name in names]
        if member is None and any(arrays) and (all(arrays) or suffix == ".npz"):
            return "arrays.read_npz"
        return "spreadsheet.read_workbook" if WORKBOOK_PARTS & set(names) else "archive"
    if start.startswith(b"PK\3\4"):
        raise ValueError("it is a damaged workbook or zip archive")
    if start[0] == 0x80 and start[1:2] in b"\2\3\4\5":
        raise ValueError("it is a pickle, which is never loaded: save plain numbers as .npy or CSV")
    return "archive" if archives.opener(start) else "text.read_text"


def _is_netcdf(path: Path) -> bool:
    import h5py

    with h5py.File(path, "r") as file:
        return "_NCProperties" in file.attrs or path.suffix.lower() in (".nc", ".nc4", ".cdf")
