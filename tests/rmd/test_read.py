import pickle

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat, wavfile

import rmd

VALUES = np.round(3 * np.sin(np.arange(60)), 3)
TIMES = np.arange(60) / 50
ROWS = [f"{t:g},{v}" for t, v in zip(TIMES, VALUES, strict=True)]
CLEAN = "\n".join(["time (s),débit", *ROWS]) + "\n"
DAYS = pd.date_range("2021-01-03", periods=60)


def table(header, times):
    return "\n".join([header, *(f"{t},{v}" for t, v in zip(times, VALUES, strict=True))])


SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")
    },
    "Windows lines": CLEAN.replace("\n", "\r\n"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "\n".join(["t x", *ROWS]).replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "title": "Flow, rig 4\n\n" + CLEAN,
    "preamble": "Model,X200\nRate,50\nGain,2,dB\n\n" + CLEAN,
    "comments": "# logger 3\n# time,flow\n" + "\n".join(ROWS),
    "units row": "\n".join(["time,flow", "s,l/min", *ROWS]),
    "dashes for units": "\n".join(["time,flow", "-,-", *ROWS]),
    "no header": "\n".join(ROWS),
    "saved index": pd.DataFrame({"time": TIMES, "flow": VALUES}).to_csv(),
    "blank rows": CLEAN.replace("\n", "\n\n"),
    "closing text": CLEAN + "End of data\n",
    "newest first": "\n".join(["time,flow", *ROWS[::-1]]),
    "milliseconds": table("time_ms,flow", range(0, 1200, 20)),
    "jitter": table("time,flow", TIMES + 0.0002 * np.cos(np.arange(60) * 2.0)),
    "ISO times": table(
        "when,flow", (DAYS[0] + pd.to_timedelta(TIMES, "s")).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    ),
}


@pytest.mark.parametrize("how", SAVED)
def test_however_it_was_saved(read, how):
    recording = read(SAVED[how])
    assert np.array_equal(recording.values, VALUES)
    assert (recording.fs, recording.time_unit) == (pytest.approx(50, rel=1e-3), "s")


@pytest.mark.parametrize(
    "dates",
    [
        *(DAYS.strftime(f) for f in ("%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y")),
        *(DAYS.strftime(f) for f in ("%d %b %Y", '"%B %d, %Y"', "%Y-%m-%dT00:00:00")),
        range(44199, 44259),
    ],
)
def test_however_dates_are_spelt(read, dates):
    recording = read(table("date,flow", dates))
    assert (recording.fs, recording.time_unit) == (1, "day")
    assert np.array_equal(rmd.decompose(recording).time, DAYS.to_numpy())


def test_gaps_are_nan_and_reported(read):
    recording = read("\n".join(["time,flow", *ROWS[:10], "0.2,", *ROWS[11:20], *ROWS[22:]]))
    assert np.flatnonzero(np.isnan(recording.values)).tolist() == [10, 20, 21]
    assert sum(note.startswith("gaps") for note in recording.notes) == 2
    assert np.isnan(read("n/a\n1.5\n2\n").values[0])


def test_without_times_the_unit_is_the_sample(read):
    recording = read("\n".join(map(str, VALUES)))
    assert recording.time_unit == "sample"
    assert "cycles a sample" in recording.notes[-1]
    assert read(CLEAN, fs=7).fs == 7


def test_columns_by_name_or_number(read):
    content = pd.DataFrame({"time": TIMES, "i": VALUES, "q": VALUES[::-1]}).to_csv(index=False)
    assert np.array_equal(read(content, columns=["q", 2]).values, [VALUES[::-1], VALUES])
    assert np.array_equal(read(content, iq=True).values, VALUES + 1j * VALUES[::-1])
    with pytest.raises(ValueError, match=r"'i'.*'q'.*--column"):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace(ROWS[30], "0.6,oops"), "row 32.*'oops'.*--missing"),
        (CLEAN.replace(ROWS[0], "about 0,1"), "row 2"),
        (CLEAN.replace(ROWS[30], ROWS[29]), "row 32 is repeated.*--fs"),
        (table("time,flow", [*TIMES[:30], *TIMES[:30]]), "row 32.*several runs"),
        ("date,x\n01/01/2020,1\n01/02/2020,5\n01/03/2020,2\n", "--date-format"),
        (pickle.dumps(VALUES), "pickle"),
        ("", "empty"),
        ("a,b\n", "no numbers"),
        (b"RIFF\0\0\0\0WAVEjunk", "damaged"),
    ],
)
def test_doubts_are_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def save_matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["x"], file["fs"] = VALUES[None], [[50.0]]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.wav", lambda path: wavfile.write(path, 50, VALUES)),
        ("a.npy", lambda path: np.save(path, np.column_stack([TIMES, VALUES]))),
        ("a.npz", lambda path: np.savez(path, x=VALUES, fs=50)),
        ("a.mat", lambda path: savemat(path, {"t": TIMES, "data": {"x": VALUES}})),
        ("b.mat", save_matlab_73),
        (
            "a.xlsx",
            lambda path: pd.DataFrame({"time": TIMES, "x": VALUES}).to_excel(path, startrow=2),
        ),
    ],
)
def test_other_formats(tmp_path, name, save):
    save(tmp_path / name)
    recording = rmd.read(tmp_path / name)
    assert np.array_equal(recording.values, VALUES)
    assert recording.fs == 50


def test_objects_and_oversized_arrays_are_refused_unread(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}, 1]))
    with (tmp_path / "huge.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**11,)}
        np.lib.format.write_array_header_1_0(file, header)
    for name, message in (("objects.npy", "pickled"), ("huge.npy", "limit")):
        with pytest.raises(ValueError, match=message):
            rmd.read(tmp_path / name)
