"""A pandas index as plain arrays and a JSON description, and back."""

import ast
import datetime as dt
import re
import warnings
import zoneinfo
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from dateutil import relativedelta, tz

from rmd._numerics.checks import Array

Entry = dict[str, Any]


def described(index: Any) -> tuple[list[Entry], dict[str, Array]]:
    """One entry and one array for each level. Objects without a plain form become text."""
    description, arrays = [], {}
    for number in range(index.nlevels):
        level = index.get_level_values(number)
        entry: Entry = {
            "name": level.name if isinstance(level.name, str | int | None) else str(level.name)
        }
        if isinstance(level, pd.CategoricalIndex):
            level = pd.Index(np.asarray(level))
        if level.dtype == object and (plain := level.infer_objects()).dtype.kind in "biufcmM":
            entry["objects"], level = True, plain
        if isinstance(level, pd.PeriodIndex):
            entry["period"], values = str(level.dtype), level.asi8
        elif level.inferred_type == "date":
            entry["date"], values = "day", level.to_numpy().astype("datetime64[D]")
        elif level.inferred_type == "datetime":  # each has its own UTC offset
            entry["timestamps"], values = True, level.to_numpy()
        elif isinstance(level, pd.DatetimeIndex | pd.TimedeltaIndex):
            entry["freq"] = _offset_entry(level.freq)
            if zone := getattr(level, "tz", None):
                entry["zone"], level = _zone_text(zone), level.tz_convert(None)
            values = level.to_numpy()
        else:
            values = level.to_numpy()
        description.append(entry)
        arrays[f"index_{number}"] = (
            np.array([*map(str, values)], str) if values.dtype == object else values
        )
    return description, arrays


def restored(description: list[Entry], arrays: dict[str, Array]) -> Any:
    levels = []
    for number, entry in enumerate(description):
        values = arrays[f"index_{number}"]
        level = pd.Index(values.astype(object) if "date" in entry else values)
        if "period" in entry:
            level = pd.PeriodIndex.from_ordinals(values, freq=pd.PeriodDtype(entry["period"]).freq)
        if "zone" in entry:
            level = level.tz_localize("UTC").tz_convert(_zone(entry["zone"], level))
        if entry.get("freq"):
            level = _with_offset(level, entry["freq"])
        if "timestamps" in entry:
            level = pd.Index([*map(pd.Timestamp, values.tolist())], dtype=object)
        level = level.astype(object) if "objects" in entry else level
        levels.append(level.rename(entry["name"]))
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)


def _zone_text(zone: Any) -> str:
    """A key of the time zone database, or the call that makes the zone."""
    if isinstance(zone, dt.timezone) and str(zone) != str(dt.timezone(zone.utcoffset(None))):
        return f"timezone({str(zone)!r}, {zone.utcoffset(None).total_seconds()})"
    if match := re.fullmatch(r"tzfile\('(?:.*zoneinfo/)?(.*)'\)", str(zone)):
        return f"tzfile({match[1]!r})"
    return str(zone)


def _zone(text: str, utc: Any) -> Any:
    """Parse a saved time zone. It accepts every form of `str(zone)` that a release wrote."""
    with suppress(Exception):  # pandas, zoneinfo and dateutil each have their own errors
        if fixed := re.fullmatch(r"UTC([-+])(\d\d?)(?::(\d\d))?(?::([\d.]+))?", text):
            hours, minutes, seconds = (float(fixed[1] + part) for part in fixed.groups("0")[1:])
            offset = dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
            return dt.timezone(offset, text)  # pandas would drop the seconds
        if not (call := re.fullmatch(r"([\w.]+)\((.*)\)", text)):
            return pd.Timestamp(0, tz=text).tz
        name, arguments = call[1], ast.literal_eval(f"[{call[2]}]")
        if name == "tzfile":
            key = arguments[0].rpartition("zoneinfo/")[2]
            return (key in zoneinfo.available_timezones() and tz.gettz(key)) or _unknown(
                text, tz.gettz() if key.endswith("localtime") else None
            )
        if name == "timezone":
            return dt.timezone(dt.timedelta(seconds=arguments[1]), arguments[0])
        if name == "pytz.FixedOffset":
            return dt.timezone(dt.timedelta(minutes=arguments[0]))
        return {
            "tzutc": tz.tzutc,
            "tzlocal": tz.tzlocal,
            "tzoffset": tz.tzoffset,
            "tzstr": tz.tzstr,
        }[name](*arguments)
    return _unknown(text, _abbreviated(text, utc[0].year))


