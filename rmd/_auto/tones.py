"""Steady or decaying tones, by maximum likelihood: humps of no width."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from rmd._auto.model import HOPELESS, Model, Part, cheapest, parameter_price
from rmd._numerics.checks import Array
from rmd._numerics.fourier import Transform, power

MAX_TONES = 100
SLOWEST_TONE = 1.25  # cycles in the whole signal; anything slower is a trend
CLOSEST = 0.5  # cycles; closer tones are one tone with an envelope
COUPLED = 3  # tones closer than this are fitted together
NEIGHBOURHOOD = 12  # cycles on each side, from which a lone line stands out
SEARCH_PRICE = 1.3  # nats; sets the rate of false tones in noise
SEASON_PRICE = 1.0  # for a harmonic of a day, a week or a year, which needs no search
SEASON_HARMONICS = 4  # that are offered together
RELEASE_PRICE = 6.0  # for a decay, or for leaving the calendar
FASTEST_DECAY = 60.0  # time constants in the whole signal
MAX_STEPS = 12


@dataclass(frozen=True, eq=False)
class Tone(Part):
    decay: float  # in one sample


def add_tones(model: Model, calendar: Sequence[float], *, lone: bool) -> Model:
    """Add the lines that pay. `lone` ones stand out from their neighbours, whatever the floor."""
    while True:
        start, expected = model, _expected(model, calendar)
        f, gains, contrasts = _lines(model)
        named = np.abs(np.subtract.outer(f, expected)).min(axis=1, initial=1) * model.n < 0.4
        least = np.where(named, 3, np.log(model.n) + 1)
        chosen = (contrasts > least + 1) & (gains > least / 2) if lone else gains > least - 1
        patience = 2
        for frequency in f[chosen & (gains > 1e-4 * gains[chosen].max(initial=0))]:
            if patience == 0 or len(model.find(Tone)) >= MAX_TONES:
                break
            trial = with_tone(model, frequency, expected)
            if trial and 0 < trial.cost - model.cost < HOPELESS and model is start:
                trial = trial.refitted(frequency, frequency).pruned(frequency, frequency)
            best = cheapest(model, [trial])
            model, patience = best, patience - 1 if best is model else 2
        if model is start:
            return model
        model = refine_tones(model.refitted(), calendar)
        if (
            not model.weighting.known.all()
        ):  # the gaps were filled for a floor with these tones in it
            model = model.reweighted()


def add_seasons(model: Model, calendar: Sequence[float]) -> Model:
    """Offer the calendar's cycles with their first harmonics, which may pay only together."""
    for base in (f for f in calendar if f * model.n >= SLOWEST_TONE):
        trials, expected = [model], _expected(model, calendar)
        for frequency in (k * base for k in range(1, SEASON_HARMONICS + 1) if k * base < 0.5):
            if trial := with_tone(trials[-1], frequency, expected):
                trials.append(trial.refitted(frequency, frequency))
        model = cheapest(model, trials)
    return model


def with_tone(model: Model, frequency: float, expected: Sequence[float] = ()) -> Model | None:
    near = [tone for tone in model.find(Tone) if abs(tone.low - frequency) < COUPLED / model.n]
    new = _fit(model, near, [frequency], expected)
    return model.swap(near, new) if new else None


def refine_tones(model: Model, calendar: Sequence[float]) -> Model:
    """Fit each tone again with all else taken out, until the noise no longer falls."""
    tones, expected = (
        sorted(model.find(Tone), key=lambda tone: tone.low),
        _expected(model, calendar),
    )
    if not tones:
        return model
    breaks = 1 + np.flatnonzero(np.diff([tone.low for tone in tones]) > COUPLED / model.n)
    start = model.cost
    for first, last in zip([0, *breaks], [*breaks, None], strict=True):
        if new := _fit(model, tones[first:last], [], expected):
            model = model.swap(tones[first:last], new)
    model = model.refitted()
    return refine_tones(model, calendar) if model.cost < start - model.n / 50 - 10 else model


def _expected(model: Model, calendar: Sequence[float]) -> list[float]:
    """Frequencies that take few nats to name: the calendar's, and multiples of strong tones."""
    strongest = sorted(model.find(Tone), key=lambda tone: -tone.energy)[:2]
    bases = [*calendar, *(tone.frequency for tone in strongest)]
    return [*calendar, *(k * f for f in bases for k in range(2, 9) if abs(k * f) <= 0.5)]


def _phasor(pole: complex, n: int) -> Array:
    """exp(pole t) for t from 0 to n − 1, from two short tables."""
    side = int(np.sqrt(n)) + 1
    steps = pole * np.arange(side)
    return np.outer(np.exp(steps * side), np.exp(steps)).ravel()[:n]


def _lines(model: Model) -> tuple[Array, Array, Array]:
    """The peaks of the whitened spectrum, strongest first: their frequencies, the nats that each
    would gain, and those that it would gain if the noise were as loud as its neighbours."""
    white = model.whitened() * np.sqrt(model.weighting.trust)
    transform = Transform.covering(4 * model.n if model.n < 50_000 else 2 * model.n, white)
    scale = model.weighting.trust.sum(axis=1, keepdims=True)
    strength, f = (power(transform.forward(white)) / scale).sum(axis=0), transform.frequencies
    if not model.real:
        strength, f = fft.fftshift(strength), fft.fftshift(f)
    inner = strength[1:-1]
    peaks = 1 + np.flatnonzero((inner > strength[:-2]) & (inner >= strength[2:]) & (inner > 2))
    peaks = peaks[np.abs(f[peaks]) * model.n >= SLOWEST_TONE]
    peaks = peaks[np.argsort(-strength[peaks])[:256]]
    cycle = transform.size / model.n
    offsets = np.round(cycle * np.arange(-NEIGHBOURHOOD, NEIGHBOURHOOD + 1)).astype(int)
    around = strength.take(np.abs(peaks[:, None] + offsets), mode="clip")
    local = np.median(around, axis=1) / (len(white) - 0.3)
    return f[peaks], strength[peaks], strength[peaks] / np.maximum(local, 0.3)


