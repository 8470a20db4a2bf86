"""What the paper's captions and conclusion say of the methods, each with its test.

A test is given the draws of one variant of the signal and one kind of settings.
"""

import pandas as pd

from experiments.scoring.scores import RECOVERED
from experiments.study.verdicts import (
    MARGIN_MODES,
    Check,
    Claim,
    ahead,
    jointly,
    more,
    mostly,
    within,
)
from experiments.trials.subjects import CONSTANT

LOW, HIGH, AM = "snr_minus15", "snr_minus5", "nonlinear_am"
NAMES = {"vmd": "VMD", "sgmd": "SGMD", "rmd1": "RMD", "rmd2": "second-order RMD"}
ORDERS, RIVALS = ("rmd1", "rmd2"), ("vmd", "sgmd")
AMPLITUDE_ERROR = 0.1


def _runs(rows: pd.DataFrame, experiment: str, method: str) -> pd.DataFrame:
    return rows[(rows["experiment"] == experiment) & (rows["method"] == method)].set_index("seed")


def _finds(rows: pd.DataFrame, experiment: str, method: str, *components: int) -> pd.Series:
    columns = [f"correlation_{n}" for n in components]
    return (_runs(rows, experiment, method)[columns] > RECOVERED).all(axis=1)


def _all_three(rows: pd.DataFrame, experiment: str, method: str) -> Check:
    return mostly(f"{NAMES[method]} finds all three", _finds(rows, experiment, method, 1, 2, 3))


def _lead(rows: pd.DataFrame, experiment: str, method: str, rival: str, where: str = "") -> Check:
    first, second = (_runs(rows, experiment, each)["sdr_mean"] for each in (method, rival))
    return ahead(f"{where}{NAMES[method]} leads {NAMES[rival]} by", first - second)


def _vmd_at_low_snr(rows: pd.DataFrame) -> list[Check]:
    ours, vmd = (_runs(rows, LOW, m)[["sdr_1", "sdr_3"]].mean(axis=1) for m in ("rmd1", "vmd"))
    return [
        mostly("2 and 19 Hz found", _finds(rows, LOW, "vmd", 1, 3)),
        ahead("more distorted than RMD's by", ours - vmd),
        mostly("5 Hz lost", ~_finds(rows, LOW, "vmd", 2)),
    ]


def _sgmd_at_low_snr(rows: pd.DataFrame) -> list[Check]:
    alone = _finds(rows, LOW, "sgmd", 3) & ~_finds(rows, LOW, "sgmd", 1)
    return [mostly("19 Hz found without 2 Hz", alone)]


def _rmd_alone(rows: pd.DataFrame) -> list[Check]:
    own = _finds(rows, LOW, "rmd1", 1, 2, 3).astype(float)
    leads = {NAMES[rival]: own - _finds(rows, LOW, rival, 1, 2, 3) for rival in RIVALS}
    return jointly([more(f"share with all three, less {k}'s:", v) for k, v in leads.items()])


def _amplitudes_agree(rows: pd.DataFrame) -> list[Check]:
    columns = [f"amplitude_ratio_{n}" for n in (1, 2, 3)]
    plain = _runs(rows, HIGH, "sgmd")[columns]
    apart = [(_runs(rows, HIGH, order)[columns] - plain).abs().max(axis=1) for order in ORDERS]
    close = (apart[0] < AMPLITUDE_ERROR) & (apart[1] < AMPLITUDE_ERROR)
    return [
        *(_all_three(rows, HIGH, method) for method in ("sgmd", *ORDERS)),
        mostly(f"amplitudes within {AMPLITUDE_ERROR:.0%} of one another", close),
    ]


def _sgmd_on_am(rows: pd.DataFrame) -> list[Check]:
    error = (_runs(rows, AM, "sgmd")["amplitude_ratio_3"] - 1).abs()
    return [
        mostly("3 or 8 Hz lost", ~_finds(rows, AM, "sgmd", 1, 2)),
        mostly(f"31 Hz amplitude off by {AMPLITUDE_ERROR:.0%}", error > AMPLITUDE_ERROR),
    ]


def _rmd_on_am(rows: pd.DataFrame) -> list[Check]:
    ratios = _runs(rows, AM, "rmd1")["amplitude_ratio_1"]
    return [
        *(_all_three(rows, AM, order) for order in ORDERS),
        within(
            "modulated wave's amplitude ratio", ratios, 1 - AMPLITUDE_ERROR, 1 + AMPLITUDE_ERROR
        ),
    ]


