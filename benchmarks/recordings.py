"""Each contender's time on real recordings, beside what it found by the folder's own check.py."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import resample

import rmd
from benchmarks.contenders import ON_RECORDINGS, OURS
from experiments.scoring.tables import markdown


def race(folder: Path, peers: Path | None) -> pd.DataFrame:
    """One row a recording and contender: its samples, the seconds, and the checks that passed."""
    check = _load(folder / "check.py")
    tables = {name: pd.read_csv(folder / f"{name}.csv") for name in check.CHECKS}
    whole = filled(folder, tables)
    rows = []
    for contender, found in _contend(whole, peers):
        for name, (fs, checks) in check.CHECKS.items():
            x = whole[name]
            if contender in OURS:
                result = rmd.auto(tables[name]["value"].to_numpy(), fs)
            else:
                result = _wrapped(found[f"{name} modes"] * x.std(), x, fs)
            check.rmd = SimpleNamespace(auto=lambda *_, result=result: result)
            verdicts = list(checks(check.Case(tables[name], fs)).values())
            time = float(found[f"{name} seconds"])
            rows.append((name, contender, len(x), time, sum(verdicts), len(verdicts)))
    columns = ["recording", "contender", "n", "seconds", "passed", "checks"]
    return pd.DataFrame(rows, columns=columns).set_index(["recording", "contender"])


def without_kernels(signals: dict[str, Any]) -> pd.Series:
    """The seconds that `auto` takes where the install found no compiler."""
    found = _measure(sys.executable, "rmd.auto", signals, RMD_KERNELS="0")
    return pd.Series({name: float(found[f"{name} seconds"]) for name in signals})


def filled(folder: Path, names: Iterable[str]) -> dict[str, Any]:
    """The peers take no gaps."""
    columns = {name: pd.read_csv(folder / f"{name}.csv")["value"] for name in names}
    return {n: x.interpolate(limit_direction="both").to_numpy(float) for n, x in columns.items()}


def lengthened(x: Any) -> Any:
    """Ten copies, there and back, each stretched by up to 5% so that the whole is not periodic."""
    sizes = len(x) * np.random.default_rng(0).permutation(np.linspace(0.95, 1.05, 10))
    return np.concatenate([resample(x[:: (-1) ** k], int(size)) for k, size in enumerate(sizes)])


def table(results: pd.DataFrame) -> str:
    lines = [
        [
            f"`{name}`",
            f"{own['n'].iloc[0]:,}",
            *(f"{_milliseconds(r.seconds)}, {r.passed} of {r.checks}" for r in own.itertuples()),
        ]
        for name, own in results.groupby("recording", sort=False)
    ]
    whole = (results["passed"] == results["checks"]).groupby("contender", sort=False)
    lines.append(["All checks pass", "", *(f"{v.sum()} of {len(v)}" for _, v in whole)])
    return markdown(["Time, checks passed", "N", *results.index.unique("contender")], lines)


def _milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.{int(seconds < 0.01)}f} ms"


def _contend(signals: dict[str, Any], peers: Path | None) -> Iterator[tuple[str, dict[str, Any]]]:
    for name in ON_RECORDINGS:
        if python := sys.executable if name in OURS else peers:
            yield name, _measure(python, name, signals)


def _measure(
    python: str | Path, contender: str, signals: dict[str, Any], **variables: str
) -> dict[str, Any]:
    print(f"Recordings: {contender}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        given, found = Path(scratch, "given.npz"), Path(scratch, "found.npz")
        np.savez(given, **{name: (x - x.mean()) / x.std() for name, x in signals.items()})
        worker = [python, "-m", "benchmarks.recordings_worker", contender, given, found]
        subprocess.run(worker, check=True, env=os.environ | variables)
        return dict(np.load(found))


def _wrapped(modes: Any, x: Any, fs: float) -> rmd.Decomposition:
    """So that a peer gets `components()` too. vmdpy drops the last of an odd number of samples."""
    modes = np.pad(modes, ((0, 0), (0, len(x) - modes.shape[1])), "edge")
    return rmd.Decomposition(modes, x - modes.sum(axis=0), fs)


def _load(path: Path) -> Any:
    """As a module, without leaving a cache in a folder that is not ours."""
    module = ModuleType("check")
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module
