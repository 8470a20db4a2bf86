"""The automatic decomposition of samples at any times, from arrays to arrays."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rmd._auto.inference.bands import Band
from rmd._auto.inference.uneven import read_curves, silence
from rmd._auto.likelihood.model import has_noise_floor
from rmd._auto.likelihood.uneven import Model, Samples
from rmd._auto.search.uneven import search
from rmd._auto.terms.modes import Mode
from rmd._numerics.checks import Array
from rmd._numerics.parts import as_real, restored
from rmd._numerics.threads import one_blas_thread

REACH = 10  # times half the usual rate, up to which frequencies are searched
MOST_CYCLES = 2**18  # that the search goes to, unless half the usual rate or a band is higher
LIMIT = 2**21  # cycles in the whole record
SAMPLES_A_CYCLE = 6  # on the even grid


class Found(NamedTuple):
    """Modes at the samples' times, and (modes, channels, M) the same on an even grid from 0 to 1.

    Their rates and widths are in cycles over the whole record.
    """

    modes: list[Mode]
    even: Array


@one_blas_thread()
def find_modes(
    t: Array,
    x: Array,
    errors: Array | None,
    bands: Sequence[Band] | None,
    progress: Callable[[int], None],
) -> Found:
    """`x` is as for the even method. Its times `t` run from 0 to 1, in any order."""
    unsigned = tuple((max(low, -high, 0), max(-low, high)) for low, high in bands or ())
    data = _samples(t, x, errors, unsigned)
    if has_noise_floor(x):
        curves = read_curves(search(Model(data), progress), unsigned)
    else:
        curves = [silence(len(data.values)) for _ in unsigned]
    quickest = max((curve.frequency + 3 * curve.width for curve in curves), default=0)
    grid = np.linspace(0, 1, max(int(SAMPLES_A_CYCLE * quickest), 512))
    even = np.array([restored(curve.at(grid), x) for curve in curves], x.dtype)
    return Found(
        [Mode(c.kind, restored(c.at(t), x), c.frequency, c.width, gain=c.gain) for c in curves],
        even.reshape(-1, len(x), len(grid)),
    )


def _samples(t: Array, x: Array, errors: Array | None, bands: tuple[Band, ...]) -> Samples:
    steps, order = np.diff(np.unique(t)), np.argsort(t, kind="stable")
    nyquist, multiples = 0.5 / np.median(steps), steps / steps.min()
    if nyquist > LIMIT:
        raise ValueError(
            f"the times span {2 * nyquist:.3g} of their usual steps, and the limit is "
            f"{2 * LIMIT:,}: split the recording at its longest pauses"
        )
    top = min(REACH * nyquist, max(MOST_CYCLES, nyquist))
    if np.abs(multiples - np.round(multiples)).max() < 1e-3:  # on a grid, aliases are exact
        top = min(top, 0.5 / steps.min())
    top = max([top, *(high for _, high in bands)])
    parts, variances = as_real(x)[:, order], None
    if errors is not None:
        variances = as_real(errors * (1 + 1j) if np.iscomplexobj(x) else errors)[:, order] ** 2
    return Samples(t[order], np.nan_to_num(parts), ~np.isnan(parts), nyquist, top, bands, variances)
