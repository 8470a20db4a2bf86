"""Candidate parts: new ones from a seed, or single ones to replace several."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rmd._auto.baseband import Baseband
from rmd._auto.kinship import touch
from rmd._auto.ridge import ridge_phase, straight_phase
from rmd._auto.scene import Part, Scene, Target, location_cost
from rmd._auto.seeds import Seed, strongest_burst, strongest_tone
from rmd._auto.tones import fit_tones, phasor
from rmd._auto.trend import fit_trends
from rmd._auto.waves import fit_band, fit_modulated, locked_phase
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.measures import analytic

FIRST_TREND_CYCLES = 3  # a new trend is kept slow, so that it cannot swallow a tone
MAX_HARMONIC = 16
PARENTS = 3
MOST_TONES = 5
HARMONIC_COST = 5.0  # nats, to name a part and a multiple of it
DETAIL_CYCLES = 256  # the least reach of an amplitude or a phase, where there is room


def from_seed(scene: Scene, seed: Seed) -> Iterator[Part]:
    """Parts with bandwidth that might explain a burst or a trend."""
    if seed.kind == "trend":
        yield from fit_trends(scene, None, FIRST_TREND_CYCLES)
        return
    target, white = scene.target(seed.frequency), scene.whitened
    reach = 4 / seed.window
    yield fit_band(Baseband.around(target, seed.frequency, reach), seed.frequency)
    near = (seed.frequency - 1 / seed.window, seed.frequency + 1 / seed.window)
    yield from _steady(target, strongest_tone(white, near).frequency, reach)
    yield from _tracked(target, white, seed)


def sweeps(scene: Scene, seed: Seed) -> Iterator[Part]:
    """The wave that follows the ridge through a burst, if there is one."""
    return _tracked(scene.target(seed.frequency), scene.whitened, seed)


def harmonics(scene: Scene, parts: Sequence[Part]) -> Iterator[Part]:
    """The strongest multiples of each unsteady part's phase.

    The harmonics of a wandering pulse smear into one another and pass for a noise floor, until
    they are demodulated by the phase of their fundamental.
    """
    n = scene.n
    parents = [part for part in parts if part.kind in ("band", "modulated")]
    white = scene.whitened if parents else np.zeros(0)
    for parent in sorted(parents, key=lambda part: abs(part.frequency))[:PARENTS]:
        kin = np.sum(
            [p.wave for p in parts if p.kind not in ("trend", "harmonic") and touch(p, parent, n)],
            axis=0,
        )
        own = Baseband.around(
            Target(kin, None, scene.floor), parent.frequency, 2 * parent.width + 4 / n
        )
        turn = carrier = np.exp(1j * own.up(_traced_phase(own, kin, parent.frequency)))
        strongest: list[tuple[float, int, Array]] = []
        for k in range(2, int(min(MAX_HARMONIC, 0.48 / max(abs(parent.frequency), 1 / n))) + 1):
            carrier = carrier * turn
            if (gain := power(white @ carrier.conj()).sum() / n) > HARMONIC_COST + 2 * len(white):
                strongest = sorted([*strongest, (gain, k, carrier)], key=lambda each: each[0])[-3:]
        for gain, k, carrier in strongest:
            frequency = k * parent.frequency
            grid = Baseband.around(scene.target(frequency), frequency, abs(parent.frequency) / 3)
            part = fit_band(grid, frequency, carrier)
            cost = part.cost - location_cost(n, scene.real, gain) + HARMONIC_COST
            yield replace(part, kind="harmonic", cost=cost)


def in_place_of(scene: Scene, parts: Sequence[Part]) -> Iterator[Part]:
    """Single parts that might explain all of `parts`, of which the first is the strongest."""
    n, total = scene.n, np.sum([part.wave for part in parts], axis=0)
    if any(part.kind == "trend" for part in parts):
        yield from fit_trends(
            scene, total, n * max(abs(p.frequency) + 2 * p.width for p in parts) + 8
        )
        return
    energies = [part.energy for part in parts]
    centre = float(np.average([part.frequency for part in parts], weights=energies))
    reach = max(2 * abs(part.frequency - centre) + 3 * part.width for part in parts) + 12 / n
    target = scene.target(centre, parts)
    grid = Baseband.around(target, centre, reach)
    yield fit_band(grid, centre)
    steady = parts[0].frequency if parts[0].kind == "tone" else strongest_tone(total).frequency
    yield from _steady(target, steady, reach)

    # The phase that the parts already trace is a start that noise cannot unwrap wrongly.
    grid = Baseband.around(target, centre, max(reach, DETAIL_CYCLES / 4 / n))
    white = total / np.sqrt(scene.floor.at(centre))[:, None]
    loudest = total[power(white).sum(axis=1).argmax()]
    traced = np.interp(grid.times, np.arange(n), np.unwrap(np.angle(analytic(loudest))))
    if part := fit_modulated(grid, traced):
        yield part
    if len(parts) > 1 or parts[0].kind == "band":
        seed = strongest_burst(white)
        if seed.excess > 0:
            yield from _tracked(target, scene.exchange(parts, ()).whitened, seed)


def as_tones(scene: Scene, parts: Sequence[Part]) -> Iterator[list[Part]]:
    """Two, three and more steady tones that might explain `parts` instead."""
    n = scene.n
    low = min(part.frequency - part.width for part in parts) - 2 / n
    high = max(part.frequency + part.width for part in parts) + 2 / n
    target = scene.target(parts[0].frequency, parts)
    rest = total = np.sum([part.wave for part in parts], axis=0)
    frequencies: list[float] = []
    energy = power(total).sum()
    for count in range(1, MOST_TONES + 1):
        tones = fit_tones(target, [*frequencies, strongest_tone(rest, (low, high)).frequency])
        rest = total - sum(tone.wave for tone in tones)
        if not tones or power(rest).sum() > energy * (1 - count / MOST_TONES / 1.2):
            return  # at this pace the tones will not explain it
        frequencies = [tone.frequency for tone in tones]
        if count > 1:
            yield tones


def _traced_phase(grid: Baseband, wave: Array, frequency: float) -> Array:
    """The phase, on the grid, of a wave that is already free of noise."""
    envelope = grid.down(wave, phasor(frequency, grid.n))
    return locked_phase(grid, 2 * np.pi * frequency * grid.times, envelope)


def _steady(target: Target, frequency: float, reach: float) -> Iterator[Part]:
    """Start from a constant frequency, which keeps the phase through silent spells."""
    tones = fit_tones(target, [frequency])
    yield from tones
    frequency = tones[0].frequency
    grid = Baseband.around(target, frequency, max(reach, DETAIL_CYCLES / target.y.shape[-1]))
    if part := fit_modulated(grid, 2 * np.pi * frequency * grid.times):
        yield part


def _tracked(target: Target, white: Array, seed: Seed) -> Iterator[Part]:
    """Start from the straight sweep through a seed, and from its ridge."""
    n = target.y.shape[-1]
    grid = Baseband.around(target, seed.frequency, max(3 / seed.window, DETAIL_CYCLES / 4 / n))
    starts = [
        straight_phase(white, seed, grid.times),
        locked_phase(grid, ridge_phase(white, seed, grid.times)),
    ]
    yield from filter(None, (fit_modulated(grid, start) for start in starts if start is not None))
