"""A simulated hour of drifting breathing and heartbeat through a stream, against the truth."""

import time
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter1d

import rmd
from experiments.library import Array
from experiments.scoring.scores import sdr
from experiments.scoring.tables import markdown
from figures.style import BLUE, GREY, captioned, styled

FS, BLOCK, CHUNK = 20, 1200, 20
NAMES = ("breathing", "heartbeat")


def simulate(minutes: int) -> tuple[Array, Array, Array]:
    """The signal, its two waves, and their rates in Hz."""
    rng, n = np.random.default_rng(0), minutes * 60 * FS

    def drift(seconds: float) -> Array:
        curve = gaussian_filter1d(rng.standard_normal(n // FS + 1), seconds)
        return np.interp(np.arange(n) / FS, np.arange(len(curve)), curve / curve.std())

    rates = np.array([0.25 + 0.03 * drift(120) + 0.005 * drift(20), 1.2 + 0.1 * drift(150)])
    rates[1] += 0.015 * drift(12)
    amplitudes = np.array([1 + 0.15 * drift(60), 0.2 + 0.02 * drift(60)])
    waves = amplitudes * np.sin(2 * np.pi * np.cumsum(rates, axis=1) / FS)
    return waves.sum(axis=0) + 0.5 * drift(100) + 0.2 * rng.standard_normal(n), waves, rates


def follow(minutes: int) -> tuple[str, Figure]:
    x, waves, rates = simulate(minutes)
    stream, start = rmd.Stream(FS, block=BLOCK), time.perf_counter()
    pieces = [piece for chunk in x.reshape(-1, CHUNK) for piece in stream.push(chunk)]
    pieces += stream.close()
    elapsed = time.perf_counter() - start
    modes = np.concatenate([piece.modes for piece in pieces], axis=1)
    rows = [int(np.argmax([sdr(wave, mode) for mode in modes])) for wave in waves]
    found = np.array([piece.frequencies[rows] for piece in pieces]).T
    middles = np.array([piece.time.mean() for piece in pieces])
    lines = []
    for name, wave, rate, row, read in zip(NAMES, waves, rates, rows, found, strict=True):
        miss = 60 * np.abs(read - np.interp(middles * FS, np.arange(len(x)), rate))
        steps = np.abs(np.diff(modes[row] - wave))
        seams = steps[BLOCK // 2 - 1 :: BLOCK // 2].mean() / steps.mean()
        lines.append(
            [name, f"{sdr(wave, modes[row]):.1f}", f"{np.median(miss):.2f}", f"{seams:.2f}"]
        )
    header = [
        "Simulated",
        "SDR (dB)",
        "Median error of the rate (per minute)",
        "Jump at the block edges",
    ]
    stray = np.sum(np.delete(modes, rows, axis=0) ** 2) / np.sum(waves**2)
    note = (
        f"{minutes} minutes took {elapsed:.0f} s. The other modes hold {stray:.2%} of the energy."
    )
    return f"{markdown(header, lines)}\n\n{note}", _draw(waves, rates, modes[rows], middles, found)


@styled
def _draw(waves: Array, rates: Array, modes: Array, middles: Array, found: Any) -> Figure:
    figure = captioned(
        10, 5, "Simulated breathing and heartbeat through rmd.Stream, in blocks of 60 s"
    )
    t = np.arange(waves.shape[1]) / FS
    around = np.abs(t - t[BLOCK * (len(t) // BLOCK // 2)]) < 10
    for k, (whole, close) in enumerate(figure.subplots(2, 2, sharex="col", width_ratios=(3, 2))):
        whole.plot(t / 60, 60 * rates[k], color=GREY, linewidth=2.5, label="Truth")
        whole.plot(middles / 60, 60 * found[k], ".", color=BLUE, label="Stream")
        whole.set(ylabel=f"{NAMES[k].capitalize()} (per minute)", xlabel="Time (min)")
        close.plot(t[around], waves[k, around], color=GREY, linewidth=2.5)
        close.plot(t[around], modes[k, around], color=BLUE)
        close.set(ylabel="Amplitude (a.u.)", xlabel="Time (s), across a join")
    whole.legend()
    return figure