def _fit(
    model: Model, old: Sequence[Tone], start: Sequence[float], expected: Sequence[float]
) -> list[Tone]:
    """Refine the `old` tones, and new ones from `start`, together. Empty if two of them merge."""
    n, real = model.n, model.real
    frequencies = np.array([*(part.frequency for part in old), *start])
    poles = 2j * np.pi * frequencies - np.pad([part.decay for part in old], (0, len(start)))
    y, precision = model.around(frequencies.mean())
    y = y + sum(part.wave for part in old)
    count, ramp = len(poles), np.linspace(-0.5, 0.5, n)
    rows = np.empty((4 * count, n), y.dtype)  # cosine and sine, then both times the ramp
    # Which frequencies, and which decays, may move. One that starts as expected is held there.
    free = np.append(~np.isin(frequencies, expected), poles.real != 0)
    for attempt in range(MAX_STEPS):
        for k, pole in enumerate(poles):
            wave = _phasor(pole, n) * np.exp(-max(pole.real, 0) * n)
            rows[2 * k], rows[2 * k + 1] = (wave.real, -wave.imag) if real else (wave, 1j * wave)
        np.multiply(rows[: 2 * count], ramp, out=rows[2 * count :])
        weighted = rows.conj() * precision[:, None]
        gram, moments = (weighted @ rows.T).real, (weighted @ y[:, :, None]).real
        sizes, curvature, pull = _normal_equations(gram, moments)
        tempted = pull**2 > 2 * RELEASE_PRICE * curvature.diagonal()
        free |= tempted & ((np.arange(2 * count) < count) | (count == 1))  # a beat is no decay
        step = np.zeros(2 * count)
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], pull[free])
        if step @ pull < 0.02 or attempt == MAX_STEPS - 1:
            break
        poles = poles + (1j * step[:count].clip(-2, 2) + step[count:].clip(-4, 4)) / n
        poles.real = poles.real.clip(-FASTEST_DECAY / n, FASTEST_DECAY / n)
    fitted = np.angle(np.exp(1j * poles.imag)) / (2 * np.pi)
    frequencies = np.where(free[:count], np.abs(fitted) if real else fitted, frequencies)
    if np.diff(np.sort([0, *frequencies])).min() * n < CLOSEST:
        return []
    parts = []
    for k, frequency in enumerate(frequencies):
        own = slice(2 * k, 2 * k + 2)
        gain = np.einsum("ci,cij,cj", sizes[:, own], gram[:, own, own], sizes[:, own]) / 2
        price = parameter_price(gain, 2 * len(y)) + free[count + k] * RELEASE_PRICE
        price += _place_price(frequency, gain, model, expected) if free[k] else SEASON_PRICE
        freedom = 2 * len(y) + free[k::count].sum()
        wave, decay = sizes[:, own] @ rows[own], -poles[k].real
        noise = model.log_noise(frequency, frequency)
        parts.append(Tone(wave, frequency, frequency, price, freedom, noise, decay))
    return parts


def _place_price(frequency: float, gain: float, model: Model, expected: Sequence[float]) -> float:
    """The nats that name a frequency as finely as a tone of this gain needs."""
    n, sharpness = model.n, np.sqrt(1 + gain)
    if np.any(np.abs(np.subtract(expected, frequency)) * n < min(2 / sharpness, 0.5)):
        return np.log(len(expected) + 8) + SEARCH_PRICE
    # Half of all tones lie evenly on a linear axis, and half on a logarithmic one.
    chance = (1 + model.real) / 2 / n + 1 / (2 * abs(frequency) * n * np.log(n))
    return np.log(sharpness / chance) + SEARCH_PRICE


def _normal_equations(gram: Array, moments: Array) -> tuple[Array, Array, Array]:
    """Each channel's amplitudes, and Gauss–Newton's system for the frequencies and the decays."""
    half = gram.shape[1] // 2
    basis, cross = gram[:, :half, :half], gram[:, half:, :half]
    inverse = np.linalg.inv(basis + 1e-10 * basis.max() * np.eye(half))
    sizes = inverse @ moments[:, :half]
    curvature = gram[:, half:, half:] - cross @ inverse @ cross.mT
    pull = moments[:, half:] - cross @ sizes
    turned = sizes.reshape(len(gram), -1, 2)[..., ::-1] * [-1, 1]
    owner = np.repeat(np.eye(half // 2), 2, axis=0)
    slopes = np.concatenate([turned.reshape(sizes.shape) * owner, sizes * owner], axis=2)
    curvature = (slopes.mT @ curvature @ slopes).sum(axis=0)
    curvature += (1e-12 * curvature.trace() + 1e-300) * np.eye(half)
    return sizes[..., 0], curvature, (slopes.mT @ pull).sum(axis=0)[:, 0]
