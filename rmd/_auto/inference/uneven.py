"""The modes of samples at any times, from arrays to arrays."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rmd._auto.inference.bands import Band
from rmd._auto.likelihood.model import has_noise_floor
from rmd._auto.likelihood.uneven import Model, Samples
from rmd._auto.search.uneven import cheapest, search, with_a_tone, without_term, without_tone
from rmd._auto.terms.modes import Kind, Mode
from rmd._numerics.checks import Array
from rmd._numerics.parts import as_real, restored
from rmd._numerics.threads import one_blas_thread

REACH = 10  # times half the usual rate, up to which frequencies are looked for
MOST_CYCLES = 2**18  # that the search goes to, unless half the usual rate is higher
LIMIT = 2**21  # cycles at half the usual rate
WIDEST_WAVE = 0.35  # half-width over centre; what is wider is the shape of the noise
SLOW_DRIFT = 0.03  # of half the usual rate; a quicker drift is noise, and no trend
SAMPLES_A_CYCLE = 6  # on the even grid


class Found(NamedTuple):
    """Modes at the samples' times, and (modes, channels, M) the same on an even grid from 0 to 1.

    Their rates and widths are in cycles over the whole record.
    """

    modes: list[Mode]
    even: Array


class _Term(NamedTuple):
    kind: Kind
    frequency: float
    width: float
    gain: float
    at: Callable[[Array], Array]


def highest_frequency(t: Array) -> float:
    """Up to which frequencies can be told apart, or are worth a search."""
    steps = np.diff(np.unique(t))
    nyquist, multiples = 0.5 / np.median(steps), steps / steps.min()
    if nyquist > LIMIT:
        raise ValueError(
            f"the times span {2 * nyquist:.3g} of their usual steps, and the limit is "
            f"{2 * LIMIT:,}: split the recording at its longest pauses"
        )
    on_a_grid = np.abs(multiples - np.round(multiples)).max() < 1e-3
    top = min(REACH * nyquist, max(MOST_CYCLES, nyquist))
    return float(min(top, 0.5 / steps.min()) if on_a_grid else top)


@one_blas_thread()
def find_modes(
    t: Array, x: Array, bands: Sequence[Band] | None, progress: Callable[[int], None]
) -> Found:
    """`x` is as for the even method. Its times `t` run from 0 to 1, in any order."""
    order, channels = np.argsort(t, kind="stable"), len(x)
    parts = as_real(x)
    terms = []
    if has_noise_floor(x):
        nyquist, known = 0.5 / np.median(np.diff(np.unique(t))), ~np.isnan(parts[:, order])
        data = Samples(
            t[order], np.nan_to_num(parts[:, order]), known, nyquist, highest_frequency(t)
        )
        model = search(Model(data), progress)
        terms = _joined(list(_terms(model)))
    if bands:
        silence = _Term("tone", 0.0, 0.0, 0.0, lambda times: np.zeros((len(parts), len(times))))
        terms = [
            (_best_in(model, terms, band) if has_noise_floor(x) else None) or silence
            for band in bands
        ]

    def waves(term: _Term, times: Array) -> Array:
        return restored(term.at(times), x)

    quickest = max((term.frequency + 3 * term.width for term in terms), default=0)
    grid = np.linspace(0, 1, max(int(SAMPLES_A_CYCLE * quickest), 512))
    return Found(
        [Mode(e.kind, waves(e, t), e.frequency, e.width, gain=e.gain) for e in terms],
        np.array([waves(term, grid) for term in terms], x.dtype).reshape(-1, channels, len(grid)),
    )


def _terms(model: Model) -> Iterator[_Term]:
    data, solution = model.data, model.solution
    for which in range(len(model.tones)):
        yield _tone(model, which)
    if model.line:
        gain = replace(model, line=False).cost - model.cost
        yield _Term("trend", 0, 0, gain, lambda t: np.outer(solution.sizes[:, -1], t - 0.5))
    states = np.array(
        [
            each.states(y[None])[0]
            for y, each in zip(solution.residual, model.processes, strict=True)
        ]
    )
    stops = np.cumsum([term.states for term in model.terms])
    for which, (term, stop) in enumerate(zip(model.terms, stops, strict=True)):
        if term.width > (WIDEST_WAVE * term.frequency or max(SLOW_DRIFT * data.nyquist, 2)):
            continue

        def at(
            t: Array, own: Array = states[..., stop - term.states : stop], k: int = which
        ) -> Array:
            envelopes = [[np.interp(t, data.t, state) for state in row.T] for row in own]
            return (np.array(envelopes) * model.terms[k].carriers(t)).sum(axis=1)

        gain = without_term(model, which).cost - model.cost
        kind: Kind = "band" if term.frequency else "trend"
        yield _Term(kind, term.frequency, term.width * bool(term.frequency), gain, at)


def _tone(model: Model, which: int) -> _Term:
    """Its gain is over the best that can be done without it, which may be one of its aliases."""
    frequency, rest = model.tones[which], without_tone(model, which)
    aliases = [*with_a_tone(rest, high=frequency - 1), *with_a_tone(rest, low=frequency + 1)]
    rivals = [each for each in aliases if np.abs(np.subtract(each.tones, frequency)).min() > 0.5]
    alone, sizes = replace(model, tones=(frequency,)), model.solution.sizes
    gain = cheapest([rest, *rivals]).cost - model.cost
    return _Term(
        "tone", frequency, 0, gain, lambda t: sizes[:, 2 * which :][:, :2] @ alone.basis_at(t)[:2]
    )


def _joined(terms: list[_Term]) -> list[_Term]:
    """One trend, and each wave with the tones and narrower waves that lie within it."""
    groups: list[list[_Term]] = []
    for term in sorted(terms, key=lambda each: -each.width):
        home = (g for g in groups if abs(g[0].frequency - term.frequency) <= 2 * g[0].width)
        if group := next(home, None):
            group.append(term)
        else:
            groups.append([term])
    return [_sum(group) for group in groups]


def _sum(group: list[_Term]) -> _Term:
    return group[0]._replace(
        gain=max(term.gain for term in group),
        at=lambda t: np.sum([term.at(t) for term in group], axis=0),
    )


def _best_in(model: Model, terms: list[_Term], band: Band) -> _Term | None:
    low, high = sorted(np.abs(band)) if band[0] * band[1] > 0 else (0, max(np.abs(band)))
    if inside := [term for term in terms if low <= term.frequency <= high]:
        return max(inside, key=lambda term: term.gain)
    trials = with_a_tone(model, low, high)
    return _tone(cheapest(trials), len(model.tones)) if trials else None
