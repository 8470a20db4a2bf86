"""Scores as tables: aligned for the terminal, or in Markdown for the docs."""

from collections.abc import Iterable, Sequence

from experiments.dataset import Dataset
from experiments.scoring.outcome import Outcome

_COMPONENT_COLUMNS = {
    "sdr": ("SDR (dB)", ".1f"),
    "correlation": ("correlation", ".3f"),
    "frequency_error": ("frequency error (Hz)", "+.3f"),
    "amplitude_ratio": ("amplitude ratio", ".2f"),
}
METHOD_COLUMNS = {
    "n_modes": ("modes", ".0f"),
    "peaks_found": ("found by frequency", ".0f"),
    "sdr_mean": ("mean SDR (dB)", ".1f"),
    "breathing_rate": ("breathing (/min)", ".1f"),
    "heart_rate": ("heart (/min)", ".1f"),
    "heart_error": ("heart error", "+.1f"),
    "significant_modes": ("significant", ".0f"),
    "residual_share": ("residual energy", ".1%"),
    "residual_flatness": ("residual flatness", ".2f"),
    "largest_w_correlation": ("largest w-correlation", ".2f"),
    "seconds": ("time (s)", ".3f"),
}


def aligned(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Format a text table with the first column aligned left and the others aligned right."""
    table = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table
    )


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    table = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in table)


def report(data: Dataset, outcomes: Sequence[Outcome]) -> str:
    """Format the report of a run with one draw."""
    done = [outcome for outcome in outcomes if not outcome.error]
    parts = [data.caption]
    if data.components:
        header = ["method", "component", *(title for title, _ in _COMPONENT_COLUMNS.values())]
        rows = [
            [each.label if n == 1 else "", part.name]
            + [_cell(each, f"{key}_{n}", spec) for key, (_, spec) in _COMPONENT_COLUMNS.items()]
            for each in done
            for n, part in enumerate(data.components, start=1)
        ]
        parts.append(aligned(header, rows))
    wanted = {key for each in done for key in each.scores} | {f"{band}_rate" for band in data.bands}
    columns = {key: column for key, column in METHOD_COLUMNS.items() if key in wanted}
    rows = [
        [each.label, *(_cell(each, key, spec) for key, (_, spec) in columns.items())]
        for each in done
    ]
    if done:
        parts.append(aligned(["method", *(title for title, _ in columns.values())], rows))
    if data.heart_rate is not None:
        source = "Simulated" if data.components else "ECG"
        parts.append(f"{source} heart rate: {data.heart_rate:.1f} per minute")
    elif data.bands:
        parts.append("No ECG rate is known for this recording; data.heart_rate gives one.")
    parts += [f"{each.label} FAILED: {each.error}" for each in outcomes if each.error]
    return "\n" + "\n\n".join(parts) + "\n"


def _cell(outcome: Outcome, key: str, spec: str) -> str:
    if key not in outcome.scores:
        return "none found" if key.endswith("_rate") else "-"
    return format(outcome.scores[key], spec)
