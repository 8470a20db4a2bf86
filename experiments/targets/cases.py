"""Simulated signals for `rmd.auto`, at the paper's values or with all of them varied."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from experiments import noise
from experiments.dataset import Component, Dataset
from experiments.library import Array
from experiments.signals import modulate, tone


@dataclass(frozen=True)
class Stage:
    """A time axis, and frequencies written for 200 Hz and 10 s, carried over to it."""

    n: int
    fs: float
    varied: bool
    shifted: bool
    rng: np.random.Generator

    @property
    def t(self) -> Array:
        return np.arange(self.n) / self.fs

    @property
    def u(self) -> Array:
        """Time as a share of the whole."""
        return np.arange(self.n) / self.n

    def near(self, value: float) -> float:
        return value * self.rng.uniform(0.82, 1.22) if self.varied else value

    def hz(self, frequency: float) -> float:
        return self.near(frequency) * self.fs / 200

    def phase(self) -> float:
        return self.rng.uniform(0, 2 * np.pi) if self.shifted else 0.0

    def tone(self, frequency: float, amplitude: float) -> Component:
        return tone(self.t, self.hz(frequency), amplitude, self.phase())

    def wave(self, frequency: Array | float, amplitude: Array | float) -> Component:
        """A wave with this instantaneous frequency and amplitude."""
        rate = np.broadcast_to(frequency, self.n)
        wave = amplitude * np.sin(2 * np.pi * np.cumsum(rate) / self.fs + self.phase())
        return Component(f"{rate.mean():g} Hz", wave, float(rate.mean()))


def _chirps(s: Stage) -> tuple[Component, ...]:
    return (
        s.wave(s.hz(8) + s.hz(15) * s.u, 1.5),
        s.wave(s.hz(60) - s.hz(12) * s.u**2, 1.0),
    )


def _phase_modulation(s: Stage) -> tuple[Component, ...]:
    def wave(carrier: float, rate: float, index: float, amplitude: float) -> Component:
        rate = s.hz(rate)
        swing = s.near(index) * rate * np.cos(2 * np.pi * rate * s.t + s.phase())
        return s.wave(s.hz(carrier) + swing, amplitude)

    return wave(12, 0.4, 2, 1.5), wave(35, 1, 1, 1.0)


def _damped(s: Stage) -> tuple[Component, ...]:
    return (
        s.wave(s.hz(6), 4 * np.exp(-s.u / s.near(0.3))),
        s.wave(s.hz(23), 5 * np.exp(-s.u / s.near(0.15))),
    )


def _intermittent(s: Stage) -> tuple[Component, ...]:
    on = (abs(s.u - s.near(0.25)) < 0.1) | (abs(s.u - s.near(0.72)) < 0.08)
    return s.tone(5, 1), s.wave(s.hz(20), 2.0 * on)


def _close_tones(s: Stage) -> tuple[Component, ...]:
    first, spacing = s.hz(10), s.near(3) * s.fs / s.n  # three cycles over the whole signal
    return tone(s.t, first, 1.5, s.phase()), tone(s.t, first + spacing, 1, s.phase())


def _trend(s: Stage) -> tuple[Component, ...]:
    trend = s.near(4) * s.u**2 + 1.5 * np.tanh((s.u - s.near(0.4)) / 0.15)
    return Component("trend", trend - trend.mean(), 0.0), s.tone(4, 1)


def _three_tones(s: Stage) -> tuple[Component, ...]:
    return s.tone(2, 3), s.tone(5, 0.5), s.tone(19, 4)


def _am(s: Stage, rate: float) -> tuple[Component, ...]:
    cosine = tone(s.t, s.hz(31), 1, s.phase() + np.pi / 2)
    return modulate(s.tone(3, 2), s.t, s.hz(rate), s.phase()), s.tone(8, 1), cosine


FAMILIES: dict[str, Callable[[Stage], tuple[Component, ...]]] = {
    "chirps": _chirps,
    "phase modulation": _phase_modulation,
    "damped tones": _damped,
    "intermittent tone": _intermittent,
    "close tones": _close_tones,
    "trend": _trend,
}
LINE_OVER_FLOOR = 30


def _changing_level(n: int, rng: np.random.Generator) -> Array:
    """White noise whose size swings fivefold, slowly."""
    swing = np.sin(2 * np.pi * (rng.uniform(0.5, 4) * np.arange(n) / n + rng.uniform()))
    return 5 ** (swing / 2) * rng.standard_normal(n)


ROUGH_NOISE: dict[str, Callable[[int, np.random.Generator], Array]] = {
    "heavy-tailed": lambda n, rng: rng.standard_t(3, n),
    "changing": _changing_level,
}


def case(
    *,
    kind: str,
    varied: bool,
    seed: int,
    snr_db: float = 0,
    colour: noise.Colour = "white",
    f_mod: float = 0.5,
    random_phases: bool = False,
) -> Dataset:
    """`kind` is a family, 'tones', 'weak band', 'am', 'lines', 'clean', or a kind of noise."""
    rng = np.random.default_rng([seed, 1])
    n, fs = (
        (int(rng.integers(1000, 5001)), float(10 ** rng.uniform(1, 4))) if varied else (2000, 200)
    )
    stage = Stage(n, fs, varied, varied or random_phases, rng)
    if kind in ROUGH_NOISE:
        return Dataset(ROUGH_NOISE[kind](n, rng), fs, f"Simulated {kind} noise")
    if kind == "noise":
        return Dataset(noise.draw(colour, n, rng), fs, f"Simulated {colour} noise")
    parts = _am(stage, f_mod) if kind == "am" else FAMILIES.get(kind, _three_tones)(stage)
    if kind == "lines":
        floors = noise.density(colour, np.array([part.frequency for part in parts]) / fs, n)
        parts = tuple(
            tone(stage.t, part.frequency, np.sqrt(4 * LINE_OVER_FLOOR * floor / n), stage.phase())
            for part, floor in zip(parts, floors, strict=True)
        )
    data = noise.with_noise(kind, parts, fs, snr_db, "unit", colour, seed)
    if kind == "clean":
        return replace(data, x=np.sum([part.wave for part in parts], axis=0))
    if kind == "weak band":
        return replace(data, bands={"weak": (0.8 * parts[1].frequency, 1.2 * parts[1].frequency)})
    return data
