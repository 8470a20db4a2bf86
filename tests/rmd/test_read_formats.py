"""Binary formats, as their own libraries write them and as recorders leave them."""

import bz2
import gzip
import lzma
import sys
import zipfile
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import soundfile

import rmd
from rmd._files import archives, arrays
from rmd._input import timing

FILES = Path(__file__).parent / "files"
X = np.round(900 * np.sin(np.arange(1000) / 7))
CSV = "time,x\n" + "".join(f"{k / 50},{value}\n" for k, value in enumerate(X))


def edf_bytes(count=1):
    signals = [edfio.EdfSignal(X * (k + 1) / count, 100, label=f"EEG {k}") for k in range(count)]
    return bytearray(edfio.Edf(signals, annotations=[]).to_bytes())


def test_edf_limits_with_a_decimal_comma():
    counts = np.round(12000 * np.sin(0.3 * np.arange(200)))
    values = rmd.read(FILES / "edf_decimal_comma.edf").values
    assert values == pytest.approx(-312.5 + 625 * (counts + 32768) / 65535)


@pytest.mark.parametrize(
    "field", [slice(168, 184), slice(184, 192), slice(236, 244), slice(244, 252)]
)
def test_an_edf_field_may_be_blank(read, field):
    data = edf_bytes()
    data[field] = b" " * (field.stop - field.start)
    recording = read(bytes(data))
    assert (recording.values, recording.fs) == (pytest.approx(X, abs=0.03), 100)


def test_the_breaks_of_edf_plus_d_are_gaps(read):
    data = edf_bytes()
    data[192:206] = b"EDF+D recorder"
    for second in (8, 7, 6):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 1), 1)
    values = read(bytes(data[: -(len(data) - 768) // 10])).values
    assert np.flatnonzero(np.isnan(values)).tolist() == list(range(600, 700))
    assert values[700:] == pytest.approx(X[600:900], abs=0.03)


def test_the_limit_counts_only_what_was_asked_for(read, tmp_path, monkeypatch):
    for module in (timing, arrays):
        monkeypatch.setattr(module, "MAX_VALUES", 2500)
    assert read(bytes(edf_bytes(4)), columns="EEG 3").values == pytest.approx(X, abs=0.03)
    with pytest.raises(ValueError, match="limit"):
        read(bytes(edf_bytes(4)), columns="all")
    variables = {"x": X, "fs": 100, "grid": np.ones((90, 90))}
    np.savez(tmp_path / "a.npz", **variables)
    scipy.io.savemat(tmp_path / "a.mat", variables | {"k": scipy.sparse.eye(10**6, format="csc")})
    for name in ("a.npz", "a.mat"):
        for columns in ("x", None):
            recording = rmd.read(tmp_path / name, columns=columns)
            assert (recording.values.tolist(), recording.fs) == (X.tolist(), 100)
        with pytest.raises(ValueError, match="limit"):
            rmd.read(tmp_path / name, columns="grid")


def test_sound_without_a_length(read, tmp_path):
    assert rmd.read(FILES / "wav_data_size_zero.wav").values.shape == (400,)
    soundfile.write(tmp_path / "a.flac", np.tile(X, 100).astype("int16"), 8000)
    data = bytearray((tmp_path / "a.flac").read_bytes())
    data[22:26] = bytes(4)  # the count of samples in STREAMINFO
    assert np.array_equal(read(bytes(data)).values * 32768, np.tile(X, 100))


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_compressed_file(read, module):
    recording = read(module.compress(CSV.encode()))
    assert (recording.values.tolist(), recording.fs) == (X.tolist(), 50)
    assert read(module.compress(edf_bytes())).fs == 100
    with pytest.raises(ValueError, match="damaged"):
        read(module.compress(CSV.encode())[:-30])


def test_a_zip_archive(tmp_path, monkeypatch):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        for name in ("README.txt", "__MACOSX/._a.csv", "../data/a.csv"):
            archive.writestr(name, CSV)
    assert rmd.read(path).values.tolist() == X.tolist()
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("b.csv", "1\n2\n3\n")
    with pytest.raises(ValueError, match="--member"):
        rmd.read(path)
    assert rmd.read(path, member="b.csv").values.tolist() == [1, 2, 3]
    monkeypatch.setattr(archives, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match="unpacks to more"):
        rmd.read(path, member="a.csv")


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020", periods=1000, freq="200ms", tz="UTC"),
        pd.Index(np.arange(1000) / 5),
        pd.to_timedelta(np.arange(1000) / 5, "s"),
    ],
)
def test_parquet(tmp_path, index):
    pd.DataFrame({"x": X, "place": "roof"}, index).to_parquet(tmp_path / "a")
    recording = rmd.read(tmp_path / "a")
    assert (recording.values.tolist(), recording.fs) == (X.tolist(), 5)


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_netcdf_is_scaled_and_masked(tmp_path, kind):
    xarray = pytest.importorskip("xarray")
    pytest.importorskip("netCDF4")
    x, time = (
        np.where(np.arange(1000) == 5, np.nan, X / 10),
        pd.date_range("2020", periods=1000, freq="6h"),
    )
    data = xarray.Dataset(
        {"level": (("time", "station"), x[:, None]), "depth": ("station", [3.0])}, {"time": time}
    )
    packing = {"level": {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1234}}
    data.to_netcdf(tmp_path / "a", format=kind, engine="netcdf4", encoding=packing)
    recording = rmd.read(tmp_path / "a")
    assert recording.values == pytest.approx(x, nan_ok=True)
    assert np.array_equal(recording.time, time)


def test_wfdb(tmp_path):
    wfdb = pytest.importorskip("wfdb")
    wfdb.wrsamp(
        "r",
        360,
        ["mV"] * 2,
        ["I", "II"],
        np.c_[X, -X] / 200,
        fmt=["16"] * 2,
        write_dir=str(tmp_path),
    )
    for name in ("r.hea", "r.dat"):
        recording = rmd.read(tmp_path / name, columns="II")
        assert (recording.values, recording.fs) == (pytest.approx(-X / 200, abs=1e-3), 360)


def test_tdms(tmp_path):
    nptdms = pytest.importorskip("nptdms")
    with nptdms.TdmsWriter(tmp_path / "a") as writer:
        writer.write_segment([nptdms.ChannelObject("rig", "force", X, {"wf_increment": 0.004})])
    recording = rmd.read(tmp_path / "a")
    assert (recording.values.tolist(), recording.fs) == (X.tolist(), 250)


@pytest.mark.parametrize("version", [2, 3])
def test_miniseed_with_a_gap(tmp_path, version):
    traces = pytest.importorskip("pymseed").MS3TraceList()
    for start in (0, 60):
        traces.add_data(
            "FDSN:XX_STA__B_H_Z", X.astype("int32"), "i", 20, starttime_seconds=1.6e9 + start
        )
    traces.to_file(tmp_path / "a", format_version=version)
    recording = rmd.read(tmp_path / "a", columns="BHZ")
    assert np.array_equal(recording.values, [*X, *[np.nan] * 200, *X], equal_nan=True)
    assert recording.fs == 20


def test_a_missing_library_is_named_with_its_format(monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(ValueError, match=r"NetCDF file.*pip install '\.\[formats\]'"):
        rmd.read(FILES / "classic.nc")
