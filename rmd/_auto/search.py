"""Find the cheapest model. Each move proposes a change, which is kept only if the cost falls."""

from collections.abc import Callable, Sequence

from rmd._auto import whittle
from rmd._auto.crowds import merge_crowds
from rmd._auto.gliding import add_waves, refine
from rmd._auto.model import Model, cheapest
from rmd._auto.ridge import Ridge
from rmd._auto.spectrum import Corner, Hump
from rmd._auto.tones import add_seasons, add_tones, refine_tones
from rmd._auto.trend import add_trend
from rmd._auto.waves import Wave

MAX_ROUNDS = 4
MAX_HUMPS = 16


def search(model: Model, calendar: Sequence[float], progress: Callable[[int], None]) -> Model:
    vain_ridges: list[Ridge] = []
    vain_crowds: set[tuple[int, ...]] = set()
    model = add_seasons(add_trend(model), calendar)
    for turn in range(MAX_ROUNDS):
        model = add_trend(add_tones(model, calendar, lone=True)).reweighted()
        start = model.cost
        model = shape_spectrum(model)
        model = add_waves(model, vain_ridges) if turn < 2 else model
        model = add_tones(model, calendar, lone=False)
        model = merge_crowds(model, vain_crowds)
        gained = start - model.cost
        model = prune(refine_tones(refine(model, model.find(Wave), 3), calendar))
        progress(len(model.parts) + len(model.spectrum.humps))
        if gained < 3 + turn * model.n / 200:
            break
    return model


def shape_spectrum(model: Model) -> Model:
    """Add corners and humps. A hump that is no wave only mends the floor, so corners go first."""
    for _ in range(MAX_HUMPS):
        now, data = model.spectrum, model.periodogram
        terms: list[Corner | Hump] = [*whittle.next_corners(now, data)]
        terms += whittle.next_humps(model.density, data) if len(now.humps) < MAX_HUMPS else []
        if all(hump.side for hump in now.humps):
            terms.append(whittle.trend_hump(data))
        first: list[Model] = []
        last: list[Model] = []
        for term in terms:
            trial = model.with_term(term)
            swell = isinstance(term, Hump) and term.side != 0
            swell = swell and not trial.spectrum.oscillates(trial.spectrum.humps[-1], model.n)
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
    for k in reversed(range(len(model.spectrum.corners))):
        model = cheapest(model, [model.without(model.spectrum.corners[k])])
    return model
