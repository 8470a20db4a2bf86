"""Steady or decaying tones, fitted by maximum likelihood."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.linalg.lapack import dgesv

from rmd._auto.likelihood.model import REFIT_MARGIN, Model, cheapest, parameter_penalty
from rmd._auto.likelihood.priors import CLOSEST, SEARCH_PENALTY, SLOWEST_TONE
from rmd._auto.likelihood.residual import Term
from rmd._kernels import compiled
from rmd._numerics.checks import Array
from rmd._numerics.fourier import Transform, power

MAX_TONES = 100
COUPLED = 3  # tones closer than this many cycles per record are fitted together
NEIGHBOURHOOD = 12  # cycles per record on each side, with which an isolated line is compared
SEASON_PENALTY = 1.0  # for a harmonic of a day, a week or a year, which needs no search
SEASON_HARMONICS = 4  # number of harmonics that are proposed together
RELEASE_PENALTY = 6.0  # for freeing a decay, or a frequency that was fixed at an expected value
SLOW_PENALTY = 12.0  # for a tone of under 1.75 cycles, which may be a curved trend
# Limit of the decay, in time constants per record, unless a tone starts with more.
FASTEST_CHANGE = 60.0
DAMPED = 8.0  # a tone with more time constants per record counts as damped
MAX_STEPS = 12


@dataclass(frozen=True, eq=False)
class Tone(Term):
    decay: float  # per sample


def add_tones(
    model: Model, calendar: Sequence[float], *, lone: bool, most: int = MAX_TONES
) -> Model:
    """Add the tones that lower the cost.

    If `lone` is true, only lines that stand out from their neighbouring bins are tried.
    """
    while True:
        start, expected = model, _expected(model, calendar)
        f, gains, contrasts = _lines(model)
        named = np.abs(np.subtract.outer(f, expected)).min(axis=1, initial=1) * model.n < 0.4
        least = np.where(named, 3, np.log(model.n) + 1)
        chosen = (contrasts > least + 1) & (gains > least / 2) if lone else gains > least - 1
        tries = 2
        for frequency in f[chosen & (gains > 1e-4 * gains[chosen].max(initial=0))]:
            if tries == 0 or len(model.find(Tone)) >= most:
                break
            trial = with_tone(model, frequency, expected)
            if trial and 0 < trial.cost - model.cost < REFIT_MARGIN and model is start:
                trial = trial.refitted(frequency, frequency).pruned(frequency, frequency)
            best = cheapest(model, [trial])
            model, tries = best, tries - 1 if best is model else 2
        if model is start:
            return model
        model = refine_tones(model.refitted(), calendar)
        if (
            not model.weighting.known.all()
        ):  # the gaps were filled using a noise floor that still included these tones
            model = model.reweighted()


def add_seasons(model: Model, calendar: Sequence[float]) -> Model:
    """Propose each calendar cycle with its first harmonics, since one alone may gain too little."""
    for base in (f for f in calendar if f * model.n >= SLOWEST_TONE):
        trials, expected = [model], _expected(model, calendar)
        for frequency in (k * base for k in range(1, SEASON_HARMONICS + 1) if k * base < 0.5):
            if trial := with_tone(trials[-1], frequency, expected):
                trials.append(trial.refitted(frequency, frequency))
        model = cheapest(model, trials)
    return model


def with_tone(model: Model, frequency: float, expected: Sequence[float] = ()) -> Model | None:
    near = [tone for tone in model.find(Tone) if abs(tone.low - frequency) < COUPLED / model.n]
    new = fit_tones(model, near, [2j * np.pi * frequency], expected)
    return model.swap(near, new) if new else None


def refine_tones(model: Model, calendar: Sequence[float]) -> Model:
    """Refit each tone with all other terms subtracted, until the cost stops falling."""
    tones, expected = (
        sorted(model.find(Tone), key=lambda tone: tone.low),
        _expected(model, calendar),
    )
    if not tones:
        return model
    f, widths = np.array([[tone.low, abs(tone.decay) / (2 * np.pi)] for tone in tones]).T
    breaks = 1 + np.flatnonzero(np.diff(f) > COUPLED / model.n + widths[:-1] + widths[1:])
    start = model.cost
    for first, last in zip([0, *breaks], [*breaks, None], strict=True):
        if new := fit_tones(model, tones[first:last], [], expected):
            model = model.swap(tones[first:last], new)
    model = model.refitted()
    return refine_tones(model, calendar) if model.cost < start - model.n / 50 - 10 else model


def _expected(model: Model, calendar: Sequence[float]) -> list[float]:
    """Return the frequencies with a low penalty: the calendar's, and multiples of strong tones."""
    strongest = sorted(model.find(Tone), key=lambda tone: -tone.energy)[:2]
    bases = [*calendar, *(tone.frequency for tone in strongest)]
    return [*calendar, *(k * f for f in bases for k in range(2, 9) if abs(k * f) <= 0.5)]