def _abbreviated(name: str, year: int) -> dt.timezone | None:
    """Return the most common UTC offset for an abbreviation such as CEST."""
    moments = [
        dt.datetime(year, month, 15, tzinfo=zoneinfo.ZoneInfo(key))
        for key in sorted(zoneinfo.available_timezones())
        for month in (1, 7)
    ]
    offsets = Counter(moment.utcoffset() for moment in moments if moment.tzname() == name)
    return dt.timezone(offsets.most_common(1)[0][0] or dt.timedelta(), name) if offsets else None


def _unknown(text: str, guess: Any) -> Any:
    if guess is None:
        warnings.warn(
            f"the saved time zone {text} is unknown here, so the same moments are given in UTC",
            stacklevel=2,
        )
    return guess or dt.UTC


def _offset_entry(offset: Any) -> str | Entry | None:
    """Describe an offset by its short name if that is enough, or by its class and arguments."""
    if offset is None:
        return None
    arguments = {
        key: _plain(value) for key, value in sorted(offset.kwds.items()) if key != "calendar"
    }
    # pandas ignores `weekmask` if it is given a NumPy calendar, but still compares offsets by it.
    calendar = getattr(offset, "calendar", None)
    if calendar and any(calendar.weekmask != np.busdaycalendar(offset.weekmask).weekmask):
        arguments["calendar"] = calendar.weekmask.tolist()
    with suppress(ValueError, TypeError):
        short = pd.tseries.frequencies.to_offset(offset.freqstr)
        if short == offset and "calendar" not in arguments:
            return str(offset.freqstr)
    kind = next(
        each.__name__ for each in type(offset).__mro__ if hasattr(pd.offsets, each.__name__)
    )
    return {"kind": kind, "n": offset.n, "normalize": offset.normalize, **arguments}


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list | np.ndarray):
        return [*map(_plain, value)]
    if isinstance(value, dt.timedelta):
        return {"seconds": value.total_seconds()}
    if isinstance(value, relativedelta.weekday):
        return {"weekday": value.weekday, "n": value.n}
    if isinstance(value, dt.time):
        return f"{value:%H:%M}"
    if isinstance(value, np.generic):
        return str(value) if isinstance(value, np.datetime64) else value.item()
    return value


def _with_offset(level: Any, entry: str | Entry) -> Any:
    """Restore the index's frequency if it still fits the dates, which are valid without it."""
    for make in (_offset, _working_days):
        with suppress(ValueError, TypeError, SyntaxError, AttributeError):
            level.freq = make(entry, level)
            break
    return level


def _offset(entry: str | Entry, level: Any) -> Any:
    if isinstance(entry, str):
        if not (match := re.fullmatch(r"<(?:(-?\d+) \* )?DateOffsets?: (.*)>", entry)):
            return entry
        pairs = re.findall(r"(\w+)=(-?\d+)", match[2])
        entry = {"kind": "DateOffset", "n": int(match[1] or 1), **{k: int(v) for k, v in pairs}}
    arguments: Entry = {
        key: (dt.timedelta if "seconds" in value else relativedelta.weekday)(**value)
        if isinstance(value, dict)
        else value
        for key, value in entry.items()
    }
    if isinstance(arguments.get("weekmask"), list):  # an offset must be hashable
        arguments["weekmask"] = tuple(arguments["weekmask"])
    if "calendar" in arguments:
        arguments["calendar"] = np.busdaycalendar(arguments["calendar"], arguments.pop("holidays"))
    kind = getattr(pd.offsets, str(arguments.pop("kind")))
    if not issubclass(kind, pd.offsets.BaseOffset):
        raise TypeError(f"{kind} is not a date offset")
    return kind(**arguments)


def _working_days(entry: str | Entry, level: Any) -> Any:
    """Rebuild the frequency 'C' (custom business days), inferring weekdays and holidays."""
    if entry != "C":
        raise ValueError(f"{entry} does not fit the dates")
    days = level.tz_localize(None).normalize()
    names = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
    mask = " ".join(names[day] for day in sorted(set(days.day_of_week)))
    every = pd.date_range(days.min(), days.max())
    return pd.offsets.CustomBusinessDay(
        weekmask=mask,
        holidays=every[every.day_of_week.isin(days.day_of_week)].difference(days).tolist(),
    )
