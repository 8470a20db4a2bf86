"""Proposals for the knees and the peaks of the spectrum."""

from rmd._auto.likelihood import whittle
from rmd._auto.likelihood.model import Model, cheapest
from rmd._auto.likelihood.spectrum import Knee, Peak

MAX_PEAKS = 16


def shape_spectrum(model: Model) -> Model:
    """Add knees and peaks to the noise spectrum while the cost falls.

    A peak that is too broad or too low to be a wave only corrects the noise floor. It is accepted
    only if no knee and no other peak lowers the cost.
    """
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
            broad = isinstance(term, Peak) and term.side != 0
            broad = broad and not trial.spectrum.oscillates(trial.spectrum.peaks[-1], model.n)
            (last if broad else first).append(trial)
        best = cheapest(model, first)
        if best is model and (best := cheapest(model, last)) is model:
            break
        model = best
    return model


def add_knees(model: Model) -> Model:
    return model if (bent := model.with_a_knee()) is model else add_knees(bent)
