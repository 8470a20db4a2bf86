"""The targets of `rmd.auto`, against what was measured."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.scoring.scores import RECOVERED
from experiments.scoring.statistics import share
from experiments.scoring.tables import markdown
from experiments.targets.cases import FAMILIES
from experiments.trials.subjects import CONSTANT, PEAK

SDRS = ["sdr_1", "sdr_2", "sdr_3"]
RIVALS = {"vmd": "VMD", "sgmd": "SGMD", "rmd1": "RMD", "ceemdan": "CEEMDAN"}


class Reading(NamedTuple):
    text: str
    met: bool

    def __str__(self) -> str:
        return self.text if self.met else f"**missed:** {self.text}"


Test = Callable[[pd.DataFrame], Reading]


def simulated(rows: pd.DataFrame) -> str:
    lines = [
        [
            title,
            target,
            *(str(test(own)) for _, own in rows[rows["case"] == case].groupby("varied")),
        ]
        for case, title, target, test in _targets()
    ]
    return markdown(["Case (simulated)", "Target", "At the paper's values", "Varied"], lines)


def radar(rows: pd.DataFrame) -> list[list[str]]:
    hits = rows.groupby("method")["heart_hit"].sum()
    own = rows[rows["method"] == "auto"]
    count, sure = len(own), own[own["heart_significant"] == 1]
    guesses = rows[rows["method"] == CONSTANT]

    def halves(some: pd.DataFrame) -> str:
        odd, even = (some[some["fold"] == fold]["heart_hit"] for fold in (0, 1))
        return f"odd subjects {odd.sum():.0f} of {len(odd)}, even {even.sum():.0f} of {len(even)}"

    right = f"{hits['auto']:.0f} of {count} ({halves(own)}); "
    right += f"a constant guess {hits[CONSTANT]:.0f} ({halves(guesses)}); "
    right += f"the band-pass peak {hits[PEAK]:.0f}"
    trusted = f"{len(sure)} of {count} so called, {sure['heart_hit'].sum():.0f} of them right"
    trusted += f" ({halves(sure)})"
    honest = 4 * len(sure) >= count and sure["heart_hit"].mean() >= 0.8
    return [
        ["Radar", "heart rate in 40 of 66", str(Reading(right, hits["auto"] / count >= 40 / 66))],
        ["Radar", "a quarter significant, 80% of them right", str(Reading(trusted, honest))],
    ]


def _targets() -> Iterator[tuple[str, str, str, Test]]:
    yield "tones -5", "Three tones, −5 dB", "within 4 dB of the oracle", _near_oracle(4, SDRS)
    yield "tones -5", "", "three modes in 90%", lambda rows: _often(_own(rows)["n_modes"] == 3, 0.9)
    strong = _near_oracle(4, SDRS[::2])
    yield "tones -15", "Three tones, −15 dB", "2 and 19 Hz within 4 dB of the oracle", strong
    yield (
        "weak band",
        "",
        "5 Hz in 35%, given its band",
        lambda rows: _often(rows["correlation_2"] > RECOVERED, 0.35),
    )
    for rate in ("0.5", "1"):
        yield f"am {rate}", f"AM signal, {rate} Hz envelope", "22 dB, three modes", _at_least(22)
    for colour, name in (("red", "red"), ("pink", "pink"), ("high", "high-frequency")):
        title = f"Lines 30 times above {name} noise"
        yield f"lines {colour}", title, "within 6 dB of the oracle", _near_oracle(6, SDRS)
    for family in FAMILIES:
        yield family, family.capitalize(), "ahead of every rival", _ahead
    for colour, limit in (("white", 0.05), ("red", 0.1), ("pink", 0.1)):
        title = f"{colour.capitalize()} noise alone"
        yield f"noise {colour}", title, f"a mode in at most {limit:.0%}", _silent(limit)
    yield "clean", "Three tones, no noise", "40 dB, three modes", _at_least(40)


def _own(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["method"] == "auto"]


def _listed(values: pd.Series) -> str:
    return " / ".join(f"{value:.1f}" for value in values)


def _near_oracle(margin: float, columns: list[str]) -> Test:
    def test(rows: pd.DataFrame) -> Reading:
        own, oracle = (rows[rows["method"] == m][columns].median() for m in ("auto", "oracle"))
        return Reading(
            f"{_listed(own)} dB; oracle {_listed(oracle)}", (oracle - own).max() <= margin
        )

    return test


def _at_least(decibels: float) -> Test:
    def test(rows: pd.DataFrame) -> Reading:
        medians, three = rows[SDRS].median(), np.mean(rows["n_modes"] == 3)
        text = f"{_listed(medians)} dB; three modes in {three:.0%}"
        return Reading(text, medians.min() >= decibels and three >= 0.9)

    return test


def _often(events: pd.Series, least: float) -> Reading:
    return Reading(share(events).text(".0%"), events.mean() >= least)


def _silent(limit: float) -> Test:
    def test(rows: pd.DataFrame) -> Reading:
        found = share(rows["n_modes"] > 0)
        return Reading(found.text(".1%"), found.value <= limit)

    return test


def _ahead(rows: pd.DataFrame) -> Reading:
    medians = rows.groupby("method")["sdr_mean"].median()
    rivals = ", ".join(
        f"{name} {medians[key]:.1f}" for key, name in RIVALS.items() if key in medians
    )
    return Reading(f"{medians['auto']:.1f} dB; {rivals}", medians.idxmax() == "auto")
