"""Three public series, and what is known to be in them."""

from pathlib import Path

import numpy as np

import rmd
from experiments.scoring.tables import Reading

# File: its rate where it has no times, what it holds, and those frequencies in its own unit.
KNOWN: dict[str, tuple[float | None, str, tuple[float, ...]]] = {
    "co2.csv": (None, "a trend, a yearly and a half-yearly cycle", (0, 1 / 365.25, 2 / 365.25)),
    "sunspots.csv": (None, "a cycle of about 11 years", (1 / 11,)),
    "ppg.csv": (100, "a pulse near 1 Hz and its harmonics", (1, 2, 3)),
}
TOLERANCE = 0.07
LISTED = 5
UNITS = {"s": "seconds", "day": "days", "year": "years", "sample": "samples"}


def lines(folder: Path) -> list[list[str]]:
    table = []
    for name, (fs, known, frequencies) in KNOWN.items():
        result = rmd.auto(rmd.read(folder / name, fs=fs))
        found = np.where(np.array(result.kinds) == "trend", 0, result.frequencies)
        met = all(np.isclose(found, f, rtol=TOLERANCE, atol=0).any() for f in frequencies)
        periods = ", ".join(f"{1 / f:.4g}" if f else "trend" for f in found[:LISTED])
        text = f"periods in {UNITS[result.time_unit]}: {periods}"
        text += f" and {len(found) - LISTED} more" * (len(found) > LISTED)
        table.append([f"`{name}`", known, str(Reading(text, met))])
    return table
