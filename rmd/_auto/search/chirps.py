"""The search for chirps: along ridges, then at their harmonics."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from rmd._auto.likelihood.model import REFIT_MARGIN, Model, cheapest
from rmd._auto.search.exchange import cleared, with_chirp
from rmd._auto.terms import chirps
from rmd._auto.terms.chirps import Chirp
from rmd._auto.terms.ridges import Ridge, ridges
from rmd._auto.terms.trend import Trend, with_trend
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.smoothing import blur

MAX_WAVES = 40
MAX_FAILURES = 3  # the search for chirps stops after this many failed ridges in a row
FAINT = 2e-3  # a wave below this fraction of the energy found so far is skipped
LEAST_RIDGE = 6.0  # the score that a ridge in noise often reaches


def add_chirps(model: Model, failed: list[Ridge]) -> Model:
    """Add chirps along spectrogram ridges.

    The first pass finds the strongest ridges, which have raised the estimated noise floor. The
    second pass finds the ridges above that floor.
    """
    first = model
    for loudest in (True, False):
        if (
            not loudest
            and model is first
            and np.allclose(_without_peaks(model.density) / model.density, 1)
        ):
            break  # the second pass would see the same STFT
        tries, start = MAX_FAILURES, None
        while tries and model is not start and len(model.find(Chirp)) < MAX_WAVES:
            start, found = model, model.find(Chirp)
            white = model.whitened(_without_peaks(model.density) if loudest else None)
            for versions in islice(ridges(white), tries):
                tries, ridge = tries - 1, next(versions)
                if ridge.score < LEAST_RIDGE or any(map(ridge.repeats, failed)):
                    continue
                if found and _energy(model, ridge) < FAINT * sum(w.energy for w in found):
                    continue
                model = cheapest(model, [_with_ridge(model, ridge, versions)])
                if model is start:
                    failed.append(ridge)
                    continue
                model = split(model.reweighted(), model.find(Chirp)[-1])
                for parent in model.find(Chirp)[len(found) :]:
                    model = add_harmonics(model, parent)
                model = refine(model, model.find(Chirp)[len(found) :], 2).reweighted()
                # Without this test, two models could alternate forever.
                if len(model.find(Chirp)) > len(found):
                    tries = min(tries + 2, MAX_FAILURES)
                break
    return model


def _with_ridge(model: Model, ridge: Ridge, finer: Iterator[Ridge]) -> Model | None:
    """Add a chirp along this ridge, trying shorter windows for as long as the cost falls."""
    best = None
    for each in chain([ridge], finer):
        rate, reach = each.rate[each.span], 1 / each.window
        bare, old = cleared(model, rate.min() - reach, rate.max() + reach)
        trial = with_chirp(model, bare, old, chirps.along_ridge(bare, each))
        if trial is None or (best and best.cost < trial.cost):
            break
        best = trial
        if best.cost > model.cost + REFIT_MARGIN:
            break
    return best


def _energy(model: Model, ridge: Ridge) -> float:
    turned = model.residual[:, ridge.span] * np.exp(-2j * np.pi * np.cumsum(ridge.rate[ridge.span]))
    return 2 * sum(
        power(blur(row, np.ones(len(row)), max(ridge.window // 3, 2))).sum() for row in turned
    )


def split(model: Model, wave: Chirp) -> Model:
    """Split a chirp at its silences or at a frequency jump, if that lowers the cost."""
    starts = chirps.stretches(wave.curves)
    starts = starts if len(starts) > 1 else chirps.split_at_jump(wave.curves)
    if not 1 < len(starts) <= 8:
        return model
    trial = model.swap([wave], [])
    for curves in starts:
        new = chirps.fit_chirp(trial, curves)
        new = new and chirps.fit_chirp(trial, new.curves)
        trial = trial.swap([], [new] if new else [])
    return cheapest(model, [trial.refitted(wave.low, wave.high)])


def add_harmonics(model: Model, parent: Chirp) -> Model:
    """Add the harmonics of a wave."""
    for curves in chirps.harmonics(model, parent.curves):
        rate = curves.rate(model.n, model.real)
        bare, old = cleared(model, rate.min(), rate.max())
        model = cheapest(model, [with_chirp(model, bare, old, curves, 1)])
    return model


def refine(model: Model, waiting: Sequence[Chirp], turns: int) -> Model:
    """Refit the trend and these chirps, each with all other terms subtracted."""
    for trend in model.find(Trend):
        model = with_trend(model, trend.degree, trend.steps)
    for _ in range(turns):
        moved = []
        for old in waiting:
            if new := chirps.fit_chirp(model, old.curves, old.wave):
                before, model = model.cost, cheapest(model, [model.swap([old], [new])])
                moved += [new] * bool(model.cost < before - 2 - new.freedom / 20)
        model, waiting = model.refitted(), moved
        if not moved:
            break
    return model


def _without_peaks(density: Array) -> Array:
    """Return the highest spectrum below this one that only falls and then rises."""
    return np.maximum(np.minimum.accumulate(density), np.minimum.accumulate(density[::-1])[::-1])
