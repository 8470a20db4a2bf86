"""Plots of one result."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rmd._auto import floor_of, has_noise_floor, prepare
from rmd._numerics import checks
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._results import summary
from rmd._results.canvas import PALETTE, headed, logarithmic, new_figure, stack, styled, titled
from rmd._results.spectra import frequency_range, spectra
from rmd._results.split import Split

MOST_POINTS = 6000
MOST_ROWS = 16

Curve = tuple[Array, Array, str, str, str]  # frequencies, decibels, label, colour and style


@styled
def modes(result: Split, channel: int) -> Figure:
    waves = _channel(result, channel)
    shown = np.sort(np.argsort(-result.energy_shares)[:MOST_ROWS])
    signal, residual = (np.atleast_2d(y)[channel] for y in (result.signal, result.residual))
    rows = [
        ("Input", signal),
        *((_title(result, k), waves[k]) for k in shown),
        ("Residual", residual),
    ]
    figure = new_figure(11, 1.2 * len(rows) + 0.8, stacked=True)
    grid = stack(figure, len(rows), (5, 2), above=0.6, below=0.5)
    size, own_spectra = summary.shown_unit(result)[1], spectra(result, channel, shown)
    for number, ((wave, spectrum), (title, y)) in enumerate(zip(grid, rows, strict=True)):
        colour = PALETTE[0] if 0 < number < len(rows) - 1 else "#444444"
        if result._labels.even:
            wave.plot(*_thinned(_time(result), y.real), color=colour)
        else:  # a line would show values that were never there
            wave.plot(_time(result), y.real, ".", color=colour, markersize=2, rasterized=True)
        if 0 < number < len(rows) - 1 and result._labels.even:
            reach = 1.96 * _channel(result, channel, result.standard_errors)[shown[number - 1]]
            _shade(wave, _time(result), y.real - reach, y.real + reach)
        if start := result.settings.get("start"):
            wave.axvspan(*_time(result)[[0, start - 1]], color="black", alpha=0.07, lw=0)
        titled(wave, title)
        wave.margins(x=0)
        f, amplitudes = own_spectra[number]
        spectrum.plot(*_thinned(f * size, amplitudes), color=colour)
    _frequency_axis(grid[-1, 1], result)
    grid[-1, 0].set_xlabel(_time_label(result))
    titled(grid[0, 1], "Amplitude spectrum")
    label = "Amplitude" + (", real part" if np.iscomplexobj(signal) else "")
    figure.supylabel(label, x=0.005, fontsize=9)
    notes = [f"the {MOST_ROWS} strongest of {len(waves)}"] if len(waves) > MOST_ROWS else []
    notes += ["with 95% bands"] if len(waves) and result._labels.even else []
    notes += ["the training span is grey"] if result.settings.get("start") else []
    _heading(figure, result, channel, *notes)
    return figure


@styled
def forecast(past: Split, channel: int, rows: Array, time: Array, level: float) -> Figure:
    """`rows` are the mean and its bounds."""
    mean, low, high = _channel(past, channel, rows).real
    figure, shown = new_figure(10, 3.6), slice(-max(4 * len(time), 60), None)
    axes = figure.subplots()
    time = time if time.dtype.kind == "M" else time / summary.shown_unit(past)[1]
    signal = np.atleast_2d(past.signal)[channel, shown].real
    axes.plot(*_thinned(_time(past)[shown], signal), color="#444444", label="Input")
    axes.plot(
        *_thinned(time, mean), color=PALETTE[0], label="Forecast", marker="." * (len(time) < 30)
    )
    _shade(axes, time, low, high, f"{level:.0%} interval")
    axes.set(xlabel=_time_label(past), ylabel="Real part" if np.iscomplexobj(rows) else "Value")
    axes.margins(x=0.01)
    figure.legend(loc="outside lower center", ncols=3)
    _heading(figure, past, channel, "forecast")
    return figure


def _shade(axes: Axes, time: Array, low: Array, high: Array, label: str = "") -> None:
    starts = np.arange(0, len(time), max(len(time) // MOST_POINTS, 1))
    low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
    axes.fill_between(time[starts], low, high, color=PALETTE[5], alpha=0.45, lw=0, label=label)


@styled
def hilbert(result: Split, channel: int) -> Figure:
    figure = new_figure(9, 4.5)
    axes = figure.subplots()
    every = max(1, result.residual.shape[-1] // MOST_POINTS)
    waving = [not summary.is_trend(result, k) for k in range(len(result.modes))]
    amplitude, frequency = (
        _channel(result, channel, values)[waving, ::every].ravel()
        for values in (result.instantaneous_amplitude, result.instantaneous_frequency)
    )
    # The frequency of a silent mode means nothing.
    order = np.argsort(amplitude)[np.count_nonzero(amplitude <= 0.02 * amplitude.max(initial=0)) :]
    frequency = frequency * summary.shown_unit(result)[1]
    time = np.tile(_time(result)[::every], sum(waving))
    points = axes.scatter(
        time[order], frequency[order], c=amplitude[order], s=3, cmap="viridis_r", vmin=0, lw=0
    )
    if len(order):
        low, high = np.quantile(frequency[order], [0.002, 0.998])
        margin = 0.1 * max(abs(low), abs(high))
        axes.set_ylim(low - margin if np.iscomplexobj(result.modes) else 0, high + margin)
    axes.set(xlabel=_time_label(result), ylabel=_frequency_label(result))
    figure.colorbar(points, label="Instantaneous amplitude")
    _heading(figure, result, channel, "Hilbert spectrum")
    return figure


@styled
def evidence(result: Split, channel: int) -> Figure:
    _channel(result, channel)
    pairs = result._eigenpairs
    figure = new_figure(11 if pairs else 8, 4.2)
    axes, *others = figure.subplots(1, 2 if pairs else 1, squeeze=False)[0]
    size, real = summary.shown_unit(result)[1], np.isrealobj(result.residual)
    curves = (
        _against_floor(result, channel) if result._labels.even else _against_rest(result, channel)
    )
    for f, decibels, label, colour, style in curves:
        axes.plot(*_thinned(f * size, decibels), style, color=colour, label=label)
    if axes.lines:
        marks = np.maximum(result.frequencies, frequency_range(result)[0] if real else -np.inf)
        for number, (frequency, sure) in enumerate(zip(marks, result.significant, strict=True)):
            axes.annotate(
                f"{number + 1}{'' if sure else '?'}\n▼",
                (frequency * size, 1),
                xycoords=("data", "axes fraction"),
                ha="center",
                color=PALETTE[1],
            )
        figure.legend(loc="outside lower center", ncols=3)
    _frequency_axis(axes, result)
    axes.set_ylabel("Power a bin (dB)")
    if pairs and len(pairs.values):
        others[0].semilogy(np.arange(1, len(pairs.values) + 1), pairs.values, "o", color=PALETTE[7])
        for number, group in enumerate(pairs.groups):
            others[0].semilogy(
                np.add(group, 1), pairs.values[list(group)], "o", label=f"Mode {number + 1}"
            )
        others[0].set(xlabel="Rank", ylabel="Eigenvalue γ")
        others[0].legend()
    _heading(
        figure, result, channel, "modes against the noise; ? marks one that is not significant"
    )
    return figure


def _against_floor(result: Split, channel: int) -> Iterator[Curve]:
    signal, residual = (np.atleast_2d(y)[channel] for y in (result.signal, result.residual))
    scaled, scale = prepare(signal)
    if not has_noise_floor(scaled):
        return
    whole = floor_of(scaled)
    level = power(whole.coefficients[0]) / whole.weighting.coverage
    level = np.convolve(level, [0.5, 0.5], "same") if whole.real else level
    floor, (rest, rest_scale) = whole.density, prepare(residual)
    if result.method == "auto" and has_noise_floor(rest):
        floor = floor_of(rest).density * (rest_scale / scale) ** 2
    for y, label, colour, style in (
        (level, "Input", PALETTE[0], "-"),
        (floor, "Noise floor", "black", "-"),
        (floor * np.log(100 * len(signal)), "Reached by noise once in 100 signals", "black", ":"),
    ):
        decibels = 10 * np.log10(y + 1e-30) + 20 * np.log10(scale)
        yield whole.frequencies * result.fs, decibels, label, colour, style


def _against_rest(result: Split, channel: int) -> Iterator[Curve]:
    """At uneven times every line has aliases, which vanish with it from the residual."""
    both = spectra(result, channel, np.zeros(0, int))
    for (f, y), label, colour in zip(
        both, ("Input", "Residual"), (PALETTE[0], "black"), strict=True
    ):
        yield f, 20 * np.log10(np.maximum(y, 1e-3 * np.median(y) + 1e-300)), label, colour, "-"


def _channel(result: Split, channel: int, values: Array | None = None) -> Array:
    checks.integer("channel", channel, 0, len(np.atleast_2d(result.residual)) - 1)
    values = result.modes if values is None else values
    return values if values.ndim == 2 else values[:, channel]


def _heading(figure: Figure, result: Split, channel: int, *notes: str) -> None:
    names, count = result._labels.channels, len(np.atleast_2d(result.residual))
    parts = [names[channel][:80]] if names else []
    parts += [f"channel {channel + 1} of {count}"] if count > 1 else []
    headed(figure, ", ".join([*parts, result.method or "modes", *notes]))


def _title(result: Split, mode: int) -> str:
    what = summary.period(result, mode)
    if what not in ("trend", "irregular"):
        unit, size = summary.shown_unit(result)
        rate = f"{result.frequencies[mode] * size:.4g} {summary.FREQUENCY_UNITS[unit]}"
        what = f"{rate}, period {what}"
    what = f"events, {what}" if result.kinds[mode] == "events" else what
    doubt = "" if result.significant[mode] else " (not significant)"
    return f"{summary.noun(result).capitalize()} {mode + 1}: {what}{doubt}"


def _time_label(result: Split) -> str:
    return "Date" if result.time.dtype.kind == "M" else f"Time ({summary.shown_unit(result)[0]})"


def _time(result: Split) -> Array:
    dated = result.time.dtype.kind == "M"
    return result.time if dated else result.time / summary.shown_unit(result)[1]


def _frequency_label(result: Split) -> str:
    return f"Frequency ({summary.FREQUENCY_UNITS[summary.shown_unit(result)[0]]})"


def _frequency_axis(axes: Axes, result: Split) -> None:
    axes.set_xlabel(_frequency_label(result))
    n = result.residual.shape[-1]
    if not np.iscomplexobj(result.residual) and n > 8:
        limits = np.multiply(frequency_range(result), summary.shown_unit(result)[1])
        logarithmic(axes, *limits)


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """The lowest and the highest point of each run, which draws the same as all of them."""
    if len(y) <= MOST_POINTS:
        return x, y
    starts = np.linspace(0, len(y), MOST_POINTS // 2, endpoint=False).astype(int)
    starts = np.union1d(starts, np.geomspace(1, len(y) - 1, 1000).astype(int))  # for log axes
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.ravel()
