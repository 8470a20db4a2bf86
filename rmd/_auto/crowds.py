"""Terms that lie together, and may be cheaper as one."""

from collections.abc import Iterator, Sequence

import numpy as np

from rmd._auto import waves
from rmd._auto.exchange import cleared, reoffered, with_wave
from rmd._auto.gliding import FAINT
from rmd._auto.model import Model, Part, cheapest
from rmd._auto.pieces import Piece, pieces_of
from rmd._auto.spectrum import SLOWEST_WAVE, Hump

CROWDED = 8  # cycles in the whole signal; tones this close may be pieces of one wave


def merge_crowds(model: Model, vain: set[tuple[int, ...]]) -> Model:
    """Terms that lie together may be cheaper as one hump, or as one wave."""
    pieces = [piece for piece in pieces_of(model) if piece.kind != "trend"]
    for crowd in _crowds(pieces, model.n):
        if sum(piece.energy for piece in crowd) < FAINT * pieces[0].energy:
            continue
        f, energies = np.array([[piece.frequency, piece.energy] for piece in crowd]).T
        key, centre = (
            tuple(np.sort(np.round(f * model.n)).tolist()),
            np.average(f, weights=energies),
        )
        parts = [piece.term for piece in crowd if isinstance(piece.term, Part)]
        if key in vain or abs(centre) * model.n < SLOWEST_WAVE or set(parts) - set(model.parts):
            continue
        vain.add(key)
        spreads = (f - centre) ** 2 + [piece.width**2 for piece in crowd]
        width = max(np.sqrt(np.average(spreads, weights=energies)), 1 / model.n)
        bare, old = cleared(model, f.min(), f.max(), parts)
        trials: list[Model | None] = []
        if len(crowd) > 1 or parts:
            height = bare.periodogram.mean(bare.band(centre - width, centre + width))
            trials.append(reoffered(bare.with_term(Hump.at(centre, width, height)), old))
        if len(crowd) > 2 and len(parts) < len(crowd):  # one of its tones may be a resonance
            for tone in [piece for piece in crowd if piece.kind == "tone"][:2]:
                resonance = Hump.at(tone.frequency, 1 / model.n, tone.energy / 4)._replace(order=1)
                others = [term for term in old if term is not tone.term]
                first = reoffered(bare.under(bare.spectrum.with_term(resonance)), others)
                trials.append(first.refitted(*resonance.band))
        sketches = waves.traced(np.sum([piece.wave for piece in crowd], axis=0), width)
        # Two tones are exactly a carrier under a sinusoid, and yet they are two.
        if not parts or len(crowd) > 1 + all(piece.kind == "tone" for piece in crowd):
            trials += [with_wave(model, bare, old, sketch) for sketch in sketches]
        model = cheapest(model, trials)
    return model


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
                    and piece.share_near(
                        member, member.width + min(piece.width, 2 * member.width) + CROWDED / n
                    )
                    > 0.6
                ]
        pieces = [piece for piece in pieces if piece not in crowd]
        if len(crowd) > 1 or crowd[0].kind in ("band", "modulated", "swell"):
            yield crowd
