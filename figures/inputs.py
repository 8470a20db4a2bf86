"""Figures 1, 2, 4 and 6: the signals before any decomposition."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import linalg

from figures.style import BLUE, RED, Array, amplitude_spectrum, captioned, frequency_unit, styled


@dataclass(frozen=True)
class Scene:
    """A signal as the figures need it."""

    x: Array
    fs: float
    caption: str
    components: dict[str, Array]
    unit: str
    time_unit: str

    def wave(self, axes: Axes, y: Array, seconds: float | None, **style: object) -> None:
        """Draw the first `seconds` of `y`, or all of it."""
        y = y[: None if seconds is None else round(seconds * self.fs) + 1]
        axes.plot(np.arange(len(y)) / self.fs, y, **style)  # type: ignore[arg-type]
        axes.set_xlim(0, (len(y) - 1) / self.fs)

    def spectrum(self, axes: Axes, y: Array, top: float | None, **style: object) -> None:
        """Draw the amplitude spectrum of `y` up to the frequency `top`."""
        frequencies, amplitudes = amplitude_spectrum(y, self.fs)
        shown = frequencies <= (top or self.fs / 2)
        axes.plot(frequencies[shown], amplitudes[shown], **style)  # type: ignore[arg-type]
        axes.set_xlim(0, top or self.fs / 2)

    @property
    def time_label(self) -> str:
        return f"Time ({self.time_unit})"

    @property
    def frequency_label(self) -> str:
        return f"Frequency ({frequency_unit(self.time_unit)})"

    @property
    def amplitude_label(self) -> str:
        return f"Amplitude ({self.unit})"


@styled
def hankel(scene: Scene, window: int = 200) -> Figure:
    """Figure 1: windows of the signal become the rows of X; heat maps of X and of XᵀX."""
    figure = captioned(9, 6, scene.caption)
    (series, small), (left, right) = figure.subplots(2, 2, height_ratios=(1, 1.4))
    n, k, colours = 9, 4, {0: BLUE, 1: RED}
    series.plot(np.arange(1, n + 1), scene.x[:n], "o-", color="black", markersize=4)
    low, span = scene.x[:n].min(), np.ptp(scene.x[:n])
    for row in range(n - k + 1):
        colour, level = colours.get(row, "black"), low - (row + 1.2) * span / 5
        series.plot([row + 1, row + k], [level, level], color=colour, linewidth=3)
        series.text(row + k + 0.15, level, f"row {row + 1}", color=colour, va="center")
        for column in range(k):
            small.text(
                column, row, f"x[{row + column + 1}]", color=colour, ha="center", va="center"
            )
    series.set(
        title=f"(A) A window of K = {k} slides by τ = 1", xlabel="Sample n", xlim=(0.5, n + 1.2)
    )
    series.set_ylabel(scene.amplitude_label)
    small.set(title="(B) Each position is a row of X", xlabel="Column k", ylabel="Row l")
    small.set(xlim=(-0.5, k - 0.5), ylim=(n - k + 0.5, -0.5))
    small.set_xticks(range(k), map(str, range(1, k + 1)))
    small.set_yticks(range(n - k + 1), map(str, range(1, n - k + 2)))

    window = min(window, len(scene.x) // 2)
    rows = linalg.hankel(scene.x[: 1 - window], scene.x[-window:])
    for axes, matrix, title, unit in (
        (left, rows[:window], f"(C) Hankel matrix X, K = {window}, first rows", scene.unit),
        (right, rows.T @ rows, "(D) Gram matrix G = XᵀX", f"{scene.unit}²"),
    ):
        peak = np.abs(matrix).max()
        image = axes.imshow(matrix, cmap="RdBu_r", vmin=-peak, vmax=peak)
        axes.set(title=title, xlabel="Column", ylabel="Row")
        figure.colorbar(image, ax=axes, label=f"Value ({unit})")
    return figure


@styled
def clean_and_noisy(scene: Scene) -> Figure:
    """Figures 2 and 4: the first two seconds and the spectrum, without noise and with it."""
    figure = captioned(9, 4.6, scene.caption)
    grid = figure.subplots(2, 2, sharey="col")
    clean = np.sum(list(scene.components.values()), axis=0)
    for (wave, spectrum), y, colour, name in zip(
        grid, (clean, scene.x), (BLUE, RED), ("Original", "With noise"), strict=True
    ):
        scene.wave(wave, y, 2, color=colour)
        scene.spectrum(spectrum, y, None, color=colour)
        wave.set(title=f"{name}: waveform", xlabel=scene.time_label, ylabel=scene.amplitude_label)
        spectrum.set(title=f"{name}: spectrum", xlabel=scene.frequency_label)
        spectrum.set_ylabel(scene.amplitude_label)
    return figure


@styled
def components(scene: Scene) -> Figure:
    """Figure 6: each component and their sum, without the noise and with it."""
    clean = np.sum(list(scene.components.values()), axis=0)
    waves = {f"Component at {name}": y for name, y in scene.components.items()} | {"Sum": clean}
    figure = captioned(9, 1.6 * len(waves), scene.caption)
    column = figure.subplots(len(waves), 1, sharex=True)
    for axes, (title, y) in zip(column, waves.items(), strict=True):
        scene.wave(axes, y + scene.x - clean, 2, color=RED, linewidth=0.6, label="With the noise")
        scene.wave(axes, y, 2, color=BLUE, linewidth=1.4, label="Original")
        axes.set(title=title, ylabel=scene.amplitude_label)
    column[-1].set_xlabel(scene.time_label)
    figure.legend(*column[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
