"""Find the cheapest model. Each move proposes a change, which is kept only if the cost falls."""

from collections.abc import Callable, Sequence

from rmd._auto.likelihood.model import Model, cheapest
from rmd._auto.likelihood.priors import Calendar
from rmd._auto.search.chirps import add_chirps, refine
from rmd._auto.search.clusters import merge_clusters
from rmd._auto.search.cycles import add_cycles, refined_cycles
from rmd._auto.search.spectrum import shape_spectrum
from rmd._auto.terms.chirps import Chirp
from rmd._auto.terms.ridges import Ridge
from rmd._auto.terms.tones import add_seasons, add_tones, refine_tones
from rmd._auto.terms.trend import add_trend

MAX_ROUNDS = 4


def search(model: Model, calendar: Calendar, progress: Callable[[int], None]) -> Model:
    """A repeating shape stands in for many other terms, so the search runs with it and without."""
    model = add_seasons(add_trend(model), calendar.frequencies)
    cyclic = add_cycles(add_tones(model, calendar.frequencies, lone=True, most=2), calendar.marks)
    import os,time
    starts = [model, cyclic] if cyclic else [model]
    out=[]
    for start in starts:
        t=time.process_time(); out.append(_descend(start, calendar.frequencies, progress)); LOG.append((round(start.cost),round(out[-1].cost),round(time.process_time()-t,2)))
    return min(out, key=lambda each: each.cost)

LOG=[]
def _descend(model: Model, calendar: Sequence[float], progress: Callable[[int], None]) -> Model:
    vain_ridges: list[Ridge] = []
    vain_clusters: set[tuple[int, ...]] = set()
    for turn in range(MAX_ROUNDS):
        model = add_trend(add_tones(model, calendar, lone=True)).reweighted()
        start = model.cost
        model = shape_spectrum(model)
        model = add_chirps(model, vain_ridges) if turn < 2 else model
        model = add_tones(model, calendar, lone=False)
        model = merge_clusters(model, vain_clusters)
        gained = start - model.cost
        model = cheapest(model, [refined_cycles(model)])
        model = prune(refine_tones(refine(model, model.find(Chirp), 3), calendar))
        progress(len(model.parts) + len(model.spectrum.peaks))
        if gained < 3 + turn * model.n / 200:
            break
    return model


def prune(model: Model) -> Model:
    """Drop every term that no longer pays."""
    for part in sorted(model.parts, key=lambda part: part.energy):
        model = model.without(part) if model.gain(part) < 0 else model
    model = model.pruned(-1, 1)
    for k in reversed(range(len(model.spectrum.knees))):
        model = cheapest(model, [model.without(model.spectrum.knees[k])])
    return model
