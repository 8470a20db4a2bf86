"""The targets of `rmd.auto` on simulated signals, against what was measured."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from experiments.scoring.scores import RECOVERED
from experiments.scoring.statistics import median, share
from experiments.scoring.tables import Reading, markdown
from experiments.targets.cases import FAMILIES, ROUGH_NOISE

SDRS = ["sdr_1", "sdr_2", "sdr_3"]
WIENER_MARGINS = {"resonances": -1, "filtered noise": -1, "wandering waves": 1}  # dB
RIVALS = {"vmd": "VMD", "sgmd": "SGMD", "rmd1": "RMD", "ceemdan": "CEEMDAN"}


Test = Callable[[pd.DataFrame], Reading]


def simulated(rows: pd.DataFrame) -> str:
    lines = [
        [
            title,
            target,
            *(str(test(own)) for _, own in rows[rows["case"] == case].groupby("stage")),
        ]
        for case, title, target, test in _targets()
    ]
    return markdown(["Case (simulated)", "Target", "At the paper's values", "Varied"], lines)


def families(rows: pd.DataFrame) -> str:
    lines = [
        [
            family.capitalize(),
            "ahead of every rival",
            *(str(_ahead(own)) for _, own in rows[rows["case"] == family].groupby("stage")),
        ]
        for family in FAMILIES
    ]
    return markdown(["Family (simulated)", "Target", "Sines", "Random phases", "Varied"], lines)


def random_pairs(rows: pd.DataFrame) -> str:
    lines = []
    for kind, own in rows.groupby("kind", sort=False):
        lead, least = median(own["sdr_mean"] - own["wiener"]), WIENER_MARGINS[kind]
        ahead = Reading(lead.text("+.1f"), lead.value >= least)
        two = _often(own["n_modes"] == 2, 0.8)
        lines.append([kind.capitalize(), f"{least:+} dB", str(ahead), str(two)])
    header = ["Two waves (simulated)", "Target", "Ahead of Wiener (dB)", "Two modes; target 80%"]
    return markdown(header, lines)


def uneven_times(rows: pd.DataFrame) -> str:
    lines = []
    for schedule, own in rows.groupby("schedule", sort=False):
        behind, false = median(own["behind"]), own["false"].sum()
        near = Reading(behind.text(".1f"), behind.value <= 4)
        lines.append([schedule, str(near), str(Reading(f"{false:.0f} of {len(own)}", not false))])
    header = ["Three tones (simulated)", "Behind the oracle (dB); target 4"]
    return markdown([*header, "Draws with a false significant mode; target 0"], lines)


def errors_and_causal(rows: pd.DataFrame) -> str:
    lines = []
    for kind, own in rows.groupby("kind", sort=False):
        inside = own["inside"].mean()
        covered = Reading(f"{inside:.1%}", 0.9 <= inside <= 0.98)
        lines.append([f"Within 1.96 standard errors: {kind}", "90% to 98%", str(covered)])
    tones, behind = (
        rows[rows["kind"] == "tones"][SDRS[:2]].median(),
        median(rows["behind"].dropna()),
    )
    lines.append(
        ["`causal`: tones", "15 dB each", str(Reading(f"{_listed(tones)} dB", tones.min() >= 15))]
    )
    near = Reading(f"{behind.text('.1f')} dB behind", behind.value <= 1.5)
    lines.append(["`causal`: random waves", "within 1.5 dB of the true Kalman filter", str(near)])
    return markdown(["Case (simulated)", "Target", "Measured"], lines)


def denoising(rows: pd.DataFrame) -> str:
    leads = rows.assign(lead=rows["sdr"] - rows["qrf"]).pivot_table("lead", "signal", "snr")
    lines = [[name, *(f"{lead:+.1f}" for lead in row)] for name, row in leads.iterrows()]
    table = markdown(["Signal (simulated)", *(f"SNR {snr} dB" for snr in leads)], lines)
    average, worst = leads.to_numpy().mean(), leads.to_numpy().min()
    return (
        f"{table}\n\nOn average, for a target of +1.5: "
        f"{Reading(f'{average:+.1f} dB', average >= 1.5)}. "
        f"At worst, for a target of −1.5: {Reading(f'{worst:+.1f} dB', worst >= -1.5)}."
    )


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
    for kind in ("white", "red", "pink", *ROUGH_NOISE):
        title, limit = f"{kind.capitalize()} noise alone", 0.05 if kind == "white" else 0.1
        yield f"noise {kind}", title, f"a significant mode in at most {limit:.0%}", _silent(limit)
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
        found = share(rows["significant_modes"] > 0)
        return Reading(found.text(".1%"), found.value <= limit)

    return test


def _ahead(rows: pd.DataFrame) -> Reading:
    medians = rows.groupby("method")["sdr_mean"].median()
    rivals = ", ".join(
        f"{name} {medians[key]:.1f}" for key, name in RIVALS.items() if key in medians
    )
    return Reading(f"{medians['auto']:.1f} dB; {rivals}", medians.idxmax() == "auto")
