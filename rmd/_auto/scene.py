"""What is left to explain, and the likelihood by which every explanation is judged."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from rmd._auto.floor import Floor, estimate_floor, from_spectrum, spectrum_frequencies, to_spectrum
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.scaling import standardise

SHORTEST = 16  # samples; fewer cannot show a noise floor
LOWEST_FLOOR = 1e-11  # of the signal's variance
STEEP = 1e3  # the loudest part of the floor over the quietest
RINGING = 32  # samples
LOUDEST = 1.5  # noise that a fit may see, over the floor at its own frequency
DETECTION_COST = 0.8  # nats; sets the rate of false modes in noise

Kind = Literal["tone", "modulated", "band", "harmonic", "trend"]


@dataclass(frozen=True, eq=False)
class Part:
    """One term of the model. `cost` is the length of its description, in nats."""

    kind: Kind
    wave: Array  # (channels, N)
    cost: float
    frequency: float
    width: float = 0.0

    @cached_property
    def energy(self) -> float:
        return float(np.vdot(self.wave, self.wave).real)


class Target(NamedTuple):
    """What a part is fitted to: samples with zeros in the gaps, and their noise."""

    y: Array
    known: Array | None  # (N,), None if there are no gaps
    floor: Floor


@dataclass(frozen=True, eq=False)
class Scene:
    """A residual with its noise floor."""

    residual: Array  # (channels, N); whatever stands in the gaps is ignored
    known: Array | None
    floor: Floor
    weights: Array  # the reciprocal floor at each entry of the spectrum
    memory: Array  # each channel's lag-one correlation, for bridging gaps
    lowest: float

    @classmethod
    def of(cls, x: Array, known: Array | None) -> "Scene":
        flat = Floor(np.zeros(1), np.zeros((len(x), 1)))
        lowest = LOWEST_FLOOR * float(power(x).mean())
        return cls(x, known, flat, np.ones(1), np.zeros(len(x)), lowest).refloored()

    @classmethod
    def around(cls, signal: Array) -> "Scene | None":
        """The scene of a raw (channels, N) signal with NaN in its gaps; None if it has no floor."""
        scaled, _ = standardise(signal)
        known = np.asarray(~np.isnan(scaled).any(axis=0))
        scaled = np.where(known, scaled, 0)
        if known.sum() < SHORTEST or not scaled.any():
            return None
        return cls.of(scaled, None if known.all() else known)

    @property
    def n(self) -> int:
        return int(self.residual.shape[-1])

    @property
    def real(self) -> bool:
        return not np.iscomplexobj(self.residual)

    @property
    def filled(self) -> Array:
        return (
            self.residual if self.known is None else _bridge(self.residual, self.known, self.memory)
        )

    @cached_property
    def spectrum(self) -> Array:
        spectrum = to_spectrum(self.filled)
        spectrum[:, 0] = 0  # the mean is free
        return spectrum

    @cached_property
    def misfit(self) -> float:
        """The residual's negative log-likelihood as noise, up to a constant."""
        if self.steep:
            return float(power(self.whitened).sum()) / (2 if self.real else 1)
        return float(np.vdot(power(self.spectrum), self.weights)) / (2 if self.real else 1)

    @property
    def steep(self) -> bool:
        return bool(self.n > 64 and np.ptp(self.floor.levels, axis=1).max() > np.log(STEEP))

    @property
    def length(self) -> float:
        """The misfit with the term that depends on the floor, to compare across floors."""
        return self.misfit - float(np.log(self.weights).sum()) / (2 if self.real else 1)

    def gain(self, part: Part) -> float:
        """About the nats of misfit that a narrow part removes."""
        seen = part.wave if self.known is None else part.wave[:, self.known]
        energies = np.array([np.vdot(row, row).real for row in seen])
        return float(energies @ (1 / self.floor.at(part.frequency))) / (2 if self.real else 1)

    def exchange(self, old: Iterable[Part], new: Iterable[Part]) -> "Scene":
        """The scene with the `old` parts put back and the `new` ones taken out."""
        residual = self.residual.copy()
        for part in old:
            residual += part.wave
        for part in new:
            residual -= part.wave
        return replace(self, residual=residual)

    def refloored(self) -> "Scene":
        """The scene with the floor estimated afresh from its residual."""
        if self.known is None:
            return self.under(estimate_floor(self.spectrum).at_least(self.lowest))
        scene = replace(self, memory=_lag_one(self.residual, self.known))
        floor = estimate_floor(scene.spectrum / np.sqrt(self.known.mean()))
        return scene.under(floor.at_least(self.lowest))

    def under(self, floor: Floor) -> "Scene":
        scene = replace(
            self, floor=floor, weights=1 / floor.at(spectrum_frequencies(self.n, self.real))
        )
        scene.__dict__["spectrum"] = self.spectrum  # the floor does not change it
        return scene

    @cached_property
    def whitened(self) -> Array:
        """The residual with its noise made white.

        Under a steep floor the two ends ring, whatever the signal, so they are not counted.
        """
        white = from_spectrum(self.spectrum * np.sqrt(self.weights))
        if self.steep:
            edge = min(RINGING, self.n // 24)
            fade = np.linspace(0, 1, edge, endpoint=False) ** 4
            white[:, :edge] *= fade
            white[:, -edge:] *= fade[::-1]
        return white

    def target(self, frequency: float, parts: Iterable[Part] = ()) -> Target:
        """`parts` plus the residual, with noise louder than that at `frequency` turned down."""
        ceiling = LOUDEST * self.floor.at(frequency)[:, None]
        if (np.exp(self.floor.levels) <= ceiling).all():
            y = self.residual.copy()
        else:
            y = from_spectrum(self.spectrum * np.sqrt(np.minimum(ceiling * self.weights, 1)))
        for part in parts:
            y += part.wave
        return Target(y if self.known is None else y * self.known, self.known, self.floor)


def parameter_cost(gain: float, count: float) -> float:
    """The nats that `count` real numbers take, stated as finely as a fit of this gain needs."""
    return count / 2 * (1 + np.log(max(2 * gain / count, 1.0)))


def location_cost(n: int, real: bool, gain: float) -> float:
    """The nats that it takes to point at one frequency, as finely as this gain needs."""
    return float(np.log(n / 2 if real else n) + np.log(1 + gain) / 2) + DETECTION_COST


def _lag_one(x: Array, known: Array) -> Array:
    centred = (x - x[:, known].mean(axis=1, keepdims=True)) * known
    both = known[1:] & known[:-1]
    before, after = centred[:, :-1][:, both], centred[:, 1:][:, both]
    steps = power(after - before).sum(axis=1) / (
        power(before).sum(axis=1) + power(after).sum(axis=1) + 1e-300
    )
    return np.clip(1 - steps, 0, 1 - 1e-9)


def _bridge(x: Array, known: Array, memory: Array) -> Array:
    """Fill gaps as a first-order process would: zeros in white noise, straight lines in red."""
    filled = x - x[:, known].mean(axis=1, keepdims=True)
    present, missing = np.flatnonzero(known), np.flatnonzero(~known)
    after = np.searchsorted(present, missing)
    left, right = present[np.maximum(after - 1, 0)], present[np.minimum(after, len(present) - 1)]
    a = memory[:, None] ** np.abs(missing - left) * (after > 0)
    b = memory[:, None] ** np.abs(right - missing) * (after < len(present))
    filled[:, missing] = (a * (1 - b**2) * filled[:, left] + b * (1 - a**2) * filled[:, right]) / (
        1 - (a * b) ** 2
    )
    return filled
