"""The one way in for every kind of input."""

import sys
from dataclasses import replace
from typing import Any

from rmd._input.recording import Labels, Recording
from rmd._numerics import checks


def as_recording(x: Any, fs: float | None, *, gaps: bool = False) -> Recording:
    """Check an array, a pandas object or a Recording. A given `fs` overrides the input's own."""
    if fs is not None:
        fs = checks.positive("fs", fs)
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(x, pandas.Series | pandas.DataFrame):
        from rmd._input.frames import from_pandas

        x = from_pandas(x, fs)
    if not isinstance(x, Recording):
        x = Recording(x, 1.0, Labels(unit="sample"))
    if fs is not None and (fs != x.fs or x.time_unit == "sample"):
        x = replace(x, fs=fs, _labels=replace(x._labels, unit="s", time=None))
    values = checks.samples(x.values, gaps=gaps)
    checks.time_last(values)
    return replace(x, values=values)
