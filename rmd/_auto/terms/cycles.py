"""A shape that repeats once at each of a series of marks: a heartbeat, a stride, a working day.

The term is Σ gᵢ s(t − mᵢ), with a gain gᵢ and a mark mᵢ for each cycle. The shape s and the marks
are fitted in turn.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from rmd._auto.likelihood.gaps import ORDER
from rmd._auto.likelihood.model import Model
from rmd._auto.likelihood.residual import Term
from rmd._auto.terms.marks import Series, best_marks, overhanging, shrunk
from rmd._auto.terms.shape import LONGEST_SHARP, Convolution, Shape, fit_shape
from rmd._numerics.checks import Array

CYCLES_PENALTY = 10.0  # nats, for the rate and for the weights of the shape's penalty
FEWEST_CYCLES = 5
MAX_MATCH_SCORE = 60.0  # nats; it limits a match's weight against the rhythm, since cycles differ
MIN_END_GAIN = 25.0  # nats, for moving a mark at an end of the signal
# Fraction of the median information; it damps the update of a cycle mostly beyond an end.
DAMPING = 0.1


@dataclass(frozen=True, eq=False)
class Cycles(Term):
    shape: Shape
    marks: Array  # in samples; the first and the last may lie beyond the ends
    gains: Array
    rule: str  # the calendar's rule that gives the marks, or '' if they were fitted
    brief: bool

    @property
    def period(self) -> float:
        return typical_interval(self.marks)

    @property
    def frequency(self) -> float:
        return 1 / self.period

    def phase(self, n: int) -> Array:
        return phase_between(self.marks, n)


def typical_interval(marks: Array) -> float:
    """Return the mean interval, excluding those caused by pauses and missed cycles."""
    steps = np.diff(marks)
    return float(steps[np.abs(steps / np.quantile(steps, 0.5, method="lower") - 1) < 0.25].mean())


def phase_between(marks: Array, n: int) -> Array:
    """Return the (n,) phase in cycles, which is a whole number at each mark."""
    reach = n / typical_interval(marks)
    counts = np.arange(len(marks))
    return np.interp(
        np.arange(n), [marks[0] - n, *marks, marks[-1] + n], [-reach, *counts, counts[-1] + reach]
    )


def with_cycles(
    model: Model, marks: Array, rule: str = "", track: bool = False, brief: bool = False
) -> Model | None:
    """Add a repeating shape at these marks, or refit the model's existing shape once.

    A `brief` shape, such as a click, has a knot at every sample and may fill only part of a cycle.
    """

    def flat() -> Shape:
        period = typical_interval(marks)
        return Shape.flat(len(model.residual), min(period, LONGEST_SHARP - 2) if brief else period)

    old = model.find(Cycles)
    if old:
        shape, gains, brief = old[0].shape, old[0].gains, old[0].brief
    else:
        shape, gains = flat(), np.ones(len(marks))
    target = model.whiten(model.residual + sum(term.wave for term in old))

    def left() -> Array:
        return target - model.whiten(shape.repeated(marks, gains, model.n))

    if track:
        marks = _matched(model, target, shape, marks)
        gains = np.ones(len(marks))
        if len(marks) < FEWEST_CYCLES:
            return None
    times, sizes = Series(marks, 0, 0), Series(gains, 0, 0)
    if old:
        times, sizes = _moved(model, left(), shape, marks, gains)
        times = Series(marks, 0, 0) if rule else times
        marks, gains = times.values, sizes.values
        if np.diff(marks).min() < 1:
            return None
    if not 0.8 < np.ptp(flat().lags) / np.ptp(shape.lags) < 1.25:  # the period has changed
        shape = flat()
    shape = fit_shape(model, left(), shape, marks, gains)
    wave = shape.repeated(marks, gains, model.n)
    wave -= wave.mean(axis=1, keepdims=True)
    penalty = CYCLES_PENALTY + shape.occam + times.occam + sizes.occam
    freedom, low = shape.freedom + times.freedom + sizes.freedom, 1 / typical_interval(marks)
    term = Cycles(
        wave,
        low,
        0.5,
        penalty,
        freedom,
        model.log_noise(low, 0.5),
        shape,
        marks,
        gains,
        rule,
        brief,
    )
    return model.swap(old, [term]).refitted().restarted()


def with_end_marks(model: Model) -> Model:
    """Move the marks near both ends outwards if the signal there shows no such cycle.

    The likelihood tapers the ends, so the rhythm alone may put a spike on the first samples. First
    differences need no taper.
    """
    if not (found := model.find(Cycles)) or found[0].rule:
        return model
    term, n = found[0], model.n
    known = np.logical_and(model.weighting.known[:, 1:], model.weighting.known[:, :-1])
    marks, wave, left = term.marks.copy(), term.wave, np.diff(model.residual) * known
    for k in np.flatnonzero((marks < ORDER) | (marks > n - ORDER)):
        places = marks[k] + np.sign(marks[k] - n / 2) * np.linspace(0, term.period / 8, 13)
        cycles = np.array([term.shape.repeated(at[None], term.gains[[k]], n) for at in places])
        costs = ((left - np.diff(cycles - cycles[0]) * known) ** 2).sum(axis=(1, 2))
        best = costs.argmin()
        if (costs[0] - costs[best]) * known.sum() > 2 * MIN_END_GAIN * costs[best]:
            marks[k], wave = places[best], wave + cycles[best] - cycles[0]
    if wave is term.wave or np.diff(marks).min() < 1:
        return model
    return model.swap([term], [replace(term, wave=wave, marks=marks)])


def _matched(model: Model, white: Array, shape: Shape, marks: Array) -> Array:
    """Return the most likely marks, given the matched filter's output and the current rhythm."""
    grid, period = Convolution(model.n, shape), typical_interval(marks)
    match, energy = _filtered(model, grid, white, grid.spectrum(shape.values))
    jitter = max(1.5 * np.median(np.abs(np.log(np.diff(marks) / period))), 0.02)
    score = (match - energy / 2)[: model.n]
    marks = best_marks(score / max(energy.max() / MAX_MATCH_SCORE, 1), period, jitter)
    return overhanging(marks, period, model.n) if len(marks) > 1 else marks


