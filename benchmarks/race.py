"""Run every contender at every length, within caps on time and memory."""

import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.contenders import OURS, PEERS

MEMORY_CAP = 6 * 2**30
TIME_CAP = 60.0  # seconds for one call
ROUNDS = 3  # at the lengths that ratios are taken at, against a machine whose speed drifts
RATIO_LENGTHS = (2_000, 20_000)


def race(peers: Path | None, lengths: Sequence[int]) -> pd.DataFrame:
    """One row a contender and length, with `over` naming the cap that it passed, if any."""
    pythons = dict.fromkeys(OURS, sys.executable) | dict.fromkeys(
        PEERS if peers else (), str(peers)
    )
    last: dict[str, dict[str, Any]] = {}
    rows = []
    for n in lengths:
        for turn in range(ROUNDS if n in RATIO_LENGTHS else 1):
            for name, python in pythons.items():
                if turn and last[name].get("seconds", TIME_CAP) > 1:
                    continue
                row = _foreseen(last.get(name), n) or _run(python, name, n)
                last[name] = {"name": name, "n": n, "over": ""} | row
                rows.append(last[name])
                print(f"N = {n:,}: {name}", file=sys.stderr)
    rounds = pd.DataFrame(rows).groupby(["name", "n"], sort=False)
    return rounds.agg({"seconds": "median", "bytes": "max", "sdr": "first", "over": "first"})


def _foreseen(before: dict[str, Any] | None, n: int) -> dict[str, str] | None:
    """No contender grows more slowly than the length, so some runs need no trying."""
    if before is None or before["over"]:
        return before and {"over": before["over"]}
    growth = n / before["n"]
    if before["bytes"] > 2**27 and before["bytes"] * growth > MEMORY_CAP:
        return {"over": "memory"}
    return {"over": "time"} if before["seconds"] * growth > TIME_CAP else None


def _run(python: str, name: str, n: int) -> dict[str, Any]:
    command = [python, "-m", "benchmarks.worker", name, str(n), str(MEMORY_CAP)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=TIME_CAP + 30)
    except subprocess.TimeoutExpired:
        return {"over": "time"}
    if done.returncode == 0:
        row = dict(json.loads(done.stdout.splitlines()[-1]))
        return row if row["seconds"] <= TIME_CAP else {"over": "time"}
    if "MemoryError" in done.stderr or "allocat" in done.stderr.lower():
        return {"over": "memory"}
    raise RuntimeError(f"{name} failed at N = {n}:\n{done.stderr}")
