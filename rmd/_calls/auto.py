"""The automatic decomposition."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rmd._auto.bands import check_bands
from rmd._auto.gaps import prepare, typical_level
from rmd._auto.method import find_modes
from rmd._input.intake import as_recording
from rmd._input.timing import calendar
from rmd._numerics import checks
from rmd._numerics.measures import centre_and_width
from rmd._results.decomposition import Decomposition


def auto(
    x: Any,
    fs: float | None = None,
    *,
    bands: Sequence[tuple[float, float]] | None = None,
    n_modes: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> Decomposition:
    """Split a signal into the modes that stand out from its noise, with nothing to tune.

    Parameters
    ----------
    x : (N,) or (channels, N) array, pandas Series or DataFrame, or Recording
        Real or complex. NaN marks a gap: modes run through it, and the residual stays NaN.
    fs : float, optional
        Sampling rate. By default the input's own, or else 1.
    bands : list of (low, high), optional
        Return the best mode in each band, in this order. `significant` says whether to believe it.
    n_modes : int, optional
        Keep at most this many modes, the strongest.
    progress : callable, optional
        Called after each step with the number of parts found so far.

    Returns
    -------
    Decomposition
        Modes by rising frequency; none for noise alone. The mean goes to the trend if there is
        one, and else to the residual. `settings` says what was chosen for each mode.

    Examples
    --------
    >>> import numpy as np, rmd
    >>> t = np.arange(2000) / 200
    >>> noise = np.random.default_rng(0).standard_normal(2000)
    >>> x = np.sin(2 * np.pi * 2 * t) + np.sin(2 * np.pi * 19 * t) + noise
    >>> rmd.auto(x, fs=200).frequencies.round(1)
    array([ 2., 19.])
    """
    recording = as_recording(x, fs, gaps=True)
    if bands is not None:
        bands = check_bands(bands, recording.fs, not np.iscomplexobj(recording.values))
    if n_modes is not None:
        n_modes = checks.integer("n_modes", n_modes, len(bands) if bands else 1)
    scaled, scale = prepare(recording.values)
    if np.isnan(scaled).all(axis=1).any():
        raise ValueError("x has a channel that is all NaN: there is nothing to decompose")
    unit_bands = bands and [(low / recording.fs, high / recording.fs) for low, high in bands]
    found = find_modes(scaled, unit_bands, calendar(recording), progress or (lambda count: None))
    if not bands:
        found = sorted(found, key=lambda mode: -mode.energy)[:n_modes]
        found.sort(key=lambda mode: (mode.kind != "trend", centre_and_width(mode.wave)[0]))

    modes = np.zeros((len(found), *scaled.shape), scaled.dtype)
    for row, mode in zip(modes, found, strict=True):
        np.multiply(mode.wave, scale, out=row)
    if found and found[0].kind == "trend":
        modes[0] += typical_level(recording.values - modes.sum(axis=0))
    n = scaled.shape[-1]
    settings = {
        "bands": [list(band) for band in bands] if bands else None,
        "max_modes": n_modes,
        "n_modes": len(found),
        "constraints": [mode.kind for mode in found],
        "windows": [min(n, round(1 / max(mode.width, 1 / n))) for mode in found],
    }
    significant = np.array([mode.significant for mode in found], bool)
    return Decomposition._of(recording, modes, "auto", settings, _significant=significant)
