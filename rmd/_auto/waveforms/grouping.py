"""The physical parts of a decomposed signal: a trend, waves with their harmonics, and events.

It takes modes as arrays, and so serves any method's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy import fft

from rmd._auto.likelihood.gaps import typical_level
from rmd._auto.likelihood.priors import SLOWEST_TONE
from rmd._auto.likelihood.spectrum import SLOWEST_WAVE
from rmd._auto.waveforms.drift import drift
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.measures import analytic, centre_and_width
from rmd._numerics.scaling import safe_scale
from rmd._numerics.threads import one_blas_thread

ComponentKind = Literal["trend", "wave", "events"]

SLOWEST_EVENTS = 6  # cycles in the whole signal, at their centre frequency
FAINT = 0.05  # of the strongest mode's energy; fainter events set no rate for others
LOCKED = 0.55  # the phase-locking value of a harmonic
PEAKED = 4.5  # a kurtosis; a sine has 1.5, and noise 3
STRUCK = 9.0  # the kurtosis of noise that sounds for a third of the time
NEGLIGIBLE = 1e-4  # of the energy of all waves


class Component(NamedTuple):
    """The sum of the modes that are its `members` and, if it `drifts`, of the residual's drift."""

    kind: ComponentKind
    wave: Array
    members: list[int]
    frequency: float
    drifts: bool = False


@dataclass(frozen=True, eq=False)
class Trace:
    """A mode, as far as the grouping needs it."""

    index: int
    wave: Array
    frequency: float
    width: float
    events: bool

    @cached_property
    def z(self) -> Array:
        return analytic(self.wave[power(self.wave).sum(axis=1).argmax()])

    @cached_property
    def envelope(self) -> Array:
        return np.abs(self.z)

    @cached_property
    def phase(self) -> Array:
        return np.unwrap(np.angle(self.z))

    @cached_property
    def energy(self) -> float:
        return float(power(self.wave).sum())


def is_slow(frequencies: Array, n: int) -> Array:
    """Whether each completes too few cycles to have a period."""
    return np.abs(frequencies) * n < SLOWEST_TONE


@one_blas_thread()
def find_components(
    modes: Array, signal: Array, kinds: Sequence[ComponentKind], wanted: Array, rates: Array | None = None
) -> list[Component]:
    """A trend first, then by rising frequency. A family without a `wanted` mode is left out."""
    scale = safe_scale(modes)
    traces = [
        Trace(k, mode / scale, *centre_and_width(mode), kind == "events")
        for k, (mode, kind) in enumerate(zip(modes, kinds, strict=True))
        if kind != "trend" and mode.any()
    ]
    n = signal.shape[-1]
    known = {} if rates is None else {r: [t for t in traces if rates[t.index] == r] for r in set(rates) if r}
    traces = [t for t in traces if rates is None or not rates[t.index]]
    for rate, family in known.items():
        family += [t for t in traces if (_pulses(t, rate, n) if t.events else t.frequency > 1.5*rate and t.frequency < 8.5*rate and _in_step(t, rate, n))]
        traces = [t for t in traces if t not in family]
    # Excursions of the baseline are left to the drift.
    traces = [t for t in traces if not t.events or abs(t.frequency) * n > SLOWEST_EVENTS]
    traces = [replace(t, events=True) if rates is None and _struck(t, n) else t for t in traces]
    found = []
    for rate, family in sorted([*known.items(), *_families(traces, n, rates is None)], key=lambda each: each[0]):
        members = sorted(trace.index for trace in family)
        if wanted[members].any():
            kind: ComponentKind = "events" if _impulsive(family) else "wave"
            found.append(Component(kind, modes[members].sum(axis=0), members, rate))
    slow = [k for k, kind in enumerate(kinds) if kind == "trend"]
    trend = modes[slow].sum(axis=0)
    rest = signal - trend - sum(each.wave for each in found)
    wandering = drift(rest, [(each.wave, each.frequency) for each in found])
    if wandering is None and not slow:
        return found
    trend = trend if wandering is None else trend + wandering
    rest = rest if wandering is None else rest - wandering
    trend = trend + typical_level(rest)
    return [Component("trend", trend, slow, 0.0, wandering is not None), *found]


def _families(traces: list[Trace], n: int, trains: bool) -> list[tuple[float, list[Trace]]]:
    """The modes that belong together, with the rate at which they repeat."""
    free = sorted(traces, key=lambda t: -t.energy)
    families, total = [], sum(t.energy for t in free)
    for train in [t for t in free if trains and t.events and t.energy > FAINT * free[0].energy]:
        rate = _pulse_rate(train, n)
        members = [train, *(t for t in free if rate and not t.events and _in_step(t, rate, n))]
        families.append((rate, members))
        free = [t for t in free if t not in members]
    while free:
        first = free[0]
        if first.events:
            rate, members = _pulse_rate(first, n), [first]
        else:
            rate, members = _family(first, [t for t in free if not t.events], n)
            members += [t for t in free if t not in members and _rides(t, first, rate, n)]
        families.append((rate, members))
        free = [t for t in free if t not in members]
    return [each for each in families if sum(t.energy for t in each[1]) > NEGLIGIBLE * total]


