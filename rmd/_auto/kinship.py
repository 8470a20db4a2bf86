"""Which parts might belong to one physical component."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from rmd._auto.scene import Part
from rmd._numerics.measures import centre_and_width

NEAR_CYCLES = 5  # over the whole signal
DEEPEST_SIDEBAND = 0.3  # of the carrier's energy; full modulation gives a quarter
WIDEST_SIDEBAND = 0.48  # of the carrier frequency; at a half, harmonics would qualify
LEFTOVER = 0.02  # of a mode's energy
FAINT_LEFTOVER = 1e-4
SAME_WAVE = 0.7  # the correlation of two parts that are one wave fitted twice


def relatives(anchor: Part, parts: Sequence[Part], n: int) -> list[Part]:
    """The anchor, then the parts chained to it by nearness or as evenly spaced sidebands."""
    links = [{a, b} for a, b in combinations(parts, 2) if touch(a, b, n)]
    tones = sorted((part for part in parts if part.kind == "tone"), key=lambda part: part.frequency)
    links += [set(three) for three in combinations(tones, 3) if _sidebands(*three, n)]
    family = {anchor}
    while growth := [link for link in links if link & family and link - family]:
        family = family.union(*growth)
    return [anchor, *(part for part in parts if part in family and part is not anchor)]


def touch(a: Part, b: Part, n: int) -> bool:
    return abs(a.frequency - b.frequency) <= a.width + b.width + NEAR_CYCLES / n


def absorb_leftovers(parts: Sequence[Part], n: int) -> list[Part]:
    """Add each leftover, weakest first, to the nearest part that it belongs to."""
    # A complex band can settle on zero frequency, where it is a trend in all but name.
    parts = [replace(p, kind="trend") if abs(p.frequency) * n < 0.5 else p for p in parts]
    kept = sorted(_with_sidebands(parts, n), key=lambda part: part.energy)
    position = 0
    while position < len(kept):
        part, stronger = kept[position], kept[position + 1 :]
        hosts = [host for host in stronger if _is_leftover(part, host, n)]
        if not hosts:
            position += 1
            continue
        host = min(hosts, key=lambda other: abs(other.frequency - part.frequency))
        whole = replace(host, wave=host.wave + part.wave)
        if host.kind != "trend":
            whole = replace(whole, frequency=centre_and_width(whole.wave)[0])
        kept[kept.index(host)] = whole
        del kept[position]
    return kept


def _with_sidebands(parts: Sequence[Part], n: int) -> list[Part]:
    """A tone between two like, weak ones is one wave, even if its envelope was too quick to fit."""
    tones = sorted((part for part in parts if part.kind == "tone"), key=lambda part: part.frequency)
    kept = list(parts)
    for low, carrier, high in zip(tones, tones[1:], tones[2:], strict=False):
        weaker, stronger = sorted((low.energy, high.energy))
        alike = stronger < min(2.5 * weaker, DEEPEST_SIDEBAND * carrier.energy)
        if alike and low in kept and _sidebands(low, carrier, high, n):
            wave, width = low.wave + carrier.wave + high.wave, high.frequency - low.frequency
            kept = [part for part in kept if part not in (low, carrier, high)]
            kept.append(replace(carrier, kind="modulated", wave=wave, width=width / 2))
    return kept


def _is_leftover(part: Part, host: Part, n: int) -> bool:
    """Whether `part` is only what the model of `host` could not express."""
    if part.kind == host.kind == "trend" or _overlap(part, host) > SAME_WAVE or _inside(part, host):
        return True
    if host.kind == "tone" or part.energy > LEFTOVER * host.energy:
        return False
    steady, faint = part.kind == "tone", part.energy < FAINT_LEFTOVER * host.energy
    if host.kind == "trend":
        cycles = abs(part.frequency) * n
        return cycles < 16 if faint else not steady and touch(part, host, n) and cycles < 10
    if part.kind == "harmonic":
        return faint
    close = abs(part.frequency - host.frequency) < WIDEST_SIDEBAND * abs(host.frequency)
    return touch(part, host, n) or (faint and not steady) or (close and (faint or not steady))


def _inside(part: Part, host: Part) -> bool:
    """A band has no shape of its own by which to tell it from what lies in it."""
    kinds = {part.kind, host.kind}
    if "trend" in kinds or not kinds & {"band", "harmonic"}:
        return False
    # High harmonics are wider than the distance between them.
    reach = max(part.width, host.width) / (2 if "harmonic" in kinds else 1)
    return abs(part.frequency - host.frequency) < min(reach, abs(host.frequency) / 5)


def _overlap(a: Part, b: Part) -> float:
    if a.kind == b.kind == "tone":
        return 0.0  # close tones are alike, and yet were told apart
    return float(np.vdot(a.wave, b.wave).real / np.sqrt(a.energy * b.energy))


def _sidebands(low: Part, carrier: Part, high: Part, n: int) -> bool:
    below, above = carrier.frequency - low.frequency, high.frequency - carrier.frequency
    return bool(
        abs(above - below) * n < 0.6
        and above < WIDEST_SIDEBAND * abs(carrier.frequency)
        and abs(np.log(low.energy / high.energy)) < np.log(16)
    )
