"""Three public series, and what is known to be in them."""

from pathlib import Path

import numpy as np

import rmd
from experiments.targets.table import Reading
from rmd._results.summary import is_trend, period

# File: its rate where it has no times, what it holds, and those frequencies in its own unit.
KNOWN: dict[str, tuple[float | None, str, tuple[float, ...]]] = {
    "co2.csv": (None, "a trend, a yearly and a half-yearly cycle", (0, 1 / 365.25, 2 / 365.25)),
    "sunspots.csv": (None, "a cycle of about 11 years", (1 / 11,)),
    "ppg.csv": (100, "a pulse near 1 Hz and its harmonics", (1, 2, 3)),
}
TOLERANCE = 0.07
LISTED = 5


def lines(folder: Path) -> list[list[str]]:
    table = []
    for name, (fs, known, frequencies) in KNOWN.items():
        result = rmd.auto(rmd.read(folder / name, fs=fs))
        modes = range(len(result.modes))
        found = np.array([0 if is_trend(result, k) else result.frequencies[k] for k in modes])
        met = all(np.isclose(found, f, rtol=TOLERANCE, atol=0).any() for f in frequencies)
        text = ", ".join(period(result, k) for k in modes[:LISTED])
        text += f" and {len(modes) - LISTED} more" * (len(modes) > LISTED)
        table.append([f"`{name}`", known, str(Reading(text, met))])
    return table
