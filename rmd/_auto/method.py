"""The automatic decomposition, from arrays to arrays."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rmd._auto.inference.bands import Band, choose
from rmd._auto.inference.modes import read_modes
from rmd._auto.likelihood.channels import decorrelate
from rmd._auto.likelihood.model import Model, has_noise_floor
from rmd._auto.likelihood.priors import Calendar
from rmd._auto.search.loop import search
from rmd._auto.terms.modes import Mode
from rmd._numerics.checks import Array
from rmd._numerics.threads import one_blas_thread


@one_blas_thread()
def find_modes(
    x: Array,
    bands: Sequence[Band] | None,
    calendar: Calendar,
    progress: Callable[[int], None],
) -> list[Mode]:
    """The modes of (channels, N) samples of mean zero and size about 1, with NaN in their gaps.

    `calendar` holds the frequencies, such as once a year, at which a tone is no surprise.
    """
    if not has_noise_floor(x):
        return [Mode("tone", np.zeros_like(x), 0.0, 0.0) for _ in bands or ()]
    rotation = decorrelate(x)
    model, impacts = search(Model.of(rotation.apply(x)), calendar, progress)
    modes = read_modes(model, impacts)
    modes = choose(model, modes, bands) if bands else modes
    return [replace(mode, wave=rotation.undo(mode.wave)) for mode in modes]
