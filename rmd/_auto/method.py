"""The automatic decomposition."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rmd._auto.bands import Band, choose
from rmd._auto.channels import decorrelate
from rmd._auto.scene import SHORTEST, Part, Scene
from rmd._auto.search import Search
from rmd._numerics.checks import Array


def _find(
    x: Array, bands: Sequence[Band] | None, progress: Callable[[int], None]
) -> list[tuple[Part, bool]]:
    """Parts in the channels of `x`, each with whether it is significant."""
    x, known = _shared_gaps(x)
    if (x.shape[-1] if known is None else known.sum()) < SHORTEST or not x.any():
        return [(Part("tone", np.zeros_like(x), 0.0, 0.0), False) for _ in bands or ()]
    rotation = decorrelate(x)
    search = Search(Scene.of(rotation.apply(x), known), progress)
    search.run()
    found = (
        choose(search.scene, search.parts, bands) if bands else [(p, True) for p in search.parts]
    )
    return [(replace(part, wave=rotation.undo(part.wave)), verdict) for part, verdict in found]


def _shared_gaps(x: Array) -> tuple[Array, Array | None]:
    """`x` with zeros wherever any channel has a gap, and the mask of the other samples."""
    known = np.asarray(~np.isnan(x).any(axis=0))
    if known.all():
        return x, None
    if len(x) > 1 and known.sum() < SHORTEST <= x.shape[-1]:
        raise ValueError("the channels of x have too few samples without NaN in common")
    return np.where(known, x, 0), known
