"""One recording as several methods split it, all on one scale."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from figures.style import BLUE, GREY, captioned, styled
from rmd import Decomposition

FREQUENCY_UNITS = {"s": "Hz", "ms": "kHz", "year": "per year"}


@styled
def side_by_side(results: Mapping[str, Decomposition], time_unit: str, caption: str) -> Figure:
    """Draw a column for each method: the input, the modes, and the residual."""
    figure = captioned(13, 6, caption)
    columns = figure.subplots(1, len(results), sharey=True)
    for axes, (title, result) in zip(columns, results.items(), strict=True):
        _stack(axes, result, FREQUENCY_UNITS[time_unit])
        axes.set_title(title, fontweight="bold")
        axes.set(xlabel=f"Time ({time_unit})", yticks=[], xmargin=0)
        axes.spines["left"].set_visible(False)
    return figure


def _stack(axes: Axes, result: Decomposition, unit: str) -> None:
    names = [
        kind if kind == "trend" or not frequency else f"{kind}, {frequency:.4g} {unit}"
        for kind, frequency in zip(result.kinds, result.frequencies, strict=True)
    ]
    rows = [("input", result.signal, "#333333")]
    rows += [(name, mode, BLUE) for name, mode in zip(names, result.modes, strict=True)]
    top, gap = 0.0, 0.3 * np.ptp(result.signal)
    for name, wave, colour in [*rows, ("residual", result.residual, GREY)]:
        axes.text(0, top, name, fontsize=8, va="bottom")
        axes.plot(result.time, wave - wave.max() + top, color=colour, linewidth=0.6)
        top -= np.ptp(wave) + gap
