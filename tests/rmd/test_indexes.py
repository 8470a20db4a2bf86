"""pandas' indexes: saved and loaded, read as times, and continued by their own rule."""

import datetime as dt
import io
import json
import zoneinfo
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from dateutil import parser, relativedelta, tz
from hypothesis import given
from hypothesis import strategies as st
from pandas import offsets

import rmd
from tests.signals import noise

STORED = Path(__file__).parent / "stored"
ZONES = [
    None,
    "UTC",
    "America/Havana",
    zoneinfo.ZoneInfo("Asia/Kolkata"),
    tz.gettz("Europe/London"),
    tz.tzutc(),
    tz.tzoffset("odd", -12_600),
    dt.timezone(dt.timedelta(hours=2), "CEST"),
    dt.timezone(dt.timedelta(hours=2), "CET"),
    dt.timezone(dt.timedelta(hours=-3.5)),
    dt.timezone(dt.timedelta(hours=2), "UTC+2"),
    dt.timezone(dt.timedelta(seconds=-3208)),
    tz.gettz("UTC+3"),
]
WORKING_DAYS = offsets.CustomBusinessDay(holidays=["2021-03-10", "2021-04-02", "2021-05-10"])
RULES = ["h", "250ms", "D", "B", "W-WED", "MS", "ME", "BME", "QE", "SMS", "WOM-3FRI", WORKING_DAYS]
RULES += [
    pd.DateOffset(months=1),
    2 * pd.DateOffset(weeks=1, days=3),
    offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"),
]
RULES += [
    pd.DateOffset(months=1, day=1, weekday=relativedelta.MO(2)),
    offsets.BusinessHour(start="08:00"),
    offsets.CustomBusinessDay(calendar=np.busdaycalendar("1111001", ["2021-03-10"])),
    offsets.CustomBusinessDay(calendar=np.busdaycalendar("1111110")),
]


def series(index):
    return pd.Series(np.sin(np.arange(len(index))) + 0.1 * noise(0, len(index)), index)


def through_a_file(result, folder):
    result.save(folder / "result.npz", overwrite=True)
    return rmd.load(folder / "result.npz")


@given(
    st.sampled_from(ZONES),
    st.sampled_from(RULES),
    st.sampled_from(["ms", "us", "ns"]),
    st.booleans(),
)
def test_a_dated_result_loads_back_equal(tmp_path_factory, zone, rule, unit, stacked):
    index = pd.date_range("2021-03-01 09:00", periods=40, freq=rule, tz=zone, unit=unit, name="at")
    index = pd.MultiIndex.from_arrays([["a"] * 40, index]) if stacked else index
    result = rmd.auto(series(index), fs=1)
    loaded = through_a_file(result, tmp_path_factory.getbasetemp())
    assert loaded == result
    before, after = (each.get_level_values(-1) for each in (index, loaded.to_frame().index))
    assert (list(map(str, after)), after.freq, after.unit) == (
        list(map(str, before)),
        before.freq,
        unit,
    )


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2020Q1", periods=40, freq="Q"),
        pd.timedelta_range(0, periods=40, freq="90s"),
        pd.interval_range(0, 40),
        pd.CategoricalIndex(list("abcd") * 10),
        pd.Index(range(40), dtype="Int64"),
        pd.Index([(k, "a") for k in range(40)], tupleize_cols=False),
        pd.Index([f"row {k}" for k in range(40)], name=("a", 1)),
    ],
    ids=lambda index: str(index.dtype),
)
def test_any_other_index_loads_back_equal(tmp_path, index):
    result = rmd.auto(series(index))
    assert through_a_file(result, tmp_path) == result


OLD = {
    "dateutil": pd.date_range("2021-03-27", periods=40, freq="h", tz=tz.gettz("Europe/London")),
    "cest": pd.date_range("2021-06-01", periods=40, freq="h", tz=ZONES[7]),
    "months": pd.date_range("2021-03-15", periods=40, freq=pd.DateOffset(months=1)),
    "holidays": pd.date_range("2021-03-01", periods=40, freq=WORKING_DAYS),
}


@pytest.mark.parametrize("name", OLD)
def test_what_the_release_saved_and_could_not_load_opens_whole(tmp_path, name):
    result = rmd.load(STORED / f"format_2_{name}.npz")
    assert through_a_file(result, tmp_path) == result
    frame = result.to_frame()
    assert list(map(str, frame.index)) == list(map(str, OLD[name]))
    assert frame.index.freqstr == OLD[name].freqstr
    assert frame.sum(axis=1).to_numpy() == pytest.approx(series(OLD[name]).to_numpy())


@given(st.data())
def test_a_damaged_file_gives_a_value_error(tmp_path_factory, data):
    content = bytearray((STORED / "format_2_cest.npz").read_bytes())
    if data.draw(st.booleans()):
        content = content[: data.draw(st.integers(0, len(content) - 30))]
    else:
        arrays = dict(np.load(io.BytesIO(content)))
        header = json.loads(arrays["header"].item())
        key = data.draw(
            st.sampled_from(["rmd_format", "fs", "settings", "channels", "modes", "residual"])
        )
        (header if key in header else arrays)[key] = (
            data.draw(st.sampled_from([-1.5, np.nan])) * (key != "rmd_format") or "x"
        )
        np.savez(buffer := io.BytesIO(), **arrays | {"header": json.dumps(header)})
        content = buffer.getvalue()
    (path := tmp_path_factory.getbasetemp() / "damaged.npz").write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        rmd.load(path)


