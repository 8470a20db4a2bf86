"""The targets of `rmd.auto` on real recordings, against what was measured."""

import re
import subprocess
import sys
from pathlib import Path

import pandas as pd

from experiments.scoring.tables import Reading
from experiments.trials.subjects import CONSTANT, PEAK

SLOWEST = 5.0  # seconds


def recordings(folder: Path) -> list[list[str]]:
    """The verdicts of the folder's own check.py, which says what a specialist would look for."""
    done = subprocess.run([sys.executable, folder / "check.py"], capture_output=True, text=True)
    rows = re.findall(r"^(\w+) +[\d/]+ +([\d.]+) s  (.*)", done.stdout, re.MULTILINE)
    if not rows or "recordings pass" not in done.stdout:
        raise OSError(f"{folder / 'check.py'} did not finish: {done.stderr.strip()[-200:]}")
    failed = [f"`{name}` {verdict}" for name, _, verdict in rows if verdict != "passes"]
    passed, slowest = len(rows) - len(failed), max(float(seconds) for _, seconds, _ in rows)
    text = "; ".join([f"{passed} of {len(rows)}, all of them seen in the design", *failed])
    timed = Reading(f"{slowest:.1f} s at most", slowest <= SLOWEST)
    return [
        ["Recordings of many kinds", "17 pass their checks", str(Reading(text, passed >= 17))],
        ["", f"none above {SLOWEST:g} s of processor time", str(timed)],
    ]


def forecasts(folder: Path) -> list[list[str]]:
    """The summary of the folder's own forecast.py."""
    done = subprocess.run([sys.executable, folder / "forecast.py"], capture_output=True, text=True)
    found = re.search(r"error ([\d.]+) .*?at worst ([\d.]+);.*; (\d+)% inside", done.stdout)
    if not found:
        raise OSError(f"{folder / 'forecast.py'} did not finish: {done.stderr.strip()[-200:]}")
    mean, worst, inside = map(float, found.groups())
    return [
        ["Error over the best rival's: geometric mean", "0.9", str(Reading(found[1], mean <= 0.9))],
        ["The same at worst", "1.15", str(Reading(found[2], worst <= 1.15))],
        ["Inside the 95% interval", "90% to 98%", str(Reading(f"{found[3]}%", 90 <= inside <= 98))],
    ]


def radar(rows: pd.DataFrame) -> list[list[str]]:
    """The even subjects took no part in the design, so each target is judged on them too."""
    own = rows[rows["method"] == "auto"]
    sure, held = own[own["heart_significant"] == 1], own.reindex(columns=["fold", "quiet"]).dropna()
    targets = (
        ("breathing without bands, in 55 of 66", own, "breathing", 55 / 66),
        ("breathing falls quiet in 90% of holds", held, "quiet", 0.9),
        ("heart rate right in 42 of 66", own, "heart_hit", 42 / 66),
        ("a quarter of them significant", own, "heart_significant", 0.25),
        ("85% of those right", sure, "heart_hit", 0.85),
    )
    lines = [["Radar", target, _counted(some, key, least)] for target, some, key, least in targets]
    for control in (CONSTANT, PEAK):
        hits = _counted(rows[rows["method"] == control], "heart_hit", 0)
        lines.append(["Radar", f"*heart rate by a {control} (control)*", hits])
    return lines


def _counted(rows: pd.DataFrame, column: str, least: float) -> str:
    def reading(events: pd.Series) -> Reading:
        return Reading(f"{events.sum():.0f} of {len(events)}", events.sum() >= least * len(events))

    unseen = rows[rows["fold"] == 1]
    return f"{reading(rows[column])}; on the unseen subjects {reading(unseen[column])}"