def _fewer_spurious(rows: pd.DataFrame) -> list[Check]:
    def spurious(method: str) -> pd.Series:
        return sum(_runs(rows, name, method)["spurious"] for name in (LOW, HIGH, AM)) / 3

    return [
        more(
            f"spurious modes a run, {NAMES[rival]} less RMD:",
            spurious(rival) - spurious("rmd1"),
            MARGIN_MODES,
        )
        for rival in RIVALS
    ]


def _hits(rows: pd.DataFrame, method: str) -> pd.Series:
    return rows[rows["method"] == method].set_index("file")["heart_hit"]


def _misses_the_heart(rows: pd.DataFrame, method: str) -> list[Check]:
    """The paper sets each rival's failure against RMD's success, on the same recording."""
    hits = _hits(rows, method)
    lead = more(f"RMD's share right, less {NAMES[method]}'s:", _hits(rows, "rmd1") - hits)
    return jointly([mostly("heart rate missed", hits == 0), lead])


def _finds_the_heart(rows: pd.DataFrame) -> list[Check]:
    own = _hits(rows, "rmd1")
    return [
        mostly("heart rate right", own == 1),
        more("share right, less a constant guess's:", own - _hits(rows, CONSTANT)),
    ]


METHOD_CLAIMS = (
    Claim("Fig. 3A", "At −15 dB VMD finds 2 and 19 Hz, distorted, and loses 5 Hz", _vmd_at_low_snr),
    Claim("Fig. 3B", "At −15 dB SGMD finds only 19 Hz", _sgmd_at_low_snr),
    Claim(
        "Fig. 3C, D",
        "At −15 dB RMD of either order finds all three tones",
        lambda rows: [_all_three(rows, LOW, order) for order in ORDERS],
    ),
    Claim("Fig. 3C, D", "RMD alone does so; tested as more often than the others", _rmd_alone),
    Claim(
        "Fig. 5A",
        "At −5 dB VMD does not separate 5 Hz",
        lambda rows: [mostly("5 Hz lost", ~_finds(rows, HIGH, "vmd", 2))],
    ),
    Claim("Fig. 5B to D", "At −5 dB SGMD and RMD find all three, much alike", _amplitudes_agree),
    Claim(
        "Fig. 5",
        "SGMD and RMD bear noise better than VMD",
        lambda rows: [_lead(rows, HIGH, method, "vmd") for method in ("sgmd", "rmd1")],
    ),
    Claim(
        "Fig. 7A",
        "On the AM signal VMD mixes 3 and 8 Hz, and finds 31 Hz",
        lambda rows: [
            mostly("3 or 8 Hz lost", ~_finds(rows, AM, "vmd", 1, 2)),
            mostly("31 Hz found", _finds(rows, AM, "vmd", 3)),
        ],
    ),
    Claim("Fig. 7B", "SGMD mixes 3 and 8 Hz, and distorts the amplitude at 31 Hz", _sgmd_on_am),
    Claim("Fig. 7C", "RMD of either order separates them, and keeps the amplitude", _rmd_on_am),
    Claim(
        "Fig. 7C",
        "RMD does best on the AM signal",
        lambda rows: jointly([_lead(rows, AM, "rmd1", rival) for rival in RIVALS]),
    ),
    Claim(
        "Conclusion",
        "RMD bears white noise better than SGMD",
        lambda rows: [
            _lead(rows, LOW, "rmd1", "sgmd", "at −15 dB "),
            _lead(rows, HIGH, "rmd1", "sgmd", "at −5 dB "),
        ],
    ),
    Claim("Conclusion", "RMD makes fewer spurious modes", _fewer_spurious),
)
COLOUR_CLAIMS = (
    Claim(
        "Noise analysis",
        "The penalty helps in high-frequency noise",
        lambda rows: [_lead(rows, "high_noise", "rmd1", "sgmd")],
    ),
)
RADAR_CLAIMS = (
    Claim(
        "Fig. 8B",
        "VMD misses a heartbeat that RMD finds",
        lambda rows: _misses_the_heart(rows, "vmd"),
    ),
    Claim(
        "Fig. 8C",
        "SGMD loses a heartbeat that RMD finds",
        lambda rows: _misses_the_heart(rows, "sgmd"),
    ),
    Claim("Fig. 8D", "RMD's heart rate is close to the ECG's", _finds_the_heart),
    Claim("Fig. 8B to D", "SGMD and RMD find the breathing", None, "there is no reference"),
    Claim("Fig. 8", "All this on the authors' own recording", None, "it is not public"),
)
