"""Steady tones, by maximum likelihood: the band-pass constraint at zero bandwidth."""

from collections.abc import Sequence

import numpy as np

from rmd._auto.scene import Part, Target, location_cost, parameter_cost
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

MAX_STEPS = 12
CLOSEST = 0.35  # cycles over the whole signal; closer tones are one tone with an envelope


def phasor(frequency: float, n: int) -> Array:
    """exp(2πi f t) for t from 0 to n − 1, from two short tables."""
    side = int(np.sqrt(n)) + 1
    angles = 2j * np.pi * frequency * np.arange(side)
    return np.outer(np.exp(angles * side), np.exp(angles)).ravel()[:n]


def fit_tones(
    target: Target, start: Sequence[float], band: tuple[float, float] = (-1, 1)
) -> list[Part]:
    """Refine tones together by Gauss–Newton, within `band`. Empty if they run into each other."""
    y, n, count = target.y, target.y.shape[-1], len(start)
    real = not np.iscomplexobj(y)
    per_tone = 2 if real else 1
    used = per_tone * count + 1
    ramp = np.linspace(-np.pi, np.pi, n)  # the phase that one more cycle over the signal adds
    frequencies = np.array(start, float)
    rows = np.ones((2 * used - 1, n), y.dtype)  # a constant, the tones, then the tones × ramp
    for attempt in range(MAX_STEPS):
        for k, frequency in enumerate(frequencies):
            wave = phasor(frequency, n)
            rows[1 + per_tone * k] = wave.real if real else wave
            if real:
                rows[2 + 2 * k] = wave.imag
        np.multiply(rows[1:used], ramp, out=rows[used:])
        seen = (rows if target.known is None else rows * target.known).conj()
        gram, moments = seen @ rows.T, seen @ y.T
        inverse = np.linalg.inv(gram[:used, :used] + 1e-12 * n * np.eye(used))
        weights = inverse @ moments[:used]
        noise = target.floor.at(frequencies.mean())
        step, gain = _step(gram, moments, inverse, weights, noise, real)
        if gain < 0.01 or np.abs(step).max() < 1e-7 or attempt == MAX_STEPS - 1:
            break
        frequencies = np.clip(frequencies + np.clip(step, -0.3, 0.3) / n, *band)
    if count > 1 and np.diff(np.sort(frequencies)).min() * n < CLOSEST:
        return []
    parts = []
    for k, frequency in enumerate(frequencies):
        own = slice(1 + per_tone * k, 1 + per_tone * (k + 1))
        frequency -= round(frequency)
        frequency = abs(frequency) if real else frequency
        gain = (
            float(power(weights[own]).sum(axis=0) @ (1 / target.floor.at(frequency)))
            * n
            / per_tone**2
        )
        wave = weights[own].T @ rows[own]
        parts.append(Part("tone", wave, tone_cost(wave, gain), float(frequency)))
    return parts


def tone_cost(wave: Array, gain: float) -> float:
    """The nats for a frequency, and an amplitude and a phase in each channel."""
    return location_cost(wave.shape[-1], not np.iscomplexobj(wave), gain) + parameter_cost(
        gain, 2 * len(wave)
    )


def _step(
    gram: Array, moments: Array, inverse: Array, weights: Array, noise: Array, real: bool
) -> tuple[Array, float]:
    """The change of each frequency, in cycles over the signal, and the nats that it promises."""
    used = len(weights)
    cross = gram[used:, :used]
    curvature = gram[used:, used:] - cross @ inverse @ cross.conj().T
    pull = (moments[used:] - cross @ weights) / np.sqrt(noise)
    turned = 1j * weights[1:]  # the weights of each tone's derivative, on the rows × ramp
    if real:
        turned = np.empty_like(weights[1:])
        turned[0::2], turned[1::2] = weights[2::2], -weights[1::2]
    turned = turned / np.sqrt(noise)
    owner = np.repeat(np.eye((used - 1) // (1 + real)), 1 + real, axis=0)
    hessian = owner.T @ (curvature * (turned.conj() @ turned.T)).real @ owner
    gradient = owner.T @ (turned.conj() * pull).real.sum(axis=1)
    step = np.linalg.solve(
        hessian + (1e-12 * np.trace(hessian) + 1e-300) * np.eye(len(hessian)), gradient
    )
    return step, float(step @ gradient) / 2
