"""Sound files, and the EDF and BDF files of medical recorders."""

import warnings
from pathlib import Path
from typing import Any

from rmd._files.table import Column, Options, Table
from rmd._input.timing import check_size


def read_sound(path: Path, options: Options) -> Table:
    import soundfile

    with soundfile.SoundFile(path) as sound:
        check_size(sound.frames * sound.channels)
        # A compressed file cannot seek, and so must be told its own length.
        channels, fs = sound.read(sound.frames, always_2d=True).T, sound.samplerate
    names = [""] if len(channels) == 1 else [f"channel {k + 1}" for k in range(len(channels))]
    columns = [Column(k + 1, name, channels[k], variable="sound") for k, name in enumerate(names)]
    return Table(columns, fs=fs, raw_samples=True)


def read_edf(path: Path, options: Options) -> Table:
    import edfio

    with path.open("rb") as file:
        wide = file.read(1) == b"\xff"
    check_size(path.stat().st_size / (2 + wide))
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            load: Any = edfio.read_bdf if wide else edfio.read_edf
            record = load(path, header_encoding="latin-1")
        except ValueError as error:
            raise ValueError(f"its EDF header is damaged: {error}") from None
        if record.reserved.endswith("+D") and not record.is_continuous:
            raise ValueError("it is EDF+D with breaks: export each stretch to a file of its own")
        columns = [
            Column(
                k, each.label, each.data.copy(), each.physical_dimension, fs=each.sampling_frequency
            )
            for k, each in enumerate(record.signals, start=1)
        ]
    notes = list(dict.fromkeys(str(each.message) for each in caught or ()))
    return Table(columns, notes=notes, raw_samples=True)
