"""The time and memory of `rmd.read` on a million rows, over those of `pandas.read_csv`."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import rmd
from benchmarks.signals import signal

ROWS = 1_000_000

Call = Callable[[], Any]


def readers() -> Iterator[tuple[str, Call, Call]]:
    """For each kind of time column, our call and pandas'."""
    clocks = {
        "times in seconds": np.arange(ROWS) / 200,
        "dates": pd.date_range("2020-01-01", periods=ROWS, freq="s"),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rows.csv")
        for name, times in clocks.items():
            pd.DataFrame({"time": times, "x": signal(ROWS).round(6)}).to_csv(path, index=False)
            dates = ["time"] if times.dtype.kind == "M" else None
            yield name, partial(rmd.read, path), partial(pd.read_csv, path, parse_dates=dates)


def peak_memory(call: Call) -> int:
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