def _phasor(pole: complex, n: int) -> Array:
    """Return exp(pole t) for t from 0 to n − 1, as the outer product of two short tables."""
    side = int(np.sqrt(n)) + 1
    steps = pole * np.arange(side)
    return np.outer(np.exp(steps * side), np.exp(steps)).ravel()[:n]


def _lines(model: Model) -> tuple[Array, Array, Array]:
    """Find the peaks of the whitened spectrum, strongest first.

    Return their frequencies, their gains in nats, and their gains if the noise had the level of the
    neighbouring bins.
    """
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


def fit_tones(
    model: Model,
    old: Sequence[Tone],
    start: Sequence[complex],
    expected: Sequence[float],
    steps: int = MAX_STEPS,
) -> list[Tone]:
    """Refine the `old` tones, and new ones from the poles `start`. Empty if two of them merge."""
    n, real = model.n, model.real
    frequencies = [*(term.frequency for term in old), *(pole.imag / (2 * np.pi) for pole in start)]
    frequencies = [next((e for e in expected if abs(e - f) < 1e-15), f) for f in frequencies]
    decays = [term.decay for term in old] + [-pole.real for pole in start]
    poles, count = 2j * np.pi * np.array(frequencies) - decays, len(frequencies)
    y, precision = model.around(sum(frequencies) / count)
    for term in old:
        y += term.wave
    # Mark the free frequencies and decays. A frequency that starts at an expected value is fixed.
    free = np.array([f not in expected for f in frequencies] + [d != 0 for d in decays])
    # With several tones no decay is freed, since beating can look like decay.
    loose = 2 if count == 1 else count
    longest = np.outer([2, 4], np.maximum(1, np.abs(decays) * n / 16)).ravel()
    fastest = np.maximum(FASTEST_CHANGE / n, np.minimum(2 * np.array(decays), 0.5))
    trial, best, damping = poles, -np.inf, 0.0
    for _ in range(steps):  # Levenberg–Marquardt iterations
        products, moments = tone_products(trial, y, precision)
        equations = tone_equations(products, moments)
        if (explained := float(np.vdot(equations[0], moments[:, : 2 * count, 0]))) > best:
            (sizes, curvature, gradient), best, poles, gram = equations, explained, trial, products
            damping /= 4
        else:
            damping = max(10 * damping, 0.01)
        free[:loose] |= (gradient**2 > 2 * RELEASE_PENALTY * curvature.diagonal())[:loose]
        step = np.zeros(2 * count)
        if free.any():
            damped = curvature + damping * np.diag(curvature.diagonal())
            step[free] = dgesv(damped[free][:, free], gradient[free])[2]
        if step @ gradient < 0.02:
            break
        step = np.minimum(np.maximum(step, -longest), longest) / n
        growth = np.minimum(np.maximum(poles.real + step[count:], -fastest), FASTEST_CHANGE / n)
        trial = growth + 1j * (poles.imag + step[:count])
    moved = free.tolist()
    for k, pole in enumerate(poles.tolist()):
        fitted = math.remainder(pole.imag / (2 * np.pi), 1)
        frequencies[k] = (abs(fitted) if real else fitted) if moved[k] else frequencies[k]
    # Damped tones may share a frequency: together they describe a decay that is not exponential.
    lasting = [f for f, pole in zip(frequencies, poles, strict=True) if pole.real * n > -DAMPED]
    if np.diff(sorted([0, *lasting])).min(initial=1) * n < CLOSEST:
        return []
    terms = []
    for k, frequency in enumerate(frequencies):
        own = slice(2 * k, 2 * k + 2)
        gain = float(np.vdot(sizes[:, own], gram[:, own, own] @ sizes[:, own, None])) / 2
        penalty = parameter_penalty(gain, 2 * len(y)) + moved[count + k] * RELEASE_PENALTY
        width = max(abs(poles[k].real) * n / 6, 1)  # a brief tone has a less precise frequency
        place = _place_penalty(frequency, gain / width**2, model, expected)
        penalty += place if moved[k] else SEASON_PENALTY
        freedom = 2 * len(y) + moved[k] + moved[count + k]
        wave = tone_wave(poles[k], sizes[:, own], n, real)
        noise = model.log_noise(frequency, frequency)
        terms.append(Tone(wave, frequency, frequency, penalty, freedom, noise, -poles[k].real))
    return terms


