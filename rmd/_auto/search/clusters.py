"""Replace terms that are close in frequency by one term, if that lowers the cost."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from rmd._auto.likelihood.model import Model, cheapest
from rmd._auto.likelihood.residual import Term
from rmd._auto.likelihood.spectrum import SLOWEST_WAVE, Peak
from rmd._auto.likelihood.whittle import FASTEST_TREND, trend_peak
from rmd._auto.search.chirps import FAINT
from rmd._auto.search.exchange import cleared, with_chirp, with_old_tones
from rmd._auto.terms import chirps
from rmd._auto.terms.modes import Mode, modes_of
from rmd._auto.terms.resonances import Resonance
from rmd._auto.terms.tones import Tone

CLUSTERED = 8  # cycles in the whole signal; tones this close may be parts of one wave


def merge_clusters(model: Model, failed: set[tuple[int, ...]]) -> Model:
    """Replace each cluster of terms by one peak or one chirp, if that lowers the cost."""
    modes = [m for m in modes_of(model) if m.kind != "trend" and not isinstance(m.term, Resonance)]
    for cluster in [*_clusters(modes, model.n), *_sidebands(modes, model.n)]:
        if sum(mode.energy for mode in cluster) < FAINT * modes[0].energy:
            continue
        f, energies = np.array([[mode.frequency, mode.energy] for mode in cluster]).T
        key, centre = (
            tuple(np.sort(np.round(f * model.n)).tolist()),
            np.average(f, weights=energies),
        )
        terms = [mode.term for mode in cluster if isinstance(mode.term, Term)]
        if key in failed or abs(centre) * model.n < SLOWEST_WAVE or set(terms) - set(model.terms):
            continue
        failed.add(key)
        spreads = (f - centre) ** 2 + [mode.width**2 for mode in cluster]
        width = max(np.sqrt(np.average(spreads, weights=energies)), 1 / model.n)
        bare, old = cleared(model, f.min(), f.max(), terms)
        trials: list[Model | None] = []
        if len(cluster) > 1 or terms:
            height = bare.periodogram.mean(bare.band(centre - width, centre + width))
            trials.append(with_old_tones(bare.with_term(Peak.at(centre, width, height)), old))
        if len(cluster) > 2 and len(terms) < len(cluster):  # one of its tones may be a resonance
            # A pure decay is a tone at zero frequency, and cannot be a resonance.
            for tone in [mode for mode in cluster if mode.kind == "tone" and mode.frequency][:2]:
                resonance = Peak.at(tone.frequency, 1 / model.n, tone.energy / 4)._replace(order=1)
                others = [term for term in old if term is not tone.term]
                first = with_old_tones(bare.under(bare.spectrum.with_term(resonance)), others)
                trials.append(first.refitted(*resonance.band))
        starts = chirps.initial_curves(np.sum([mode.wave for mode in cluster], axis=0), width)
        # A pair of tones equals a sinusoidally modulated carrier, but is kept as two tones.
        if not terms or len(cluster) > 1 + all(mode.kind == "tone" for mode in cluster):
            trials += [with_chirp(model, bare, old, curves) for curves in starts]
        model = cheapest(model, trials)
    return model


def merge_slow_tones(model: Model) -> Model:
    """Replace closely spaced tones near zero frequency by a smooth trend, if that costs less."""
    tones = sorted(model.find(Tone), key=lambda tone: abs(tone.frequency))
    cycles = np.abs([0, *(tone.frequency for tone in tones), 1]) * model.n
    if not (slow := tones[: (np.diff(cycles) > SLOWEST_WAVE).argmax()]):
        return model
    peaks = [peak for peak in model.spectrum.peaks if abs(peak.frequency) * model.n < FASTEST_TREND]
    bare = model.swap(slow, []).under(model.spectrum.without(peaks))
    smooth = bare.with_term(trend_peak(bare.periodogram))
    smooth = smooth.reweighted().with_a_knee()
    return cheapest(model, [smooth, with_old_tones(smooth, slow)])


def _sidebands(modes: Sequence[Mode], n: int) -> Iterator[list[Mode]]:
    """Yield each strong tone with two weaker, similar tones placed symmetrically around it."""
    tones = [mode for mode in modes if mode.kind == "tone"][:12]
    for carrier, first, second in combinations(tones, 3):
        offsets = first.frequency - carrier.frequency, second.frequency - carrier.frequency
        near = CLUSTERED / n < abs(offsets[0]) < abs(carrier.frequency) / 4
        if near and abs(sum(offsets)) * n < 0.3 and first.energy < 3 * second.energy:
            yield [carrier, first, second]


def _clusters(modes: Sequence[Mode], n: int) -> Iterator[list[Mode]]:
    """Yield clusters: the strongest remaining mode, the modes on it, and their adjacent tones."""
    while modes:
        cluster = [modes[0]]
        for member in cluster:
            if member is cluster[0] or member.kind == "tone":
                cluster += [
                    mode
                    for mode in modes
                    if mode not in cluster
                    and mode.share_near(
                        member, member.width + min(mode.width, 2 * member.width) + CLUSTERED / n
                    )
                    > 0.6
                ]
        modes = [mode for mode in modes if mode not in cluster]
        if len(cluster) > 1 or cluster[0].kind in ("band", "modulated", "background"):
            yield cluster
