"""Terms that lie together, and may be cheaper as one."""

from collections.abc import Iterator, Sequence

import numpy as np

from rmd._auto.likelihood.model import Model, Term, cheapest
from rmd._auto.likelihood.spectrum import SLOWEST_WAVE, Peak
from rmd._auto.likelihood.whittle import QUICKEST_TREND, trend_peak
from rmd._auto.search.chirps import FAINT
from rmd._auto.search.exchange import cleared, reoffered, with_chirp
from rmd._auto.terms import chirps
from rmd._auto.terms.modes import Mode, modes_of
from rmd._auto.terms.tones import Tone

CLUSTERED = 8  # cycles in the whole signal; tones this close may be pieces of one wave


def merge_clusters(model: Model, vain: set[tuple[int, ...]]) -> Model:
    """Terms that lie together may be cheaper as one peak, or as one wave."""
    pieces = [piece for piece in modes_of(model) if piece.kind != "trend"]
    for cluster in _clusters(pieces, model.n):
        if sum(piece.energy for piece in cluster) < FAINT * pieces[0].energy:
            continue
        f, energies = np.array([[piece.frequency, piece.energy] for piece in cluster]).T
        key, centre = (
            tuple(np.sort(np.round(f * model.n)).tolist()),
            np.average(f, weights=energies),
        )
        parts = [piece.term for piece in cluster if isinstance(piece.term, Term)]
        if key in vain or abs(centre) * model.n < SLOWEST_WAVE or set(parts) - set(model.parts):
            continue
        vain.add(key)
        spreads = (f - centre) ** 2 + [piece.width**2 for piece in cluster]
        width = max(np.sqrt(np.average(spreads, weights=energies)), 1 / model.n)
        bare, old = cleared(model, f.min(), f.max(), parts)
        trials: list[Model | None] = []
        if len(cluster) > 1 or parts:
            height = bare.periodogram.mean(bare.band(centre - width, centre + width))
            trials.append(reoffered(bare.with_term(Peak.at(centre, width, height)), old))
        if len(cluster) > 2 and len(parts) < len(cluster):  # one of its tones may be a resonance
            for tone in [piece for piece in cluster if piece.kind == "tone"][:2]:
                resonance = Peak.at(tone.frequency, 1 / model.n, tone.energy / 4)._replace(order=1)
                others = [term for term in old if term is not tone.term]
                first = reoffered(bare.under(bare.spectrum.with_term(resonance)), others)
                trials.append(first.refitted(*resonance.band))
        starts = chirps.traced(np.sum([piece.wave for piece in cluster], axis=0), width)
        # Two tones are exactly a carrier under a sinusoid, and yet they are two.
        if not parts or len(cluster) > 1 + all(piece.kind == "tone" for piece in cluster):
            trials += [with_chirp(model, bare, old, curves) for curves in starts]
        model = cheapest(model, trials)
    return model


def merge_bends(model: Model) -> Model:
    """Tones that follow one another closely from zero up may be cheaper as a smooth trend."""
    tones = sorted(model.find(Tone), key=lambda tone: abs(tone.frequency))
    cycles = np.abs([0, *(tone.frequency for tone in tones), 1]) * model.n
    if not (slow := tones[: (np.diff(cycles) > SLOWEST_WAVE).argmax()]):
        return model
    peaks = [
        peak for peak in model.spectrum.peaks if abs(peak.frequency) * model.n < QUICKEST_TREND
    ]
    bare = model.swap(slow, []).under(model.spectrum.without(peaks))
    smooth = bare.with_term(trend_peak(bare.periodogram))
    smooth = smooth.reweighted().with_a_knee()
    return cheapest(model, [smooth, reoffered(smooth, slow)])


def _clusters(pieces: Sequence[Mode], n: int) -> Iterator[list[Mode]]:
    """The strongest piece with those that lie on it, and the tones next to those; then the next."""
    while pieces:
        cluster = [pieces[0]]
        for member in cluster:
            if member is cluster[0] or member.kind == "tone":
                cluster += [
                    piece
                    for piece in pieces
                    if piece not in cluster
                    and piece.share_near(
                        member, member.width + min(piece.width, 2 * member.width) + CLUSTERED / n
                    )
                    > 0.6
                ]
        pieces = [piece for piece in pieces if piece not in cluster]
        if len(cluster) > 1 or cluster[0].kind in ("band", "modulated", "swell"):
            yield cluster
