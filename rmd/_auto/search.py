"""Find the cheapest model. Each move proposes a change, which is kept only if the cost falls."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from rmd._auto import waves, whittle
from rmd._auto.model import HOPELESS, Model, Part, cheapest
from rmd._auto.pieces import Piece, pieces_of
from rmd._auto.ridge import Ridge, ridges
from rmd._auto.smoothing import blur
from rmd._numerics.fourier import power
from rmd._auto.spectrum import SLOWEST_WAVE, Corner, Hump
from rmd._auto.tones import Tone, add_seasons, add_tones, refine_tones, with_tone
from rmd._auto.trend import Trend, add_trend, with_trend
from rmd._auto.waves import Sketch, Wave
from rmd._numerics.checks import Array

MAX_ROUNDS = 4
MAX_HUMPS = 16
MAX_WAVES = 40
FIRST_TERMS = 4  # of the spectrum, before sweeps get their turn
CROWDED = 8  # cycles in the whole signal; tones this close may be pieces of one wave
VAIN_RIDGES = 3
FAINT = 2e-3
LEAST_RIDGE = 6.0


def search(model: Model, calendar: Sequence[float], progress: Callable[[int], None]) -> Model:
    vain_ridges: list[Ridge] = []
    vain_crowds: set[tuple[int, ...]] = set()
    model = add_seasons(add_trend(model), calendar)
    for turn in range(MAX_ROUNDS):
        model = add_trend(add_tones(model, calendar, lone=True)).reweighted()
        start = model.cost
        model = shape_spectrum(model, MAX_HUMPS)
        model = add_waves(model, vain_ridges) if turn < 2 else model
        model = add_tones(model, calendar, lone=False)
        model = merge_crowds(model, vain_crowds)
        gained = start - model.cost
        model = prune(refine_tones(refine(model, model.find(Wave), 3), calendar))
        progress(len(model.parts) + len(model.spectrum.humps))
        if gained < 3 + turn * model.n / 200:
            break
    return model


def shape_spectrum(model: Model, most: int) -> Model:
    """Add corners and humps. A hump that is no wave only mends the floor, so corners go first."""
    for _ in range(most):
        now, data = model.spectrum, model.periodogram
        terms: list[Corner | Hump] = [*whittle.next_corners(now, data)]
        terms += whittle.next_humps(model.density, data) if len(now.humps) < MAX_HUMPS else []
        if all(hump.side for hump in now.humps):
            terms.append(whittle.trend_hump(data))
        first, last = [], []
        for term in terms:
            trial = model.with_term(term)
            swell = isinstance(term, Hump) and term.side and not trial.spectrum.oscillates(trial.spectrum.humps[-1], model.n)
            (last if swell else first).append(trial)
        best = cheapest(model, first)
        if best is model and (best := cheapest(model, last)) is model:
            break
        model = best
    return model


def add_waves(model: Model, vain: list[Ridge]) -> Model:
    """Follow ridges: first what is loudest, which has raised the floor, then what stands above it."""
    for loudest in (True, False):
        patience, start = VAIN_RIDGES, None
        while patience and model is not start and len(model.find(Wave)) < MAX_WAVES:
            start, found = model, model.find(Wave)
            white = model.whitened(_without_peaks(model.density) if loudest else None)
            for versions in islice(ridges(white), patience):
                patience, ridge = patience - 1, next(versions)
                if ridge.score < LEAST_RIDGE or any(map(ridge.repeats, vain)):
                    continue
                if found and _energy(model, ridge) < FAINT * sum(w.energy for w in found):
                    continue
                model = cheapest(model, [_along(model, ridge, versions)])
                if model is start:
                    vain.append(ridge)
                    continue
                model = split_at_silences(model.reweighted(), model.find(Wave)[-1])
                for parent in model.find(Wave)[len(found) :]:
                    model = add_harmonics(model, parent)
                model = refine(model, model.find(Wave)[len(found) :], 2).reweighted()
                patience = min(patience + 2, VAIN_RIDGES)
                break
    return model


def _along(model: Model, ridge: Ridge, finer: Iterator[Ridge]) -> Model | None:
    """With a wave along this ridge or, for as long as that is cheaper, along a finer one."""
    best = None
    for each in chain([ridge], finer):
        rate, reach = each.rate[each.span], 1 / each.window
        bare, old = _cleared(model, rate.min() - reach, rate.max() + reach)
        trial = _with_wave(model, bare, old, waves.along_ridge(bare, each))
        if trial is None or (best and best.cost < trial.cost):
            break
        best = trial
        if best.cost > model.cost + HOPELESS:
            break
    return best


def _energy(model: Model, ridge: Ridge) -> float:
    turned = model.residual[:, ridge.span] * np.exp(-2j * np.pi * np.cumsum(ridge.rate[ridge.span]))
    return 2 * sum(power(blur(row, np.ones(len(row)), max(ridge.window // 3, 2))).sum() for row in turned)


def split_at_silences(model: Model, wave: Wave) -> Model:
    """What falls silent and comes back may be cheaper as several waves."""
    sketches = waves.stretches(wave.sketch)
    if not 1 < len(sketches) <= 8:
        return model
    trial = model.swap([wave], [])
    for sketch in sketches:
        new = waves.fit_wave(trial, sketch)
        new = new and waves.fit_wave(trial, new.sketch)
        trial = trial.swap([], [new] if new else [])
    return cheapest(model, [trial.refitted(wave.low, wave.high)])


def add_harmonics(model: Model, parent: Wave) -> Model:
    """Add the harmonics of a wave."""
    for sketch in waves.harmonics(model, parent.sketch):
        rate = sketch.rate(model.n, model.real)
        bare, old = _cleared(model, rate.min(), rate.max())
        model = cheapest(model, [_with_wave(model, bare, old, sketch, 1)])
    return model


def merge_crowds(model: Model, vain: set[tuple[int, ...]]) -> Model:
    """Terms that lie together may be cheaper as one hump, or as one wave."""
    pieces = [piece for piece in pieces_of(model) if piece.kind != "trend"]
    for crowd in _crowds(pieces, model.n):
        if sum(piece.energy for piece in crowd) < FAINT * pieces[0].energy:
            continue
        f, energies = np.array([[piece.frequency, piece.energy] for piece in crowd]).T
        key, centre = tuple(np.sort(np.round(f * model.n)).tolist()), np.average(f, weights=energies)
        parts = [piece.term for piece in crowd if isinstance(piece.term, Part)]
        if key in vain or abs(centre) * model.n < SLOWEST_WAVE or set(parts) - set(model.parts):
            continue
        vain.add(key)
        spreads = (f - centre) ** 2 + [piece.width**2 for piece in crowd]
        width = max(np.sqrt(np.average(spreads, weights=energies)), 1 / model.n)
        bare, old = _cleared(model, f.min(), f.max(), parts)
        trials = []
        if len(crowd) > 1 or parts:
            height = bare.periodogram.mean(bare.band(centre - width, centre + width))
            trials.append(_reoffered(bare.with_term(Hump.at(centre, width, height)), old))
        if len(crowd) > 2 and len(parts) < len(crowd):  # one of its tones may be a resonance
            for tone in [piece for piece in crowd if piece.kind == "tone"][:2]:
                resonance = Hump.at(tone.frequency, 1 / model.n, tone.energy / 4)._replace(order=1)
                others = [term for term in old if term is not tone.term]
                first = _reoffered(bare.under(bare.spectrum.with_term(resonance)), others)
                trials.append(first.refitted(*resonance.band))
        sketches = waves.traced(sum(piece.wave for piece in crowd), width)
        # Two tones are exactly a carrier under a sinusoid, and yet they are two.
        if not parts or len(crowd) > 1 + all(piece.kind == "tone" for piece in crowd):
            trials += [_with_wave(model, bare, old, sketch) for sketch in sketches]
        model = cheapest(model, trials)
    return model


def refine(model: Model, waiting, turns) -> Model:
    """Fit the waves and the trend again, each with all else taken out."""
    for trend in model.find(Trend):
        model = with_trend(model, trend.line, trend.steps)
    for _ in range(turns):
        moved = []
        for old in waiting:
            if new := waves.fit_wave(model, old.sketch, old.wave):
                before, model = model.cost, cheapest(model, [model.swap([old], [new])])
                moved += [new] * bool(model.cost < before - 2 - new.freedom / 20)
        model, waiting = model.refitted(), moved
        if not moved:
            break
    return model


def prune(model: Model) -> Model:
    """Drop every term that no longer pays."""
    for part in sorted(model.parts, key=lambda part: part.energy):
        model = model.without(part) if model.gain(part) < 0 else model
    model = model.pruned(-1, 1)
    for k in reversed(range(len(model.spectrum.corners))):
        model = cheapest(model, [model.without(model.spectrum.corners[k])])
    return model


def _cleared(
    model: Model, low: float, high: float, parts: Sequence[Part] | None = None
) -> tuple[Model, list[Part | Hump]]:
    """The model without the humps in a band and without `parts`, by default its tones; and those."""
    if parts is None:
        parts = [tone for tone in model.find(Tone) if low < tone.frequency < high]
    humps = [hump for hump in model.spectrum.humps if hump.side and hump.touches(low, high)]
    return model.swap(parts, []).under(model.spectrum.without(humps)), [*parts, *humps]


def _with_wave(
    model: Model, bare: Model, old: Sequence[Part | Hump], sketch: Sketch, turns: int = 5
) -> Model | None:
    """`bare` with a wave, fitted in turn with the spectrum while it may yet overtake `model`."""
    trial, held, cost = bare, [], np.inf
    for _ in range(turns):
        wave = waves.fit_wave(trial, sketch, sum(each.wave for each in held))
        if wave is None:
            return None
        trial = trial.swap(held, [wave])
        for hump in (term for term in old if isinstance(term, Hump) and not held):
            band = trial.band(*hump.band)
            floor = trial.density[band].mean()
            if (left := trial.periodogram.mean(band) - floor) > floor / 2:
                trial = trial.under(trial.spectrum.with_term(hump._replace(log_height=np.log(left))))
        trial, held, sketch = trial.refitted(wave.low, wave.high), [wave], wave.sketch
        behind = trial.cost - model.cost
        if behind < 0 or cost - trial.cost < max(3, behind / 2) or behind > 20 + 2 * wave.freedom:
            break
        cost = trial.cost
    trial = _reoffered(trial, old)
    return trial.pruned(wave.low, wave.high) if trial.cost < model.cost + HOPELESS else trial


def _reoffered(trial: Model, old: Sequence[Part | Hump]) -> Model:
    """With those of the strongest `old` tones that still pay."""
    tones = sorted((term for term in old if isinstance(term, Tone)), key=lambda tone: -tone.energy)
    for tone in tones[:3]:
        again = with_tone(trial, tone.frequency)
        trial = cheapest(trial, [again and again.refitted(tone.low, tone.high)])
    return trial


def _crowds(pieces: Sequence[Piece], n: int) -> Iterator[list[Piece]]:
    """The strongest piece with those that lie on it, and the tones next to those; then the next."""
    while pieces:
        crowd = [pieces[0]]
        for member in crowd:
            if member is crowd[0] or member.kind == "tone":
                crowd += [
                    piece
                    for piece in pieces
                    if piece not in crowd
                    and piece.share_near(member, member.width + min(piece.width, 2 * member.width) + CROWDED / n) > 0.6
                ]
        pieces = [piece for piece in pieces if piece not in crowd]
        if len(crowd) > 1 or crowd[0].kind in ("band", "modulated", "swell"):
            yield crowd


def _without_peaks(density: Array) -> Array:
    return np.maximum(np.minimum.accumulate(density), np.minimum.accumulate(density[::-1])[::-1])
