"""Tell a file's format by its content, since names are often wrong."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path

from rmd._files import arrays, matlab, recorders
from rmd._files.spreadsheet import read_workbook
from rmd._files.table import Options, Table
from rmd._files.text import read_text

HDF5 = b"\x89HDF\r\n"
_SOUND = re.compile(rb"(RIF[FX]|RF64)....WAVE|FORM....AIF|fLaC|OggS|ID3[\2-\4]\0", re.DOTALL)
_EDF = re.compile(rb"(0 {7}|\xffBIOSEMI).{160}\d\d\D\d\d\D", re.DOTALL)


def load_table(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        start = file.read(1024)
    if not start:
        raise ValueError("it is empty")
    try:
        return _loader(path, start)(path, options)
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise ValueError(f"it is damaged, or not what its name says: {error}") from error


def _loader(path: Path, start: bytes) -> Callable[[Path, Options], Table]:
    if _SOUND.match(start):
        return recorders.read_sound
    if _EDF.match(start) and b"\n" not in start[:256]:
        return recorders.read_edf
    if start.startswith(b"\x93NUMPY"):
        return arrays.read_npy
    if start.startswith((b"MATLAB 7.3", HDF5)) or start[512:].startswith(HDF5):
        return matlab.read_hdf5
    if start.startswith(b"MATLAB 5.0") or (path.suffix.lower() == ".mat" and b"\0" in start[:16]):
        return matlab.read_mat
    if start.startswith(b"PK") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            of_arrays = any(name.endswith(".npy") for name in archive.namelist())
        return arrays.read_npz if of_arrays else read_workbook
    if start[0] == 0x80 and start[1:2] in b"\2\3\4\5":
        raise ValueError("it is a pickle, which is never loaded: save plain numbers as .npy or CSV")
    return read_workbook if start.startswith((b"\xd0\xcf\x11\xe0", b"PK\3\4")) else read_text
