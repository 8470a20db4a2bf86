"""Bursts so loud that they set the noise spectrum, and hide the waves that go on beneath them."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from rmd._auto.terms.modes import Mode
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.measures import analytic

DOMINANT = 0.5  # of the signal's energy
BRIEF = 0.3  # of its length
MOST_BURSTS = 20


def burst_times(x: Array, modes: list[Mode]) -> tuple[Mode, Array] | None:
    """The transients and the samples that they cover, if they are few, brief and dominant."""
    events = next((m for m in modes if m.kind == "events" and not m.fundamental), None)
    if events is None or events.energy < DOMINANT * np.nansum(power(x)):
        return None
    envelope = power(analytic(events.wave)).sum(axis=0)
    loud = envelope > np.nanmean(power(x - events.wave)) * len(x)
    if not 0 < (count := ndimage.label(loud)[1]) <= MOST_BURSTS:
        return None
    covered = ndimage.maximum_filter1d(loud, int(loud.sum() / count / 2) | 1)
    return (events, covered) if covered.mean() < BRIEF else None


def has_a_lasting_wave(x: Array, modes: list[Mode]) -> bool:
    """As a pulse is. What only rings after a burst is a part of that burst."""
    lasting = [m for m in modes if m.kind != "trend" and m.duration > x.shape[1] / 2]
    return any(mode.significant and mode.energy > 0.1 * np.nansum(power(x)) for mode in lasting)


def with_bursts(x: Array, modes: list[Mode], events: Mode, covered: Array) -> list[Mode]:
    """To `modes` that were found outside the bursts, add all that they leave inside."""
    others = [mode for mode in modes if mode.kind != "events" or mode.fundamental]
    left = np.nan_to_num(x - sum(mode.wave for mode in others))
    left -= left[:, ~covered].mean(axis=1, keepdims=True)
    return [*others, replace(events, wave=left * covered)]
