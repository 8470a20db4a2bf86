"""The modes of a model of samples at any times."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from rmd._auto.fit import Continuation
from rmd._auto.likelihood.model import FIDELITY, parameter_penalty
from rmd._auto.likelihood.uneven import HARMONIC_PENALTY, Model, Periodic
from rmd._auto.search.uneven import cheapest, with_a_tone, without_term, without_tone
from rmd._auto.terms.modes import SIGNIFICANT_GAIN, Kind
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

WIDEST_WAVE = 0.35  # half-width over centre; what is wider is the shape of the noise
OUTSTANDING = 5.0  # standard deviations, for a transient
SLOW_DRIFT = 0.03  # of half the usual rate; a quicker drift is noise, and no trend


class Tail(NamedTuple):
    """How one term goes on past the last sample, as a row of a `Continuation`."""

    pole: complex
    size: Array
    slope: Array | float = 0.0
    spread: Array | float = 0.0


class Curve(NamedTuple):
    """A mode as a function of time."""

    kind: Kind
    frequency: float
    width: float
    gain: float
    at: Callable[[Array], Array]
    tails: tuple[Tail, ...] = ()
    noise: Array | None = None  # for a tone, the variance of white noise that would blur it as much
    decay: float = 0.0
    sweep: float = 0.0  # how far above its mean a chirp's frequency goes


def read_curves(model: Model, bands: Sequence[tuple[float, float]]) -> list[Curve]:
    """Every mode, or else the best one in each band."""
    free = _joined([*_sinusoids(model), *_line(model), *_narrow(model)])
    if not bands:
        return free
    chosen = []
    for band in bands:
        chosen.append(_best_in(model, free, band))
        free = [curve for curve in free if curve is not chosen[-1]]
    return chosen


def continuation(
    model: Model, curves: Sequence[Curve], scale: float, offset: Array, given: Array
) -> Continuation:
    """Of the whole model. The signal is `offset` plus `scale` times the model's values.

    The trend was `given` a part of that offset.
    """
    rows = [(k, tail) for k, curve in enumerate(curves) for tail in curve.tails]
    shown = {(tail.pole, bool(np.any(tail.slope))) for _, tail in rows}
    for curve in [
        *_sinusoids(model, judged=False),
        *_line(model),
        *_processes(model, judged=False),
    ]:
        rows += [(-1, t) for t in curve.tails if (t.pole, bool(np.any(t.slope))) not in shown]
    trend = next((k for k, curve in enumerate(curves) if curve.kind == "trend"), -1)
    mean = model.solution.sizes[:, 2 * len(model.frequencies)]
    rows += [
        (-1, Tail(0, mean + (offset - given) / scale)),
        (trend, Tail(0, given / scale)),
    ]
    sizes, slopes, spreads = (
        np.array([np.broadcast_to(tail[k], mean.shape) for _, tail in rows]) * scale
        for k in (1, 2, 3)
    )
    modes, poles = np.array([k for k, _ in rows]), np.array([t.pole for _, t in rows], complex)
    return Continuation(modes, poles, sizes, slopes, spreads, np.sqrt(model.solution.noise) * scale)


def silence(channels: int) -> Curve:
    return Curve("tone", 0.0, 0.0, 0.0, lambda t: np.zeros((channels, len(t))))


def _sinusoids(model: Model, first: int = 0, judged: bool = True) -> Iterator[Curve]:
    """The harmonics of the series from the `first` on; if `judged`, the significant ones."""
    sizes, ends = model.solution.sizes, np.ones(1)
    for which, tone in list(enumerate(model.tones))[first:]:
        whole = _gain_over_aliases(model, which) if judged else 0.0
        rows = np.flatnonzero(model.multiples[:, which])
        for k, row in enumerate(rows):
            gain = model.gains[row]
            gain -= parameter_penalty(gain, 2 * len(sizes)) + HARMONIC_PENALTY
            if judged and k and gain < SIGNIFICANT_GAIN:
                continue
            size = sizes[:, 2 * row] - 1j * sizes[:, 2 * row + 1]

            def at(t: Array, size: Array = size, tone: Periodic = tone, k: int = k) -> Array:
                return np.outer(size, tone.phasors(t)[k]).real

            gain, rates = min(gain, whole) if len(rows) > 1 else whole, tone.rate(model.data.t)
            pole = 2j * np.pi * (k + 1) * rates[-1] - max(tone.decay, 0)
            tail = Tail(pole, size * tone.phasors(ends)[k, 0])
            curve = Curve("tone", model.frequencies[row], 0, gain, at, (tail,), decay=tone.decay)
            if tone.bends:
                yield curve._replace(
                    kind="modulated", sweep=(k + 1) * rates.max() - curve.frequency
                )
                continue
            own = slice(2 * row, 2 * row + 2)
            information = model.solution.information[:, own, own].trace(0, 1, 2)
            yield curve._replace(
                noise=model.data.known @ power(model.basis[own]).sum(0) / information
            )


def _gain_over_aliases(model: Model, which: int) -> float:
    """Over the best that can be done without a series, which may be one of its aliases."""
    frequency, rest = model.tones[which].frequency, without_tone(model, which)
    aliases = [*with_a_tone(rest, high=frequency - 1), *with_a_tone(rest, low=frequency + 1)]
    rivals = [each for each in aliases if np.abs(each.frequencies - frequency).min() > 0.5]
    return cheapest([rest, *rivals]).cost - model.cost


def _line(model: Model) -> Iterator[Curve]:
    """The line together with the steps."""
    if model.line or model.steps:
        gain = replace(model, line=False, steps=()).cost - model.cost
        sizes = model.solution.sizes[:, 2 * len(model.frequencies) + 1 :]

        def at(t: Array) -> Array:
            return np.asarray(sizes @ model.trend_basis(t))

        tail = Tail(0, at(np.ones(1))[:, 0], sizes[:, 0] * model.line)
        yield Curve("trend", 0, 0, gain, at, (tail,))


def outstanding(model: Model) -> Array:
    """(N,) The brief stretches in which a few samples in a row stand far out from the model."""
    squares = _left(model) ** 2 * [each.precision for each in model.processes]
    usual = [
        np.median(row[known]) / 0.455 for row, known in zip(squares, model.data.known, strict=True)
    ]
    ratios = (squares / (np.array(usual)[:, None] + FIDELITY)).max(axis=0)
    loud = ndimage.median_filter(ratios, 3) > OUTSTANDING**2
    covered = ndimage.binary_propagation(loud, mask=ndimage.maximum_filter1d(ratios, 5) > 9)
    return np.asarray(covered & (covered.mean() < 0.15))


def transients(model: Model, covered: Array) -> Curve:
    """All that the model leaves in the (channels, N) `covered` samples, which it did not see."""
    wave, t = _left(model) * covered, model.data.t
    gain = (wave**2 / model.solution.noise[:, None]).sum() / 2
    # The frequency only asks for an even grid that is about as fine as the samples.
    return Curve(
        "events", len(t) / 4, 0, gain, lambda at: np.array([np.interp(at, t, w) for w in wave])
    )


def _left(model: Model) -> Array:
    shown = (curve.at(model.data.t) for curve in _narrow(model, judged=False))
    return np.asarray(model.solution.residual - sum(shown))


def _narrow(model: Model, judged: bool = True) -> list[Curve]:
    """The random terms that are modes. The broader ones are the shape of the noise."""
    slowest = max(SLOW_DRIFT * model.data.nyquist, 2)
    narrow = [
        c for c in _processes(model, judged) if c.width < (WIDEST_WAVE * c.frequency or slowest)
    ]
    return [curve._replace(width=curve.width * bool(curve.frequency)) for curve in narrow]


def _processes(model: Model, judged: bool = True) -> Iterator[Curve]:
    data, rows = model.data, zip(model.solution.residual, model.processes, strict=True)
    states = np.array([process.states(y[None])[0] for y, process in rows])
    stops = np.cumsum([term.states for term in model.terms])
    for which, (term, stop) in enumerate(zip(model.terms, stops, strict=True)):
        own = states[..., stop - term.states : stop] @ np.array([1, -1j])[: term.states]
        turn = 2j * np.pi * term.frequency

        def at(t: Array, own: Array = own, turn: complex = turn) -> Array:
            return (np.array([np.interp(t, data.t, row) for row in own]) * np.exp(turn * t)).real

        spread = np.sqrt(np.exp(term.log_variance) * model.solution.noise)
        tail = Tail(turn - np.exp(-term.log_memory), own[:, -1] * np.exp(turn), 0, spread)
        gain = without_term(model, which).cost - model.cost if judged else 0.0
        kind: Kind = "band" if term.frequency else "trend"
        yield Curve(kind, term.frequency, term.width, gain, at, (tail,))


def _joined(curves: list[Curve]) -> list[Curve]:
    """One trend, and each wave with the tones and narrower waves that lie within it."""
    groups: list[list[Curve]] = []
    for curve in sorted(curves, key=lambda each: -each.width):
        home = (g for g in groups if abs(g[0].frequency - curve.frequency) <= 2 * g[0].width)
        if group := next(home, None):
            group.append(curve)
        else:
            groups.append([curve])
    return [_sum(group) for group in groups]


def _sum(group: list[Curve]) -> Curve:
    return group[0]._replace(
        gain=max(curve.gain for curve in group),
        at=lambda t: np.sum([curve.at(t) for curve in group], axis=0),
        tails=tuple(tail for curve in group for tail in curve.tails),
    )


def _best_in(model: Model, curves: list[Curve], band: tuple[float, float]) -> Curve:
    """Of equally sure modes, such as the harmonics of one series, the slowest."""
    low, high = band
    if inside := [curve for curve in curves if low <= curve.frequency <= high]:
        return max(inside, key=lambda curve: (curve.gain, -curve.frequency))
    if trials := with_a_tone(model, low, high):
        return next(_sinusoids(cheapest(trials), len(model.tones)))
    return silence(len(model.data.values))