@pytest.mark.parametrize(
    ("end", "rule", "zone", "steps"),
    [
        ("2021-03-27 23:00", "h", "Europe/London", 5500),
        ("2021-10-20", "D", "America/Havana", 30),
        ("2021-04-20 09:00", "D", "Europe/Berlin", 250),
        ("2021-03-20 09:00", "D", "Europe/Berlin", 20),
        ("2021-05-07", WORKING_DAYS, None, 8),
        ("2021-05-07 16:00", "B", "America/New_York", 200),
        ("2021-05-31", "BME", None, 14),
        ("2021-05-15", "SMS", None, 9),
        ("2021-05-21", "WOM-3FRI", None, 9),
    ],
)
@pytest.mark.parametrize("stated", [True, False])
def test_a_forecast_goes_on_by_the_calendar(end, rule, zone, steps, stated):
    past = pd.date_range(end=end, periods=70, freq=rule, tz=zone)
    naive = rule == "D" and zone == "America/Havana"  # pandas refuses its two midnights
    expected = pd.date_range(end, periods=steps + 1, freq=rule, tz=None if naive else zone)[1:]
    past.freq = past.freq if stated or rule is WORKING_DAYS else None
    index = rmd.auto(series(past)).forecast(steps).to_frame().index
    assert list(index.tz_localize(None) if naive else index) == list(expected)


def test_working_days_are_forecast_at_their_own_places():
    days = pd.bdate_range("2021-01-04", periods=210)
    wave = np.sin((days - days[0]).days.to_numpy() / 5)
    future = rmd.auto(pd.Series(wave + 0.01 * noise(0, 210), days)[:200]).forecast(10)
    assert future.mean == pytest.approx(wave[200:], abs=0.05)


@pytest.mark.parametrize(
    "dtype",
    [
        "timestamp[ms][pyarrow]",
        "timestamp[ms, tz=UTC][pyarrow]",
        "duration[ms][pyarrow]",
        "double[pyarrow]",
    ],
)
def test_an_arrow_index_gives_the_rate(dtype):
    ticks = pd.Index(200 * np.arange(100), dtype="int64[pyarrow]")
    index = (
        (ticks.astype(dtype) / 1000)
        if "double" in dtype
        else pd.Index(
            ticks.array.__arrow_array__().cast(pd.api.types.pandas_dtype(dtype).pyarrow_dtype),
            dtype=dtype,
        )
    )
    assert rmd.auto(series(index)).fs == 5
    assert rmd.auto(noise(0, 100), times=index).fs == pytest.approx(5)


def test_a_climate_models_hours():
    xarray = pytest.importorskip("xarray")
    pytest.importorskip("cftime")
    time = xarray.date_range("2001", periods=400, freq="6h", calendar="noleap", use_cftime=True)
    result = rmd.auto(
        xarray.DataArray(np.tile([1, 0, -1, 0], 100) + 0.1 * noise(0, 400), {"time": time})
    )
    assert result.frequencies == pytest.approx([365], rel=1e-3)


def test_a_leap_year_leaves_a_climate_models_hours_even():
    xarray = pytest.importorskip("xarray")
    pytest.importorskip("cftime")
    time = xarray.date_range("2003-12", periods=3000, freq="6h", calendar="julian", use_cftime=True)
    assert rmd.decompose(xarray.DataArray(noise(0, 3000), {"time": time}), n_modes=1).fs == 1461


SPRING = pd.date_range("2021-03-10", periods=40, tz="Europe/Berlin")


@pytest.mark.parametrize(
    "index",
    [
        *(pd.date_range("2021-03-01", periods=40, tz=zone) for zone in ZONES[-3:]),
        *(pd.date_range("2021-03-01", periods=40, freq=rule) for rule in RULES[-2:]),
        pd.date_range("2021-03-01", periods=40, freq=offsets.CDay(weekmask=(1, 1, 1, 0, 1, 1, 0))),
        pd.Index(range(40), dtype=object),
        pd.Index([*SPRING.tz_localize(None).to_pydatetime()], dtype=object),
        pd.Index([parser.parse(each.isoformat()) for each in SPRING], dtype=object),
    ],
)
def test_an_unusual_index_keeps_its_values_and_its_forecast(tmp_path, index):
    result = rmd.auto(series(index))
    loaded = through_a_file(result, tmp_path)
    after = loaded.to_frame().index
    assert loaded == result
    assert (list(after), list(map(str, after))) == (list(index), list(map(str, index)))
    assert getattr(after, "freq", None) == getattr(index, "freq", None)
    assert np.array_equal(loaded.forecast(9).time, result.forecast(9).time)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("missing", [[], [20], [117]])
@pytest.mark.parametrize(
    "rule",
    [
        *["ME", "QE", "YE", "BME", "BMS", "BQE", "SMS", "WOM-2TUE", "bh"],
        offsets.BusinessHour(start="08:00", end="16:00"),
        offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"),
        offsets.CustomBusinessDay(weekmask="1111110"),
    ],
    ids=str,
)
def test_a_rule_is_inferred_although_a_row_is_missing(rule, missing, zone):
    dates = pd.date_range("2021-03-01 09:00", periods=200, freq=rule, tz=zone)
    past = pd.DatetimeIndex(list(dates[:120])).delete(missing)
    past.freq = None
    index = rmd.auto(series(past), n_modes=1).forecast(80).to_frame().index
    assert list(index) == list(dates[120:])
