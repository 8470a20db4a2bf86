"""The best mode in each band that the caller names."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rmd._auto.baseband import Baseband
from rmd._auto.rhythm import follow, levelled
from rmd._auto.scene import Part, Scene, Target
from rmd._auto.seeds import strongest_tone
from rmd._auto.tones import fit_tones
from rmd._auto.waves import fit_band
from rmd._numerics import checks
from rmd._numerics.fourier import power

Band = tuple[float, float]

PLAIN_GAIN = 50.0  # nats; a part this strong needs no second look
DOMINANT = 0.1  # of the energy that is not trend
STEADY_COST = 4.0
LIKELY_TONE = 1.5
# Noise alone passes each of these in about one draw in a hundred.
SIGNIFICANT_TONE = 4.5
SIGNIFICANT_RHYTHM = 1.0


def check_bands(bands: Any, fs: float, real: bool) -> list[Band]:
    """The bands as pairs of floats."""
    try:
        pairs = [(low, high) for low, high in bands]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise ValueError(f"bands must be a list of (low, high) pairs, got {bands!r}")
    pairs = [(checks.number("bands", low), checks.number("bands", high)) for low, high in pairs]
    lowest = 0 if real else -fs / 2
    for low, high in pairs:
        if not lowest <= low < high <= fs / 2 * (1 + 1e-9):
            raise ValueError(
                f"bands must have {lowest:g} <= low < high <= {fs / 2:g} (the Nyquist frequency), "
                f"got ({low:g}, {high:g})"
            )
    return pairs


def choose(scene: Scene, parts: Sequence[Part], bands: Sequence[Band]) -> list[tuple[Part, bool]]:
    """For each band in cycles a sample, its part and whether that is significant."""
    free, chosen = list(parts), []
    energy = power(scene.spectrum).sum() + sum(p.energy for p in parts if p.kind != "trend")
    for band in bands:
        inside = [part for part in free if band[0] <= part.frequency <= band[1]]
        slower = [part for part in parts if abs(part.frequency) < min(np.abs(band))]
        own = [part for part in inside if not _is_harmonic(part, slower, scene.n)]
        best = max(own or inside, key=scene.gain, default=None)
        if best is not None and scene.gain(best) > PLAIN_GAIN:
            found = best, True
        else:
            # Faint parts go back in: they may be pieces of the rhythm, or its harmonics.
            faint = [
                p
                for p in free
                if p not in slower and p.kind != "trend" and scene.gain(p) <= PLAIN_GAIN
            ]
            rest = scene.exchange(faint, ())
            found = _dominant_mode(rest, band, best, energy) or _faint_mode(rest, band, best, bands)
        if found[0] in free:
            free.remove(found[0])
        chosen.append(found)
    return chosen


def _dominant_mode(
    scene: Scene, band: Band, blind: Part | None, energy: float
) -> tuple[Part, bool] | None:
    """A line that carries much of the signal's energy is what was meant, whatever the floor says.

    A wave of only a few cycles, such as breathing, can pass for the top of a red floor.
    """
    n, target = scene.n, Target(scene.filled, None, scene.floor)
    peak = strongest_tone(target.y * np.hanning(n), band).frequency
    line = fit_tones(target, [peak], (max(band[0], peak - 0.5 / n), min(band[1], peak + 0.5 / n)))[
        0
    ]
    if line.energy < DOMINANT * energy or min(peak - band[0], band[1] - peak) < 0.25 / n:
        return None
    if blind is not None and abs(blind.frequency - peak) < blind.width + 1 / n:
        return blind, True
    excess = strongest_tone(scene.whitened, (peak - 1 / n, peak + 1 / n)).excess
    return line, bool(excess - np.log(max(n * (band[1] - band[0]) / 2, 1)) > SIGNIFICANT_TONE)


def _faint_mode(
    scene: Scene, band: Band, blind: Part | None, bands: Sequence[Band]
) -> tuple[Part, bool]:
    """A steady tone or a wandering rhythm, whichever is likelier; the `blind` part if it agrees."""
    white = levelled(scene, band)
    rhythm, line = follow(white, band, bands), strongest_tone(white, band)
    # A line that the rhythm does not bear out must be likely by itself.
    borne_out = abs(line.frequency - rhythm.rate.mean()) < 0.5 / rhythm.window
    steady = line.excess - STEADY_COST > rhythm.evidence and (
        borne_out or line.excess > LIKELY_TONE
    )
    frequency = line.frequency if steady else float(rhythm.rate.mean())
    if blind is not None and abs(blind.frequency - frequency) < 0.5 / rhythm.window:
        return blind, True
    target = scene.target(frequency)
    if steady:
        return fit_tones(target, [frequency], band)[0], line.excess > SIGNIFICANT_TONE
    grid = Baseband.around(target, frequency, 0.5 / rhythm.window)
    part = fit_band(grid, frequency, np.exp(2j * np.pi * np.cumsum(rhythm.rate)))
    if not band[0] <= part.frequency <= band[1]:
        part = fit_tones(target, [frequency], band)[0]
    return part, rhythm.evidence > SIGNIFICANT_RHYTHM


def _is_harmonic(part: Part, slower: Sequence[Part], n: int) -> bool:
    for other in slower:
        if other.kind != "trend" and other.energy > part.energy:
            k = round(part.frequency / other.frequency)
            if k <= 5 and abs(part.frequency - k * other.frequency) < 0.5 / n:
                return True
    return False