def _moved(
    model: Model, white: Array, shape: Shape, marks: Array, gains: Array
) -> tuple[Series, Series]:
    """One Gauss–Newton step for every cycle's mark and gain."""
    grid = Convolution(model.n, shape)
    spectrum, cells = grid.spectrum(shape.values), np.round(marks).astype(int) % grid.size
    match, energy = _filtered(model, grid, white, spectrum)
    energy = energy[cells].clip(1e-6 * energy.max() + 1e-300)
    sizes = shrunk(
        gains + grid.at(match, marks) / (energy + DAMPING * np.median(energy)), energy, 0
    )
    match, energy = _filtered(model, grid, white, spectrum * (-2j * np.pi * grid.frequencies))
    energy = energy[cells].clip(1e-6 * energy.max() + 1e-300) * (gains**2 + 0.01)
    reach = 0.05 * typical_interval(marks)
    step = (gains * grid.at(match, marks) / (energy + DAMPING * np.median(energy))).clip(
        -reach, reach
    )
    return shrunk(marks + step, energy, 1), sizes


def _filtered(
    model: Model, grid: Convolution, white: Array, spectrum: Array
) -> tuple[Array, Array]:
    """At every shift, a shape's inner products with the residual and with itself."""
    whitened = spectrum * np.sqrt(grid.precision(model))
    squares = fft.rfft(fft.irfft(whitened, grid.size) ** 2)
    match = grid.correlation(model.adjoint(white), spectrum)
    return match.sum(axis=0), grid.correlation(model.weighting.taper**2, squares).sum(axis=0)
