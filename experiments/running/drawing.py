"""Hand a job's data and results to `figures`, as the experiment's config asks."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from experiments.dataset import Dataset
from experiments.scoring.outcome import Outcome
from experiments.scoring.scores import match, strongest_in_bands


def draw_figures(
    wanted: dict[str, Any], data: Dataset, outcomes: Sequence[Outcome], folder: Path
) -> None:
    """Draw every figure as PNG and PDF, and one more for each method that none of them shows."""
    from figures import inputs, modes, style  # sweeps that draw nothing skip Matplotlib

    components = {part.name: np.atleast_2d(part.wave)[0].real for part in data.components}
    x = np.atleast_2d(data.x)[0].real
    shown_part = ["the real part"] * np.iscomplexobj(data.x) + ["the first channel"] * (
        data.x.ndim > 1
    )
    caption = data.caption + f". Drawn: {' of '.join(shown_part)}" * bool(shown_part)
    scene = inputs.Scene(x, data.fs, caption, components, data.unit, data.time_unit)
    panels = {
        each.name: modes.Panel(each.label, each.result, _truths(data, each), _notes(data, each))
        for each in outcomes
        if each.result is not None
    }
    shown = {name for spec in wanted.values() for name in spec.get("methods", ())}
    template = next((spec for spec in wanted.values() if "methods" in spec), {"kind": "modes"})
    limits = {key: value for key, value in template.items() if key in ("max_frequency", "seconds")}
    others: dict[str, Any] = {
        f"modes_{n}": {"kind": "modes", "methods": [n], **limits} for n in panels if n not in shown
    }
    drawn = {}
    for name, spec in (wanted | others).items():
        options = {key: value for key, value in spec.items() if key not in ("kind", "methods")}
        concerned = [method for method in spec.get("methods", panels) if method in panels]
        if spec["kind"] != "modes":
            drawn[folder / name] = getattr(inputs, str(spec["kind"]))(scene, **options)
        elif concerned:
            drawn[folder / name] = modes.compare(scene, [panels[m] for m in concerned], **options)
    for stem, figure in drawn.items():
        style.save(figure, stem, style.SCREEN_DPI)  # the PDF is the one for print


def _truths(data: Dataset, outcome: Outcome) -> dict[int, str]:
    assert outcome.result is not None
    return {mode: data.components[n].name for n, mode in match(data, outcome.result.modes).items()}


def _notes(data: Dataset, outcome: Outcome) -> dict[int, str]:
    assert outcome.result is not None
    notes = {
        mode: f"SDR {outcome.scores[f'sdr_{n + 1}']:.1f} dB against {data.components[n].name}"
        for n, mode in match(data, outcome.result.modes).items()
    }
    for band, mode in strongest_in_bands(data, outcome.result).items():
        notes[mode] = f"{band} {outcome.scores[f'{band}_rate']:.1f}/min"
        if band == "heart" and data.heart_rate is not None:
            notes[mode] += f" ({'truth' if data.components else 'ECG'} {data.heart_rate:.1f})"
    return notes
