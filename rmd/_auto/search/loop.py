"""Find the model of lowest cost. Each step proposes a change, and keeps it if the cost falls."""

from collections.abc import Sequence

from rmd._auto.likelihood.model import Model, cheapest
from rmd._auto.likelihood.priors import Calendar
from rmd._auto.search.chirps import add_chirps, refine
from rmd._auto.search.clusters import merge_clusters, merge_slow_tones
from rmd._auto.search.crossings import with_crossing
from rmd._auto.search.cycles import add_cycles, refined_cycles
from rmd._auto.search.mode_shapes import with_mode_shapes
from rmd._auto.search.ringdown import with_ringdown
from rmd._auto.search.spectrum import shape_spectrum
from rmd._auto.terms.chirps import Chirp
from rmd._auto.terms.cycles import Cycles, with_end_marks
from rmd._auto.terms.impacts import Impacts, find_impacts
from rmd._auto.terms.ridges import Ridge
from rmd._auto.terms.tones import Tone, add_seasons, add_tones, refine_tones
from rmd._auto.terms.trend import add_trend
from rmd._numerics.fourier import power

MAX_ROUNDS = 4
TONES_BESIDE_IMPACTS = 3
# A repeating shape must win by this margin, because in a near tie harmonics describe a wave better.
SHAPE_MARGIN = 50.0  # nats


def search(model: Model, calendar: Calendar) -> tuple[Model, Impacts | None]:
    """Search with and without a repeating shape, because one shape can replace many terms."""
    seasons = calendar.frequencies
    ringing = with_ringdown(model)
    # A higher degree would fit the waves that are not yet found.
    model = add_trend(model, highest=1)
    impacts, model = find_impacts(model), with_mode_shapes(add_seasons(model, seasons))
    cyclic = add_cycles(add_tones(model, seasons, lone=True, most=2), calendar.marks)
    if impacts and not (cyclic and _explains(cyclic, model, impacts)):
        # The spectrum of impacts is a comb of many lines, which peaks describe well enough.
        model = add_tones(shape_spectrum(model), seasons, lone=False, most=TONES_BESIDE_IMPACTS)
        return prune(model), impacts
    plain, cyclic = _descend(model, seasons), cyclic and _descend(cyclic, seasons)
    ringing = ringing and prune(ringing)
    if ringing and any(tone.decay > 0 for tone in ringing.find(Tone)):
        plain = cheapest(plain, [_descend(ringing, seasons)])
    if cyclic and cyclic.cost < plain.cost - SHAPE_MARGIN:
        return with_end_marks(cyclic), None
    return plain, None


def _explains(cyclic: Model, plain: Model, impacts: Impacts) -> bool:
    """Test whether the impacts are so similar that a repeating shape has most of their energy."""
    multiple = impacts.frequency * cyclic.find(Cycles)[0].period
    share = impacts.share_at(plain.frequencies)
    left, whole = (power(each.coefficients).sum(axis=0) @ share for each in (cyclic, plain))
    return bool(abs(multiple - round(multiple)) < 0.05 and left < whole / 2)


def _descend(model: Model, seasons: Sequence[float]) -> Model:
    failed_ridges: list[Ridge] = []
    failed_clusters: set[tuple[int, ...]] = set()
    for turn in range(MAX_ROUNDS):
        model = add_trend(add_tones(model, seasons, lone=True)).reweighted()
        start = model.cost
        model = shape_spectrum(model)
        if turn < 2:
            model = with_crossing(add_chirps(model, failed_ridges))
        model = add_tones(model, seasons, lone=False)
        model = merge_slow_tones(merge_clusters(model, failed_clusters))
        gained = start - model.cost
        model = cheapest(model, [refined_cycles(model)])
        model = prune(refine_tones(refine(model, model.find(Chirp), 3), seasons))
        if gained < 3 + turn * model.n / 200:
            break
    return model


def prune(model: Model) -> Model:
    """Remove every term that no longer lowers the cost."""
    for term in sorted(model.terms, key=lambda term: term.energy):
        model = model.without(term) if model.gain(term) < 0 else model
    model = model.pruned(-1, 1)
    for k in reversed(range(len(model.spectrum.knees))):
        model = cheapest(model, map(model.without, model.spectrum.knees[k : k + 1]))
    return model