def _place_penalty(frequency: float, gain: float, model: Model, expected: Sequence[float]) -> float:
    """Return the penalty in nats for a frequency, at the precision that this gain requires."""
    n, sharpness = model.n, math.sqrt(1 + gain)
    near = min(2 / sharpness, 0.5) / n
    if any(abs(each - frequency) < near for each in expected):
        return math.log(len(expected) + 8) + SEARCH_PENALTY
    # The prior on the frequency is half uniform and half log-uniform.
    chance = (1 + model.real) / 2 / n + 1 / (2 * max(abs(frequency) * n, 0.5) * math.log(n))
    bend = SLOW_PENALTY if abs(frequency) * n < 1.75 else 0
    return math.log(sharpness / chance) + SEARCH_PENALTY + bend


def _phases(pole: complex, n: int, real: bool) -> Array:
    """Return the (2, N) cosine and sine parts of a tone, with an amplitude of at most 1."""
    wave = _phasor(pole, n) * np.exp(-max(pole.real, 0) * n)
    return np.array([wave.real, -wave.imag] if real else [wave, 1j * wave])


@compiled
def tone_wave(pole: complex, sizes: Array, n: int, real: bool) -> Array:
    """Return a (channels, N) tone from its cosine and sine amplitudes `sizes` in each channel."""
    return sizes @ _phases(pole, n, real)


@compiled
def tone_products(poles: Array, y: Array, precision: Array) -> tuple[Array, Array]:
    """Return each channel's weighted products of the basis with itself and with `y`.

    The basis holds each tone's cosine and sine, followed by the same rows times a ramp.
    """
    n = y.shape[-1]
    rows = np.concatenate([_phases(pole, n, np.isrealobj(y)) for pole in poles])
    rows = np.concatenate([rows, rows * np.linspace(-0.5, 0.5, n)])
    weighted = rows.conj() * precision[:, None]
    return (weighted @ rows.T).real, (weighted @ y[:, :, None]).real


@compiled
def tone_equations(gram: Array, moments: Array) -> tuple[Array, Array, Array]:
    """Return the amplitudes, and the Gauss–Newton system for the frequencies and the decays."""
    half = gram.shape[1] // 2
    basis, cross = gram[:, :half, :half], gram[:, half:, :half]
    inverse = np.linalg.inv(basis + 1e-10 * basis.max() * np.eye(half))
    sizes = inverse @ moments[:, :half]
    curvature = gram[:, half:, half:] - cross @ inverse @ cross.mT
    gradient = moments[:, half:] - cross @ sizes
    turned = sizes.reshape(len(gram), -1, 2)[..., ::-1] * [-1, 1]
    owner = np.repeat(np.eye(half // 2), 2, axis=0)
    slopes = np.concatenate([turned.reshape(sizes.shape) * owner, sizes * owner], axis=2)
    curvature = (slopes.mT @ curvature @ slopes).sum(axis=0)
    curvature += (1e-12 * curvature.trace() + 1e-300) * np.eye(half)
    return sizes[..., 0], curvature, (slopes.mT @ gradient).sum(axis=0)[:, 0]
