"""Each contender's time on real recordings."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import resample

from benchmarks.contenders import ON_RECORDINGS, OURS
from benchmarks.race import measured
from experiments.library import Array
from experiments.scoring.tables import markdown


def signals_in(folder: Path) -> dict[str, Array]:
    """The column `value` of each CSV file, standardised. The peers take no gaps."""
    tables = {path.stem: pd.read_csv(path) for path in sorted(folder.glob("*.csv"))}
    columns = {name: table["value"] for name, table in tables.items() if "value" in table}
    filled = {name: x.interpolate(limit_direction="both") for name, x in columns.items()}
    return {name: ((x - x.mean()) / x.std()).to_numpy(float) for name, x in filled.items()}


def race(signals: dict[str, Array], peers: Path | None) -> pd.DataFrame:
    """Seconds, with a row for each recording and a column for each contender."""
    pythons = {name: sys.executable if name in OURS else peers for name in ON_RECORDINGS}
    return pd.DataFrame(
        {name: times(signals, name, python) for name, python in pythons.items() if python}
    )


def times(signals: dict[str, Array], name: str, python: str | Path, **variables: str) -> pd.Series:
    print(f"Recordings: {name}", file=sys.stderr)
    found = measured(python, "recordings", name, [*signals.values()], **variables)
    return pd.Series(found["seconds"], list(signals))


def lengthened(x: Array) -> Array:
    """Ten copies, there and back, each stretched by up to 5% so that the whole is not periodic."""
    sizes = len(x) * np.random.default_rng(0).permutation(np.linspace(0.95, 1.05, 10))
    return np.concatenate([resample(x[:: (-1) ** k], int(size)) for k, size in enumerate(sizes)])


def table(results: pd.DataFrame, signals: dict[str, Array]) -> str:
    lines = [
        [f"`{name}`", f"{len(signals[name]):,}", *(f"{1000 * s:,.{int(s < 0.01)}f}" for s in row)]
        for name, row in results.iterrows()
    ]
    return markdown(["Recording", "Samples", *(f"{name} (ms)" for name in results)], lines)
