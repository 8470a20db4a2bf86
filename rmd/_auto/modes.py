"""From a fitted model to modes: read the bursts and the events off the residual, and join what
is one oscillation stated in several pieces."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from rmd._auto import bursts
from rmd._auto.events import find_events
from rmd._auto.model import Model
from rmd._auto.pieces import SIGNIFICANT_GAIN, Piece, pieces_of, share_of
from rmd._auto.slow import with_slow_wave
from rmd._auto.spectrum import Hump, low_pass
from rmd._auto.waves import Wave
from rmd._auto.whittle import QUICKEST_TREND
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.measures import analytic

ROUNDING = 1e-6  # of all energy; a trend below it is the error of the other fits
LEFTOVER = 0.05  # of a mode's energy
IRREGULARITY = 0.25
SMOOTH = 1e4  # the fall over a decade of a random walk that is summed once more


def read_modes(model: Model) -> list[Piece]:
    weighting = model.weighting
    pieces, density = [], model.density * weighting.colours
    for piece in pieces_of(model):
        if piece.kind == "band":
            own = share_of(piece.term, model) * density
            wave = bursts.gated(model, model.coefficients, own, density - own, piece.width)
            piece = replace(piece, wave=wave)
        pieces.append(replace(piece, gain=model.gain(piece.term)))
    modes = _joined(_with_sidebands(pieces, model.n), model.n)
    signal = model.residual + sum(part.wave for part in model.parts)
    modes = with_slow_wave(model, modes, signal - sum(mode.wave for mode in modes))
    modes = _with_smooth_floor(model, modes, signal - sum(mode.wave for mode in modes))
    return [*modes, *_events(model, signal - sum(mode.wave for mode in modes))]


def _with_smooth_floor(model: Model, modes: list[Piece], left: Array) -> list[Piece]:
    """Without noise, a floor can follow a trend. It then falls far faster than any drift does."""
    slow, quick = model.spectrum.floor(np.array([1, 10]) / model.n)
    if slow < SMOOTH * quick or model.n < 40:
        return modes
    weighting = model.weighting
    wave = weighting.inverse(weighting.transform(left) * low_pass(model.frequencies, 10 / model.n))
    trends = [mode for mode in modes if mode.kind == "trend"]
    if power(wave).sum() < ROUNDING * sum(mode.energy for mode in modes):
        return modes
    trends.append(Piece("trend", wave, 0.0, 0.0, gain=np.log(slow / quick)))
    return [_united(trends), *(mode for mode in modes if mode not in trends)]


def _events(model: Model, left: Array) -> list[Piece]:
    weighting = model.weighting
    root, coefficients = np.sqrt(model.density * weighting.colours), weighting.transform(left)
    found = find_events(weighting.inverse(coefficients / root) * weighting.known, weighting.known)
    if found is None:
        return []
    events = weighting.forward(found[0]) * root
    # Under a very steep spectrum, the colour that is given back can outgrow the signal.
    if power(coefficients - events).sum() > power(coefficients).sum():
        return []
    return [Piece("events", weighting.inverse(events), 0.25, 0.25, gain=SIGNIFICANT_GAIN + found[1])]


def _joined(pieces: list[Piece], n: int) -> list[Piece]:
    """Each piece joins a stronger one that it belongs to. One that is not faint joins them all."""
    groups: list[list[Piece]] = []
    model_energy = sum(piece.energy for piece in pieces)
    for piece in sorted(pieces, key=lambda piece: -piece.energy):
        hosts = [group for group in groups if any(_belongs(piece, each, n) for each in group if each is group[0] or each.energy > LEFTOVER * group[0].energy)]
        hosts.sort(key=lambda group: abs(group[0].frequency - piece.frequency))
        if not hosts:
            rounding = piece.kind == "trend" and piece.energy < ROUNDING * model_energy
            groups += [] if piece.kind == "swell" or rounding else [[piece]]
            continue
        for other in hosts[1:]:
            if piece.kind == "band" and not (_faint(piece, hosts[0][0]) or _faint(piece, other[0])):
                hosts[0] += other
                groups.remove(other)
        hosts[0].append(piece)
    return [_united(group) for group in groups]


def _united(group: list[Piece]) -> Piece:
    wave = np.sum([each.wave for each in group], axis=0)
    return replace(group[0], wave=wave, gain=max(each.gain for each in group))


def _faint(weak: Piece, strong: Piece) -> bool:
    # The fit of a gliding wave is smooth, and leaves its irregularity to a hump.
    irregular = isinstance(weak.term, Hump) and isinstance(strong.term, Wave)
    return weak.energy < (IRREGULARITY if irregular else LEFTOVER) * strong.energy


def _belongs(weak: Piece, strong: Piece, n: int) -> bool:
    kinds = {weak.kind, strong.kind}
    faint = _faint(weak, strong)
    if strong.kind == "trend" and faint and abs(weak.frequency) * n < QUICKEST_TREND:
        return True
    if kinds & {"trend", "events"}:
        return len(kinds) == 1
    if weak.kind == "swell":  # the skirts of a wave that is not steady, or else noise
        return faint and strong.kind != "tone" and strong.share_near(weak, weak.width) > 0.5
    for burst, band in ((weak, strong), (strong, weak)):
        brief = isinstance(burst.term, Wave) and len(burst.term.sketch.phase) < n / 3
        if brief and band.kind == "band" and abs(burst.frequency - band.frequency) < 2 * band.width:
            return True
    if not faint and max(weak.width, strong.width) > 3 * min(weak.width, strong.width) + 10 / n:
        if kinds != {"band"} or not strong.intermittent:
            return False  # a line that only happens to lie in a broad band
    reach = (weak.width + strong.width) * (2 if faint else 1.5 if kinds == {"band"} else 1) + 1.5 / n
    return weak.share_near(strong, reach) > (0.15 if faint and weak.kind == "band" else 0.6)


def _with_sidebands(pieces: list[Piece], n: int) -> list[Piece]:
    """Tones of one size, evenly on both sides of another, are its modulation."""
    tones = sorted((each for each in pieces if each.kind == "tone"), key=lambda each: each.frequency)
    families = {carrier: [carrier] for carrier in tones}
    f = np.array([tone.frequency for tone in tones])
    for low, high in combinations(tones, 2):
        doubt = np.sqrt(1 / (max(low.gain, 0) + 10) + 1 / (max(high.gain, 0) + 10))
        if abs(np.log(low.energy / high.energy)) < 0.05 + 4 * doubt:
            misses = np.abs(f - (low.frequency + high.frequency) / 2) * n
            carrier = tones[misses.argmin()]
            slow = high.frequency - carrier.frequency < 0.48 * abs(carrier.frequency)
            if misses.min() < 0.02 + doubt and slow and carrier not in (low, high):
                families[carrier] += [low, high]
    for family in sorted(families.values(), key=lambda each: -sum(tone.energy for tone in each)):
        if len(family) == 1 or any(tone not in pieces for tone in family):
            continue
        wave = sum(tone.wave for tone in set(family))
        envelope = np.linalg.norm(analytic(wave), axis=0)
        if family[0].energy > 0.6 * sum(t.energy for t in family) or envelope.std() < envelope.mean() / 5:
            offsets = [abs(tone.frequency - family[0].frequency) for tone in family[1:]]
            width, faintest = max(offsets) / 2, min(tone.energy for tone in family)
            # Of the next pair, noise may hide one.
            family += [
                tone
                for tone in tones
                if tone in pieces
                and tone.energy < faintest
                and abs(abs(tone.frequency - family[0].frequency) - max(offsets) - min(offsets)) * n < 0.3
            ]
            wave = sum(tone.wave for tone in set(family))
            gain = max(tone.gain for tone in family)
            pieces = [piece for piece in pieces if piece not in family]
            pieces.append(replace(family[0], kind="modulated", wave=wave, width=width, gain=gain))
    return pieces
