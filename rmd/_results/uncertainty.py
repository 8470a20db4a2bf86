"""The standard error of each sample of each mode."""

from collections.abc import Sequence

import numpy as np

from rmd._auto import ModeTable, errors
from rmd._numerics.checks import Array
from rmd._numerics.scaling import safe_scale


def standard_errors(
    modes: Array,
    residual: Array,
    t: Array,
    cycles: Array,
    forms: Sequence[str],
    table: ModeTable,
    grid_length: int | None,
    window: int | None,
) -> Array:
    """Return standard errors for (modes, channels, N), given each mode's number of `cycles`.

    `t` runs from 0 to 1, and `forms` is `settings["constraints"]`. `grid_length` is given for
    uneven times, and `window` for the paper's method.
    """
    found, steps = np.zeros(modes.shape), max((grid_length or len(t)) - 1, 1)
    for channel, rest in enumerate(residual if len(modes) else ()):
        scale = max(safe_scale(modes[:, channel]), safe_scale(rest))
        rest = rest / scale
        noise = np.full(len(modes), np.nanvar(rest))
        if not grid_length and np.isnan(table.decays).any():
            noise = errors.noise_densities(rest, cycles / steps)
        for k, mode in enumerate(modes[:, channel] / scale):
            if np.isnan(decay := table.decays[k] * steps):
                variance = errors.variances(mode, rest, t, cycles[k], noise[k], window)
            else:
                variance = errors.tone_variances(mode, t, cycles[k], decay, ~np.isnan(rest))
                variance *= (table.noise[k, channel] / scale) ** 2
            found[k, channel] = np.sqrt(variance) * scale
    found[np.flatnonzero(np.isin(forms, ("modulated", "harmonic")))] *= errors.CHIRP_ERROR
    return found
