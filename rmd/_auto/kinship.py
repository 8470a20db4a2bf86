"""Which parts might belong to one physical component."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from rmd._auto.scene import Part

NEAR_CYCLES = 5  # over the whole signal
WIDEST_SIDEBAND = 0.45  # of the carrier frequency; at a half, harmonics would qualify
LEFTOVER = 0.02  # of a mode's energy
FAINT_LEFTOVER = 1e-4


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


def is_leftover(part: Part, host: Part, n: int) -> bool:
    """Whether `part` is only what the model of `host` could not express."""
    if part.kind == "harmonic":
        return host.kind not in ("tone", "trend") and part.energy < FAINT_LEFTOVER * host.energy
    if "band" in (part.kind, host.kind) and "trend" not in (part.kind, host.kind):
        inside = abs(part.frequency - host.frequency) < min(
            max(part.width, host.width) / 2, abs(host.frequency) / 5
        )
        if inside and part.energy <= host.energy:
            return True  # a band has no shape of its own by which to tell it from what lies in it
    if host.kind == "tone" or part.energy > LEFTOVER * host.energy:
        return False
    if host.kind == "trend":
        return part.kind != "tone" and touch(part, host, n) and part.frequency * n < 10
    faint = part.energy < FAINT_LEFTOVER * host.energy
    close = abs(part.frequency - host.frequency) < WIDEST_SIDEBAND * abs(host.frequency)
    return (
        touch(part, host, n)
        or (faint and part.kind != "tone")
        or (close and (faint or part.kind != "tone"))
    )


def _sidebands(low: Part, carrier: Part, high: Part, n: int) -> bool:
    below, above = carrier.frequency - low.frequency, high.frequency - carrier.frequency
    return bool(
        abs(above - below) * n < 0.6
        and above < WIDEST_SIDEBAND * abs(carrier.frequency)
        and abs(np.log(low.energy / high.energy)) < np.log(16)
    )
