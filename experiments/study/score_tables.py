"""The study's scores as tables."""

from collections.abc import Mapping

import pandas as pd

from experiments.scoring.statistics import mean, median, share
from experiments.scoring.tables import markdown
from experiments.trials.trial import Node

LABELS = {
    "vmd": "VMD",
    "sgmd": "SGMD",
    "rmd1": "RMD, first order",
    "rmd2": "RMD, second order",
    "emd": "EMD",
    "eemd": "EEMD",
    "ceemdan": "CEEMDAN",
    "auto": "`auto` (our extension)",
    "oracle": "oracle (the ceiling)",
}
PHASES = {"unit": "Sines", "random phases": "Random phases", "cosines": "Cosines"}
DESIGNED = ", designed on half of these subjects"
TUNED = {"vmd": ("alpha", "init"), "emd": ("spline", "sifts")}


def scores(rows: pd.DataFrame, tuned: Mapping[tuple[str, str], Node], variant: str) -> str:
    """One table an experiment, for one reading of the SNR or kind of phases."""
    header = ["Method", "Draws", "SDR of each (dB)", "Mean SDR (dB)", "All three found"]
    header += ["Spurious modes", "Tuned: mean SDR (dB)", "Tuned: all three", "Tuned to"]
    parts = []
    for name, own in rows[rows["variant"] == variant].groupby("experiment", sort=False):
        lines = []
        for method, runs in own.groupby("method", sort=False):
            plain, best = (runs[runs["settings"] == kind] for kind in ("paper", "tuned"))
            line = [LABELS[method], str(len(plain)), _each(plain), *_quality(plain)]
            line.append(f"{mean(plain['spurious']).value:.2f}")
            node = tuned.get((f"{name}/{variant}", method))
            keys = TUNED.get(method, ("alpha", "window", "threshold"))
            chosen = ", ".join(f"{key} {node[key]}" for key in keys if node and key in node)
            lines.append([*line, *(_quality(best) if node else ["", ""]), chosen])
        parts += [f"**`{name}`**: simulated, {_snr(own)}.", markdown(header, lines)]
    return "\n\n".join(parts)


def phases(rows: pd.DataFrame) -> str:
    """Every method at −5 dB, by how the tones meet the ends."""
    rows, lines = rows[rows["experiment"] == "snr_minus5"], []
    for (settings, method), own in rows.groupby(["settings", "method"]):
        if method in ("vmd", "sgmd", "rmd1"):
            cells = [median(own[own["variant"] == each]["sdr_mean"]).text(".1f") for each in PHASES]
            lines.append([LABELS[method] + ", tuned for each" * (settings == "tuned"), *cells])
    return markdown(["Mean SDR (dB), simulated", *PHASES.values()], lines)


def ablation(rows: pd.DataFrame) -> str:
    names = list(rows["experiment"].unique())
    lines = [
        [change, *(", ".join(_quality(own[own["experiment"] == name])) for name in names)]
        for change, own in rows.groupby("change", sort=False)
    ]
    snrs = "; ".join(f"`{name}`: {_snr(rows[rows['experiment'] == name])}" for name in names)
    return f"{markdown(['Change', *(f'`{name}`' for name in names)], lines)}\n\n{snrs}."


def radar(rows: pd.DataFrame) -> str:
    columns = [(span, kind) for span in rows["span"].unique() for kind in ("paper", "tuned")]
    lines = []
    for method, own in rows.groupby("method", sort=False):
        hits = [own[(own["span"] == s) & (own["settings"] == k)]["heart_hit"] for s, k in columns]
        cells = [f"{h.sum():.0f}: {share(h).text('.0%')}" if len(h) else "" for h in hits]
        lines.append(
            [LABELS.get(method, f"*{method} (control)*") + DESIGNED * (method == "auto"), *cells]
        )
    header = ["Method", *(span + (", tuned" if kind == "tuned" else "") for span, kind in columns)]
    return f"Of {rows['file'].nunique()} recordings:\n\n{markdown(header, lines)}"


def best_alpha(rows: pd.DataFrame) -> str:
    """For each colour, α against the plain method at the paper's window."""
    rows = rows[rows["window"] == 200]
    alphas = sorted(rows["alpha"].unique())
    lines = []
    for colour, own in rows.groupby("colour", sort=False):
        by_alpha = own.pivot(index="seed", columns="alpha", values="sdr_mean")
        gains = [f"{(by_alpha[alpha] - by_alpha[0]).median():+.1f}" for alpha in alphas[1:]]
        lines.append([colour, f"{by_alpha[0].median():.1f}", *gains])
    header = ["Noise", "Mean SDR at α = 0 (dB)", *(f"α = {alpha:g}" for alpha in alphas[1:])]
    return f"{markdown(header, lines)}\n\nSimulated, {_snr(rows)}; {_draws(rows)} draws a cell."


def best_window(rows: pd.DataFrame) -> str:
    table = rows[rows["alpha"] == 0].pivot_table(
        "sdr_mean", "colour", "window", "median", sort=False
    )
    lines = [[colour, *(f"{value:.1f}" for value in line)] for colour, line in table.iterrows()]
    return markdown(["Noise", *(f"K = {window}" for window in table.columns)], lines)


def _each(rows: pd.DataFrame) -> str:
    return " / ".join(f"{rows[f'sdr_{n}'].median():.1f}" for n in (1, 2, 3))


def _quality(rows: pd.DataFrame) -> list[str]:
    return [median(rows["sdr_mean"]).text(".1f"), share(rows["recovered"] == 3).text(".0%")]


def _snr(rows: pd.DataFrame) -> str:
    unit, signal = rows[["snr_unit_db", "snr_signal_db"]].iloc[0]
    return f"SNR {unit:.1f} dB against unit power and {signal:.1f} dB against the signal"


def _draws(rows: pd.DataFrame) -> int:
    return int(rows["seed"].nunique())
