"""The main figure of a result: each mode beside its spectrum."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rmd._results import labelling, summary
from rmd._results.canvas import (
    headed,
    legend,
    logarithmic,
    new_figure,
    shade,
    stack,
    styled,
    thinned,
    titled,
)
from rmd._results.colours import PALETTE
from rmd._results.spectra import decibels, frequency_range, spectra
from rmd._results.split import Split

MOST_ROWS = 16


@styled
def modes(result: Split, channel: int | None, db: bool) -> Figure:
    channels, count = labelling.shown_channels(result, channel), len(result.modes)
    shown = np.sort(np.argsort(-result.energy_shares)[:MOST_ROWS])
    titles = ["Input", *(labelling.title(result, k) for k in shown), "Residual"]
    below = 0.5 if len(channels) == 1 else 0.8
    figure = new_figure(11, 1.2 * len(titles) + 0.3 + below, stacked=True)
    grid = stack(figure, len(titles), (5, 2), above=0.6, below=below)
    for number, each in enumerate(channels):
        _draw_channel(grid, result, each, shown, db, PALETTE[number] if len(channels) > 1 else None)
    for (wave, _), title in zip(grid, titles, strict=True):
        if start := result.settings.get("start"):
            span = labelling.shown_time(result)[[0, start - 1]]
            wave.axvspan(*span, color="black", alpha=0.07, lw=0)
        wave.margins(x=0)
        titled(wave, title)
    if len(channels) > 1:
        legend(figure, grid[0, 0].lines, [labelling.channel_name(result, c) for c in channels])
    frequency_axis(grid[-1, 1], result)
    grid[-1, 0].set_xlabel(labelling.time_label(result), parse_math=False)
    titled(grid[0, 1], "Amplitude spectrum" + " (dB)" * db)
    label = "Amplitude" + (", real part" if np.iscomplexobj(result.residual) else "")
    figure.supylabel(label, x=0.005, fontsize=9)
    notes = [f"the {MOST_ROWS} strongest of {count}"] if count > MOST_ROWS else []
    notes += ["with 95% bands"] if count and result._labels.even and len(channels) == 1 else []
    notes += ["the training span is grey"] if result.settings.get("start") else []
    headed(figure, labelling.heading(result, channels, *notes))
    return figure


def _draw_channel(
    grid: np.ndarray, result: Split, channel: int, shown: np.ndarray, db: bool, own: str | None
) -> None:
    """Draw one channel. One of several channels has its `own` colour and no error bands."""
    signal, residual = (np.atleast_2d(y)[channel] for y in (result.signal, result.residual))
    rows, time = (
        [signal, *result._by_channel[shown, channel], residual],
        labelling.shown_time(result),
    )
    size, alpha = summary.shown_unit(result)[1], 0.75 if own else 1
    for row, (f, amplitudes) in enumerate(spectra(result, channel, shown)):
        (wave, spectrum), y, is_mode = grid[row], rows[row].real, 0 < row <= len(shown)
        style = {"color": own or (PALETTE[0] if is_mode else "#444444"), "alpha": alpha}
        if result._labels.even:
            wave.plot(*thinned(time, y), **style)
        else:  # a line would show values that were never there
            wave.plot(time, y, ".", markersize=2, rasterized=True, **style)
        if is_mode and result._labels.even and not own:
            reach = 1.96 * np.atleast_2d(result.standard_errors[shown[row - 1]])[channel]
            shade(wave, time, y - reach, y + reach)
        spectrum.plot(*thinned(f * size, decibels(amplitudes) if db else amplitudes), **style)


def frequency_axis(axes: Axes, result: Split) -> None:
    axes.set_xlabel(labelling.frequency_label(result), parse_math=False)
    if not np.iscomplexobj(result.residual) and result.residual.shape[-1] > 8:
        logarithmic(axes, *np.multiply(frequency_range(result), summary.shown_unit(result)[1]))
