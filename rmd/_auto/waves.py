"""Modes with bandwidth: a smooth envelope on a fixed carrier, or an amplitude and a phase."""

import numpy as np

from rmd._auto.baseband import Baseband
from rmd._auto.curves import describe
from rmd._auto.scene import Kind, Part, location_cost, parameter_cost
from rmd._auto.smoothing import smooth
from rmd._auto.tones import phasor
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.measures import centre_and_width

PASSES = 3
FORM_COST = 1.0  # nats, for not being a plain tone


def fit_band(grid: Baseband, frequency: float, carrier: Array | None = None) -> Part:
    """The paper's penalty taken about `frequency`, or about a `carrier` that drifts around it."""
    carrier = phasor(frequency, grid.n) if carrier is None else carrier
    noise = grid.noise(frequency)
    envelope, wave = np.zeros((1, grid.size)), None
    for _ in range(2):
        fit = smooth(grid.observe(envelope, wave, carrier) / noise, grid.coverage)
        envelope = fit.values * noise
        wave = grid.wave(envelope, carrier)
    assert wave is not None
    return _part("band", grid, wave, fit.cost)


def locked_phase(grid: Baseband, phase: Array, envelope: Array | None = None) -> Array:
    """`phase` on the grid, corrected by the angle of the smoothed envelope about it."""
    noise = grid.noise(np.gradient(phase, grid.times) / (2 * np.pi))
    if envelope is None:
        seen = grid.observe(np.zeros(1), None, np.exp(1j * grid.up(phase)))
        envelope = smooth(seen / noise, grid.coverage).values * noise
    shared = _mix(envelope / noise).conj() @ (envelope / noise)
    return phase + np.unwrap(np.angle(shared))


def fit_modulated(grid: Baseband, phase: Array) -> Part | None:
    """A(t) cos φ(t), the same in each channel up to a gain and a lag, starting from `phase`.

    With the carrier on φ, the envelope's real part measures A and its imaginary part corrects φ.
    None if A has to change sign, which is two tones beating and not one wave.
    """
    carrier, envelope, wave = np.exp(1j * grid.up(phase)), np.zeros((1, grid.size)), None
    weights = 2 * grid.coverage
    for _ in range(PASSES):
        noise = grid.noise(np.gradient(phase, grid.times) / (2 * np.pi))
        seen = grid.observe(envelope, wave, carrier) / noise
        mix = _mix(seen if wave is None else envelope / noise)
        mix = mix * np.exp(1j * np.angle(mix.conj() @ seen @ (weights * np.abs(mix.conj() @ seen))))
        shared = mix.conj() @ seen
        amplitude = describe(shared.real, weights, degree=0, onsets=True)
        size = np.abs(amplitude.values) + 1e-12
        turn = shared.imag * amplitude.values / (size**2 + 1e-4 * size.max() ** 2)
        curve = describe(phase + turn, weights * size**2, degree=1)
        moved = weights @ (size * (curve.values - phase)) ** 2 / 2
        phase, envelope = curve.values, noise * np.outer(mix, amplitude.values)
        carrier = np.exp(1j * grid.up(phase))
        done, wave = wave is not None and moved < 1, grid.wave(envelope, carrier)
        if done:
            break
    if wave is None or power(np.minimum(amplitude.values, 0)).sum() > 0.01 * power(size).sum():
        return None
    cost = amplitude.cost + curve.cost + parameter_cost(weights @ size**2 / 2, 2 * len(seen))
    return _part("modulated", grid, wave, cost)


def _mix(envelopes: Array) -> Array:
    """The unit vector of channel gains that carries most of the envelopes' energy."""
    if len(envelopes) == 1:
        return np.ones(1)
    return np.linalg.eigh(envelopes @ envelopes.conj().T)[1][:, -1]


def _part(kind: Kind, grid: Baseband, wave: Array, cost: float) -> Part:
    frequency, width = centre_and_width(wave)
    gain = float(power(wave).sum(axis=1) @ (1 / grid.target.floor.at(frequency))) / (1 + grid.real)
    cost += location_cost(grid.n, grid.real, gain) + FORM_COST
    return Part(kind, wave, cost, frequency, width)
