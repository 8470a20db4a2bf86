"""Find the cheapest model. Each move proposes a change, which is kept only if the cost falls."""

from collections.abc import Callable, Sequence

from rmd._auto.likelihood import whittle
from rmd._auto.likelihood.model import Model, cheapest
from rmd._auto.likelihood.spectrum import Knee, Peak
from rmd._auto.search.chirps import add_chirps, refine
from rmd._auto.search.clusters import merge_clusters
from rmd._auto.terms.chirps import Chirp
from rmd._auto.terms.ridges import Ridge
from rmd._auto.terms.tones import add_seasons, add_tones, refine_tones
from rmd._auto.terms.trend import add_trend

MAX_ROUNDS = 4
MAX_PEAKS = 16


def search(model: Model, calendar: Sequence[float], progress: Callable[[int], None]) -> Model:
    vain_ridges: list[Ridge] = []
    vain_clusters: set[tuple[int, ...]] = set()
    model = add_seasons(add_trend(model), calendar)
    for turn in range(MAX_ROUNDS):
        model = add_trend(add_tones(model, calendar, lone=True)).reweighted()
        start = model.cost
        model = shape_spectrum(model)
        model = add_chirps(model, vain_ridges) if turn < 2 else model
        model = add_tones(model, calendar, lone=False)
        model = merge_clusters(model, vain_clusters)
        gained = start - model.cost
        model = prune(refine_tones(refine(model, model.find(Chirp), 3), calendar))
        progress(len(model.parts) + len(model.spectrum.peaks))
        if gained < 3 + turn * model.n / 200:
            break
    return model


def shape_spectrum(model: Model) -> Model:
    """Add knees and peaks. A peak that is no wave only mends the floor, so knees go first."""
    for _ in range(MAX_PEAKS):
        now, data = model.spectrum, model.periodogram
        terms: list[Knee | Peak] = [*whittle.next_knees(now, data)]
        terms += whittle.next_peaks(model.density, data) if len(now.peaks) < MAX_PEAKS else []
        if all(peak.side for peak in now.peaks):
            terms.append(whittle.trend_peak(data))
        first: list[Model] = []
        last: list[Model] = []
        for term in terms:
            trial = model.with_term(term)
            swell = isinstance(term, Peak) and term.side != 0
            swell = swell and not trial.spectrum.oscillates(trial.spectrum.peaks[-1], model.n)
            (last if swell else first).append(trial)
        best = cheapest(model, first)
        if best is model and (best := cheapest(model, last)) is model:
            break
        model = best
    return model


def prune(model: Model) -> Model:
    """Drop every term that no longer pays."""
    for part in sorted(model.parts, key=lambda part: part.energy):
        model = model.without(part) if model.gain(part) < 0 else model
    model = model.pruned(-1, 1)
    for k in reversed(range(len(model.spectrum.knees))):
        model = cheapest(model, [model.without(model.spectrum.knees[k])])
    return model
