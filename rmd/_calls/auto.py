"""The automatic decomposition."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rmd._auto import uneven
from rmd._auto.inference.bands import Band, check_bands
from rmd._auto.likelihood.gaps import prepare, typical_level
from rmd._auto.likelihood.priors import Calendar
from rmd._auto.method import find_modes
from rmd._auto.terms.modes import Mode
from rmd._input.intake import as_recording, at_times
from rmd._input.placing import exact_grid
from rmd._input.recording import Labels, Recording
from rmd._input.timing import calendar, elapsed
from rmd._numerics import checks
from rmd._numerics.checks import Array
from rmd._numerics.measures import centre_and_width
from rmd._results.decomposition import Decomposition


def auto(
    x: Any,
    fs: float | None = None,
    *,
    times: Any = None,
    bands: Sequence[tuple[float, float]] | None = None,
    n_modes: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> Decomposition:
    """Split a signal into the modes that stand out from its noise, with nothing to tune.

    Parameters
    ----------
    x : (N,) or (channels, N) array, Series, DataFrame, DataArray or Recording
        Real or complex. NaN marks a gap: modes run through it, and the residual stays NaN.
    fs : float, optional
        Sampling rate. By default the input's own, or else 1.
    times : (N,) numbers or dates, optional
        When each sample was taken, at any spacing and in any order. The modes are at these times,
        and the samples are never interpolated. Numbers count as seconds, or with `fs` as samples.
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
    if times is None:
        recording = as_recording(x, fs, gaps=True, any_times=True)
    else:
        recording = at_times(x, times, fs)
    if np.isnan(np.atleast_2d(recording.values)).all(axis=1).any():
        raise ValueError("x has a channel that is all NaN: there is nothing to decompose")
    solve = _of_even if recording._labels.even else _of_any_times
    return solve(recording, bands, n_modes, progress or (lambda count: None))


def _of_even(
    recording: Recording, bands: Any, n_modes: int | None, progress: Callable[[int], None]
) -> Decomposition:
    bands, n_modes = _checked(recording, recording.fs, bands, n_modes)
    scaled, scale = prepare(recording.values)
    unit_bands = bands and [(low / recording.fs, high / recording.fs) for low, high in bands]
    found = find_modes(scaled, unit_bands, Calendar(calendar(recording), {}), progress)
    if not bands:
        found = [found[k] for k in _strongest(found, [mode.wave for mode in found], n_modes)]
    return _result(recording, found, scale, bands, n_modes)


def _of_any_times(
    recording: Recording, bands: Any, n_modes: int | None, progress: Callable[[int], None]
) -> Decomposition:
    labels, n = recording._labels, recording.values.shape[-1]
    if grid := exact_grid(recording.time, labels.unit):
        on_grid = Labels(grid.unit, labels.channels, grid.time)
        spread = Recording(grid.spread(recording.values), grid.fs, on_grid)
        even = _of_even(spread, bands, n_modes, progress)
        if np.array_equal(grid.places, np.arange(len(grid.time))):
            return replace(even, _labels=replace(labels, even=True))
        modes, significant = even.modes[..., grid.places], even.significant
        return Decomposition._of(
            recording, modes, "auto", even.settings, _significant=significant, _even=even
        )

    t = elapsed(recording.time, labels.unit)
    span, order = t.max(), np.argsort(t, kind="stable")
    bands, n_modes = _checked(recording, 2 * uneven.LIMIT / span, bands, n_modes)
    scaled, scale = prepare(recording.values[..., order])
    unit_bands = bands and [(low * span, high * span) for low, high in bands]
    found, waves = uneven.find_modes(
        t / span, scaled[:, np.argsort(order)], None, unit_bands, progress
    )
    kept = list(range(len(found))) if bands else _strongest(found, list(waves), n_modes)
    found = [replace(found[k], width=found[k].width / n) for k in kept]
    result = _result(recording, found, scale, bands, n_modes)
    modes = (waves[kept] * scale).reshape(len(kept), *result.residual.shape[:-1], waves.shape[-1])
    rate, rest = (waves.shape[-1] - 1) / span, np.zeros(modes.shape[1:], modes.dtype)
    even = Decomposition(
        modes, rest, rate, "auto", result.settings, _significant=result.significant
    )
    return replace(result, _even=even)


def _strongest(found: list[Mode], waves: list[Array], count: int | None) -> list[int]:
    """Which modes to keep: the trend first, then by the rising frequency of their even `waves`."""
    kept = sorted(range(len(found)), key=lambda k: -found[k].energy)[:count]
    return sorted(kept, key=lambda k: (found[k].kind != "trend", centre_and_width(waves[k])[0]))


def _checked(
    recording: Recording, fs: float, bands: Any, n_modes: int | None
) -> tuple[list[Band] | None, int | None]:
    if bands is not None:
        bands = check_bands(bands, fs, not np.iscomplexobj(recording.values))
    if n_modes is not None:
        n_modes = checks.integer("n_modes", n_modes, len(bands) if bands else 1)
    return bands, n_modes


def _result(
    recording: Recording,
    found: list[Mode],
    scale: float,
    bands: list[Band] | None,
    n_modes: int | None,
) -> Decomposition:
    values = np.atleast_2d(recording.values)
    modes, n = np.zeros((len(found), *values.shape), values.dtype), values.shape[-1]
    for row, mode in zip(modes, found, strict=True):
        np.multiply(mode.wave, scale, out=row)
    if found and found[0].kind == "trend":
        modes[0] += typical_level(values - modes.sum(axis=0))
    settings = {
        "bands": [list(band) for band in bands] if bands else None,
        "max_modes": n_modes,
        "n_modes": len(found),
        "constraints": [mode.kind for mode in found],
        "windows": [min(n, round(1 / max(mode.width, 1 / n))) for mode in found],
    }
    significant = np.array([mode.significant for mode in found], bool)
    from rmd._auto.fit import Fit; from rmd._auto.terms.cycles import Cycles
    fit = Fit(np.array([0 if bands else m.fundamental for m in found]), np.array([bool(m.fundamental) and not isinstance(m.term, Cycles) for m in found]))
    return Decomposition._of(recording, modes, "auto", settings, _significant=significant, _fit=fit)
