"""Scores over many draws: medians with intervals, and paired differences."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import pandas as pd

from experiments.dataset import Dataset
from experiments.scoring import statistics
from experiments.scoring.outcome import Outcome
from experiments.scoring.tables import METHOD_COLUMNS, aligned

EVENT = re.compile(
    r"all_found|all_peaks_found|decoy_found|heart_hit|\w+_significant"
)  # scores that are 0 or 1
EVENT_COLUMNS = {
    "all_peaks_found": ("all found by frequency", ".0%"),
    "decoy_found": ("the same with the decoy (chance)", ".0%"),
    "all_found": ("all found by waveform", ".0%"),
    "heart_hit": ("heart rate right", ".0%"),
}
LABELS = ["method", "seed", "error"]
FEWEST = 6  # draws that can give a 95% interval of a median


def row(data: Dataset, seed: int, outcome: Outcome) -> dict[str, object]:
    scores = dict(outcome.scores)
    if "recovered" in scores:
        scores["all_found"] = float(scores["recovered"] == len(data.components))
    return {"method": outcome.name, "seed": seed, "error": outcome.error, **scores}


def estimate(scores: pd.Series) -> statistics.Estimate:
    """Return the proportion for a yes-or-no score, and the median for any other."""
    of = statistics.share if EVENT.fullmatch(str(scores.name)) else statistics.median
    return of(scores.dropna())


def summarised(first: Outcome, rows: pd.DataFrame, seconds: float) -> Outcome:
    """Combine the first draw's modes with all draws' scores. `error` is set only if all failed."""
    own, first = rows[rows["method"] == first.name], replace(first, seconds=seconds)
    scores: dict[str, float] = {}
    if own["error"].notna().all():
        return first
    for key, values in own.drop(columns=LABELS).dropna(axis=1, how="all").items():
        value, low, high = map(float, estimate(values))
        scores |= {key: value, f"{key}_low": low, f"{key}_high": high}
    errors, failures = own["error"].dropna(), None
    scores["failed_draws"] = float(len(errors))
    if len(errors):
        failures = f"failed in {len(errors)} of {len(own)} draws: {errors.iloc[0]}"
    return replace(first, scores=scores, error=None, failures=failures)


def report(data: Dataset, outcomes: Sequence[Outcome], rows: pd.DataFrame, metric: str) -> str:
    """Format the report of a run with many draws."""
    first, last = rows["seed"].min(), rows["seed"].max()
    count = last - first + 1
    brackets = "95% intervals" if count >= FEWEST else "ranges: a 95% interval needs six draws"
    parts = [
        f"{data.caption}\n{count} draws, seeds {first} to {last}. "
        f"Medians and proportions; brackets hold {brackets}."
    ]
    done = [each for each in outcomes if not each.error]
    of_components = {
        f"sdr_{n}": (f"SDR of {part.name} (dB)", ".1f")
        for n, part in enumerate(data.components, start=1)
    }
    of_methods = {key: column for key, column in METHOD_COLUMNS.items() if key != "peaks_found"}
    for columns in (of_components, of_methods, EVENT_COLUMNS):
        if columns := {key: column for key, column in columns.items() if key in rows}:
            lines = [
                [_label(each), *(_cell(each, key, spec) for key, (_, spec) in columns.items())]
                for each in done
            ]
            parts.append(aligned(["method", *(title for title, _ in columns.values())], lines))
    if metric in rows and len(done) > 1:
        parts.append(_differences(done, rows, metric))
    for each in outcomes:
        if len(errors := rows.loc[rows["method"] == each.name, "error"].dropna()):
            parts.append(
                f"{each.label} FAILED in {len(errors)} of {count} draws, which are left out: "
                f"{errors.iloc[0]}"
            )
    return "\n" + "\n\n".join(parts) + "\n"


def _label(outcome: Outcome) -> str:
    failed = outcome.scores["failed_draws"]
    return f"{outcome.label} ({failed:.0f} failed)" if failed else outcome.label


def _cell(outcome: Outcome, key: str, spec: str) -> str:
    if key not in outcome.scores:
        return "-"
    values = (outcome.scores[key + end] for end in ("", "_low", "_high"))
    return statistics.Estimate(*values).text(spec)


def _differences(outcomes: Sequence[Outcome], rows: pd.DataFrame, metric: str) -> str:
    scores, lines = rows.pivot(index="seed", columns="method", values=metric), []
    name, centre = (
        ("mean", statistics.mean) if EVENT.fullmatch(metric) else ("median", statistics.median)
    )
    for a, b in combinations(outcomes, 2):
        if len(paired := (scores[a.name] - scores[b.name]).dropna()):
            higher = f"{(paired > 0).sum()} of {len(paired)}"
            lines.append([f"{a.name} - {b.name}", centre(paired).text("+.2f"), higher])
    return aligned([f"paired {metric}", f"{name} difference", "first is higher"], lines)