def _family(anchor: Trace, traces: list[Trace], n: int) -> tuple[float, list[Trace]]:
    """The fundamental of the strongest mode, and the modes at its multiples."""
    best = (anchor.frequency, _multiples(anchor, 1, traces, n))
    for k in range(2, 33):
        if abs(anchor.frequency) * n / k < SLOWEST_WAVE:
            break
        members = _multiples(anchor, k, traces, n)
        numbers = set(members.values())
        rooted = 1 in numbers or sum(j + 1 in numbers for j in numbers) >= 4
        if not rooted or len(members) <= len(best[1]) * (1 if 1 in numbers else 1.5):
            continue
        # The harmonics of a week include those of a day, which must not hold most of the energy.
        own = sum(t.energy for t, j in members.items() if j % k == 0)
        if k > 4 and own > sum(t.energy for t in members) / 2:
            continue
        best = (anchor.frequency / k, members)
    return best[0], list(best[1])


def _multiples(anchor: Trace, k: int, traces: list[Trace], n: int) -> dict[Trace, int]:
    """The modes that keep step with a fundamental of which `anchor` is the k-th harmonic."""
    rate, found = anchor.frequency / k, {anchor: k}
    for trace in traces:
        j = round(trace.frequency / rate)
        miss = abs(trace.frequency - j * rate)
        if (
            j < 1
            or trace is anchor
            or miss > 0.35 * abs(rate)
            or trace.width > 1.5 * abs(rate) + j * anchor.width
        ):
            continue
        # Steady harmonics are told by their frequency, and wandering ones by their phase.
        spread = j / k * anchor.width
        leeway = 0.3 / n * max(1, j / k / 4) + 0.1 * min(trace.width - 1 / n, spread)
        wanders = anchor.width * n > 1.5 and miss < trace.width + spread
        if miss < min(leeway, 0.12 * abs(rate)) or (wanders and _locked(trace, anchor, j / k)):
            found[trace] = j
    # A multiple far above all the others is a coincidence.
    numbers = sorted(found.values())
    reach = numbers[0]
    for j in numbers:
        reach = j if j <= 2 * reach + 1 else reach
    return {t: j for t, j in found.items() if j <= reach}


def _in_step(trace: Trace, rate: float, n: int) -> bool:
    """Whether a mode is a harmonic of events that recur at this rate, or pulses with them."""
    k = round(abs(trace.frequency) / rate)
    near = abs(abs(trace.frequency) - k * rate) < min(0.02 * k * rate + 0.5 / n, 0.2 * rate)
    return (k >= 1 and near and (k <= 20 or trace.width * n > 2)) or (
        trace.width > rate and _pulses(trace, rate, n)
    )


def _rides(trace: Trace, wave: Trace, rate: float, n: int) -> bool:
    """Whether a broad mode comes with each cycle of a wave, or is the wave's odd cycles."""
    faint = trace.events and trace.energy < FAINT * wave.energy
    odd = faint and 1 / 3 < trace.frequency / wave.frequency < 2
    return odd or (trace.width > abs(rate) and _pulses(trace, rate, n))


def _locked(trace: Trace, anchor: Trace, ratio: float) -> bool:
    turned = trace.z * anchor.envelope * np.exp(-1j * ratio * anchor.phase)
    sums = np.add.reduceat(turned, np.linspace(0, len(turned), 4, False).astype(int))
    return bool(np.abs(sums).sum() > LOCKED * (trace.envelope @ anchor.envelope))


def _envelope_spectrum(trace: Trace) -> tuple[Array, Array]:
    envelope = trace.envelope
    size = fft.next_fast_len(4 * len(envelope), real=True)
    return fft.rfftfreq(size), np.abs(fft.rfft(envelope - envelope.mean(), size)) / envelope.sum()


def _pulse_rate(trace: Trace, n: int) -> float:
    """How often events recur, if they do so regularly; else zero."""
    envelope = trace.envelope - trace.envelope.mean()
    lags = fft.irfft(power(fft.rfft(envelope, 2 * n)))[: n // 3]
    later = np.cumsum(lags < 0) > 0
    if not later.any() or lags[later].max() < 0.15 * lags[0]:
        return 0.0
    lag = np.flatnonzero(later & (lags > 0.6 * lags[later].max()))[0]
    lag += lags[lag : lag + lag // 4 + 1].argmax()
    f, strength = _envelope_spectrum(trace)
    near = np.abs(f * lag - 1) < 0.15
    return float(f[near][strength[near].argmax()])


def _pulses(trace: Trace, rate: float, n: int) -> bool:
    """Whether a mode's envelope has a clear line at this rate."""
    f, strength = _envelope_spectrum(trace)
    around = strength[(f > abs(rate) / 2) & (f < 1.5 * abs(rate))]
    peak = strength[np.abs(f - abs(rate)) < 0.03 * abs(rate) + 0.5 / n].max(initial=0)
    return bool(
        len(around) and peak > 0.1 and peak >= 0.9 * around.max() and peak > 3 * np.median(around)
    )


def _struck(trace: Trace, n: int) -> bool:
    """Whether a band is a resonance that is struck regularly, and dies away in between."""
    if not _peaked([trace], STRUCK):
        return False
    rate = _pulse_rate(trace, n)
    return SLOWEST_EVENTS / n < rate < trace.width and _pulses(trace, rate, n)


def _impulsive(members: list[Trace]) -> bool:
    events = [t.events for t in members]
    return all(events) or (any(events) and _peaked(members, PEAKED))


def _peaked(members: list[Trace], kurtosis: float) -> bool:
    loudness = power(np.sum([t.wave for t in members], axis=0)).sum(axis=0)
    return bool(np.mean(loudness**2) > kurtosis * np.mean(loudness) ** 2)
