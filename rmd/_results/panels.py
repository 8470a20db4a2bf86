"""The figures that have one panel for each channel."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rmd._numerics import checks
from rmd._numerics.checks import Array
from rmd._results import labelling, summary
from rmd._results.canvas import MOST_POINTS, headed, new_figure, shade, styled, thinned
from rmd._results.colours import PALETTE
from rmd._results.events import cycle_count
from rmd._results.plots import frequency_axis
from rmd._results.spectra import against_noise, frequency_range
from rmd._results.split import Eigenpairs, Split

MOST_DOTS = 20_000


@styled
def forecast(past: Split, channel: int | None, rows: Array, time: Array, level: float) -> Figure:
    """Plot the end of the signal and its forecast. `rows` are the mean and its bounds."""
    figure, panels = _panels(past, channel, 10, 3.6, "forecast")
    shown, time = slice(-max(4 * len(time), 60), None), labelling.shown_time(past, time)
    order = np.argsort(past.time, kind="stable")[shown]
    for c, axes in panels.items():
        mean, low, high = rows.reshape(3, -1, len(time))[:, c].real
        signal = np.atleast_2d(past.signal)[c, order].real
        axes.plot(
            *thinned(labelling.shown_time(past)[order], signal), color="#444444", label="Input"
        )
        marker = "." * (len(time) < 30)
        axes.plot(*thinned(time, mean), color=PALETTE[0], label="Forecast", marker=marker)
        shade(axes, time, low, high, f"{level:.0%} interval")
        axes.set_ylabel("Real part" if np.iscomplexobj(rows) else "Value")
        axes.margins(x=0.01)
    return _finished(figure, axes, labelling.time_label(past))


@styled
def folded(parts: Split, component: int, channel: int | None) -> Figure:
    if not len(parts.modes):
        raise ValueError("there is no component to fold: nothing stands out from the noise")
    k = checks.integer("component", component, 0, len(parts.modes) - 1)
    if parts.kinds[k] == "trend" or not parts.frequencies[k]:
        repeating = [
            j for j, kind in enumerate(parts.kinds) if kind != "trend" and parts.frequencies[j]
        ]
        raise ValueError(
            f"component {k} does not repeat, so it has no phase; these do: {repeating}"
        )
    figure, panels = _panels(parts, channel, 8, 4.2, "folded")
    figure.axes[0].set_title(labelling.title(parts, k), loc="right", parse_math=False)
    count = cycle_count(parts, k)
    phase = parts._at_own_times(count) % 1
    every = slice(None, None, 1 + len(phase) // MOST_DOTS)
    dots: Any = {
        "markersize": 4 if len(phase) < 600 else 1.5,
        "markeredgewidth": 0,
        "rasterized": True,
    }
    for c, axes in panels.items():
        wave = parts._by_channel[k, c].real
        samples = wave + np.atleast_2d(parts.residual)[c].real
        level = np.nanmean(samples - wave)  # the signal's mean, if no trend has taken it
        label = "Input without the other components"
        axes.plot(phase[every], samples[every], "o", color=PALETTE[7], label=label, **dots)
        axes.plot(
            phase[every], wave[every] + level, "o", color=PALETTE[0], label="Component", **dots
        )
        axes.set(xlim=(0, 1), ylabel="Real part" if np.iscomplexobj(parts.residual) else "Value")
    return _finished(figure, axes, "Phase (cycles)", markerscale=5 / dots["markersize"])


@styled
def hilbert(result: Split, channel: int | None) -> Figure:
    figure, panels = _panels(result, channel, 9, 4.5, "Hilbert spectrum")
    every = max(1, result.residual.shape[-1] // MOST_POINTS)
    waving = [kind != "trend" for kind in result.kinds]
    time = np.tile(labelling.shown_time(result)[::every], sum(waving))
    for c, axes in panels.items():
        amplitude, frequency = (
            values.reshape(result._by_channel.shape)[waving, c, ::every].ravel()
            for values in (result.instantaneous_amplitude, result.instantaneous_frequency)
        )
        # The frequency of a silent mode means nothing.
        silent = np.count_nonzero(amplitude <= 0.02 * amplitude.max(initial=0))
        order, frequency = np.argsort(amplitude)[silent:], frequency * summary.shown_unit(result)[1]
        points = axes.scatter(
            time[order], frequency[order], c=amplitude[order], s=3, cmap="viridis_r", vmin=0, lw=0
        )
        if len(order):
            low, high = np.quantile(frequency[order], [0.002, 0.998])
            margin = 0.1 * max(abs(low), abs(high))
            axes.set_ylim(low - margin if np.iscomplexobj(result.modes) else 0, high + margin)
        axes.set_ylabel(labelling.frequency_label(result), parse_math=False)
        figure.colorbar(points, label="Instantaneous amplitude")
    return _finished(figure, axes, labelling.time_label(result))


@styled
def evidence(result: Split, channel: int | None) -> Figure:
    note, pairs = "modes against the noise; ? marks one that is not significant", result._eigenpairs
    figure, panels = _panels(
        result, channel, 11 if pairs else 8, 4.2, note, columns=2 if pairs else 1
    )
    size, styles = (
        summary.shown_unit(result)[1],
        [(PALETTE[0], "-"), ("black", "-"), ("black", ":")],
    )
    for c, axes in panels.items():
        for (label, f, level), (colour, style) in zip(
            against_noise(result, c), styles, strict=False
        ):
            axes.plot(*thinned(f * size, level), style, color=colour, label=label)
        axes.set_ylabel("Power in one bin (dB)")
    top, lowest = (
        figure.axes[0],
        frequency_range(result)[0] if np.isrealobj(result.modes) else -np.inf,
    )
    for k, frequency in enumerate(np.maximum(result.frequencies, lowest) if top.lines else ()):
        text, place = f"{k + 1}{'' if result.significant[k] else '?'}\n▼", (frequency * size, 1)
        top.annotate(text, place, xycoords=("data", "axes fraction"), ha="center", color=PALETTE[1])
    frequency_axis(axes, result)
    if pairs and len(pairs.values):
        _eigenvalues(figure.add_subplot(top.get_gridspec()[:, 1]), pairs)  # type: ignore[index]
    return _finished(figure, axes, labelling.frequency_label(result))


def _eigenvalues(axes: Axes, pairs: Eigenpairs) -> None:
    axes.semilogy(np.arange(1, len(pairs.values) + 1), pairs.values, "o", color=PALETTE[7])
    for number, group in enumerate(pairs.groups):
        axes.semilogy(np.add(group, 1), pairs.values[list(group)], "o", label=f"Mode {number + 1}")
    axes.set(xlabel="Rank", ylabel="Eigenvalue γ")
    axes.legend()


def _panels(
    result: Split, channel: int | None, width: float, height: float, note: str, columns: int = 1
) -> tuple[Figure, dict[int, Axes]]:
    channels = labelling.shown_channels(result, channel)
    figure = new_figure(width, height * (1 + len(channels)) / 2)
    grid, panels = figure.add_gridspec(len(channels), columns), {}
    for row, c in enumerate(channels):
        panels[c] = figure.add_subplot(grid[row, 0], sharex=figure.axes[0] if row else None)
        if len(channels) > 1:
            panels[c].set_title(labelling.channel_name(result, c), loc="left", parse_math=False)
    headed(figure, labelling.heading(result, channels, note))
    return figure, panels


def _finished(figure: Figure, last: Axes, label: str, markerscale: float = 1) -> Figure:
    last.set_xlabel(label, parse_math=False)
    if (entries := last.get_legend_handles_labels())[0]:
        figure.legend(*entries, loc="outside lower center", ncols=3, markerscale=markerscale)
    return figure
