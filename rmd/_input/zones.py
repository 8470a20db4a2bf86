"""Whether the times of an index with a time zone follow the local clock or UTC."""

from typing import Any

import numpy as np

from rmd._numerics.checks import Array


def on_local_clock(index: Any) -> bool:
    """Return whether the index is regular in local time (as daily data is) rather than UTC."""
    local, universal = (
        np.unique(np.diff(np.sort(each.to_numpy())), return_counts=True)
        for each in (index.tz_localize(None), index.tz_convert(None))
    )
    if len(index) > 2 and local[1].max() != universal[1].max():
        return bool(local[1].max() > universal[1].max())
    clock = index.tz_localize(None)
    clock = (clock - clock.normalize()).to_numpy()
    # Where midnight is skipped, that day starts at 01:00.
    return bool(
        np.mean(clock == np.median(clock)) > 0.98 and not (index.freqstr or "").endswith("h")
    )


def is_local(time: Array, index: Any) -> bool:
    """Whether `time`, which was made from a zoned `index`, is on its local clock."""
    local, universal = (
        np.isin(each.to_numpy(), time).mean()
        for each in (index.tz_localize(None), index.tz_convert(None))
    )
    ends = index.tz_localize(None).max() == time.max(), index.tz_convert(None).max() == time.max()
    if ends[0] != ends[1]:
        return bool(ends[0])
    return bool(local > universal or (local == universal and on_local_clock(index)))
