"""The automatic decomposition."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from time import monotonic
from typing import Any

import numpy as np

from rmd._auto import CYCLE_LIMIT, Band, Calendar, Outcome, solve_even, solve_uneven
from rmd._calls.arguments import check_bands, check_errors
from rmd._input import calendar
from rmd._input.intake import as_recording, at_times
from rmd._input.placing import exact_grid
from rmd._input.recording import Labels, Recording
from rmd._input.timing import Grid, elapsed
from rmd._numerics import checks
from rmd._numerics.checks import Array
from rmd._results.decomposition import Decomposition

MOST_VALUES = 10_000_000  # samples × channels; each takes several hundred bytes
REPORT_INTERVAL = 1.0  # seconds between calls of `progress` while the count is unchanged

Progress = Callable[[int], None]


def auto(
    x: Any,
    fs: float | None = None,
    *,
    times: Any = None,
    errors: Any = None,
    bands: Sequence[tuple[float, float]] | None = None,
    n_modes: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> Decomposition:
    """Split a signal into the modes that stand out from its noise, with nothing to tune.

    Parameters
    ----------
    x : (N,) or (channels, N) array, Series, DataFrame, DataArray or Recording
        Real or complex. NaN marks a gap. The modes continue through a gap, and the residual is
        NaN there.
    fs : float, optional
        Sampling rate. The default is the rate of the input, or 1 if it has none.
    times : (N,) numbers or dates, optional
        When each sample was taken, at any spacing and in any order. The modes are given at these
        times, and the samples are never interpolated. Numbers are in seconds, or in samples if
        `fs` is given.
    errors : array, optional
        Each sample's standard error, in the shape of `x` or (N,). Only their ratios are used: the
        level of the noise is still estimated. If they are given, the model for uneven times is
        used even for evenly spaced samples.
    bands : list of (low, high), optional
        Return the best mode in each band, in this order. The result's `significant` says whether
        each mode stands out from the noise.
        With uneven times a band may lie above the median sampling rate.
    n_modes : int, optional
        Keep at most this many modes, the strongest.
    progress : callable, optional
        Called with the number of terms found so far, whenever that number grows and otherwise
        about once per second.

    Returns
    -------
    Decomposition
        Its `modes` have the shape ``(n_modes, *x.shape)``, in order of increasing frequency. Pure
        noise seldom gives a mode. The mean is part of the trend if there is one, and otherwise of
        the residual. `settings` records what was chosen for each mode.

    Raises
    ------
    ValueError
        If an argument is invalid, or `x` has more than 10 million values.

    References
    ----------
    P. Whittle, "Estimation and information in stationary time series", Arkiv för Matematik 2, 1953.

    D. J. C. MacKay, "Bayesian interpolation", Neural Computation 4, 1992.

    Examples
    --------
    >>> import numpy as np, rmd
    >>> t = np.arange(2000) / 200
    >>> noise = np.random.default_rng(0).standard_normal(2000)
    >>> x = np.sin(2 * np.pi * 2 * t) + np.sin(2 * np.pi * 19 * t) + noise
    >>> rmd.auto(x, fs=200).frequencies.round(1)
    array([ 2., 19.])
    """
    progress = checks.callback("progress", progress)
    if times is None:
        recording = as_recording(x, fs, gaps=True, any_times=True)
    else:
        recording = at_times(x, times, fs)
    if recording.values.size > MOST_VALUES:
        raise ValueError(
            f"x has {recording.values.size:,} values, and the limit for one fit is "
            f"{MOST_VALUES:,}: use rmd.blockwise (--block), which takes it piece by piece"
        )
    if np.isnan(np.atleast_2d(recording.values)).all(axis=1).any():
        raise ValueError("x has a channel that is all NaN: there is nothing to decompose")
    errors, labels = check_errors(errors, recording), recording._labels
    if labels.even and errors is None:
        result = _of_even(recording, bands, n_modes, _paced(progress))
    else:
        recording = replace(recording, _labels=replace(labels, time=recording.time, even=False))
        result = _of_any_times(recording, errors, bands, n_modes, _paced(progress))
    progress(len(result.modes))
    return result


auto.automatic = True  # type: ignore[attr-defined]


def is_automatic(method: Callable[..., Decomposition]) -> bool:
    """Return whether a method chooses its own number of modes and accepts gaps."""
    return getattr(method, "automatic", False)


def _of_any_times(
    recording: Recording, errors: Array | None, bands: Any, n_modes: int | None, progress: Progress
) -> Decomposition:
    if not (span := elapsed(recording.time, recording.time_unit).max()):
        raise ValueError("errors need at least two samples")
    bands = check_bands(bands, recording, CYCLE_LIMIT / span, "the limit of the search")
    grid = exact_grid(recording.time, recording.time_unit) if errors is None else None
    if grid and np.abs(bands or 0).max() <= grid.fs / 2 * (1 + 1e-9):
        return _on_grid(recording, grid, bands, n_modes, progress)
    return _of_uneven(recording, errors, bands, n_modes, progress)


def _of_even(
    recording: Recording, bands: Any, n_modes: int | None, progress: Progress
) -> Decomposition:
    fs, labels = recording.fs, recording._labels
    bands = check_bands(bands, recording, fs / 2, "the Nyquist frequency")
    n_modes = _checked_count(n_modes, bands)
    dates = Calendar(calendar.frequencies(recording), calendar.marks(labels.time, labels.index))
    x, unit_bands = np.atleast_2d(recording.values), bands and [(a / fs, b / fs) for a, b in bands]
    outcome = solve_even(x, unit_bands, n_modes, dates, progress)
    return _result(recording, outcome, bands, n_modes)


def _on_grid(
    recording: Recording,
    grid: Grid,
    bands: list[Band] | None,
    n_modes: int | None,
    progress: Progress,
) -> Decomposition:
    """Fit times that lie on a grid as even samples, with gaps at the unused grid points."""
    labels = recording._labels
    on_grid = Labels(grid.unit, labels.channels, grid.time, labels.index, grid.places)
    spread = Recording(grid.spread(recording.values), grid.fs, on_grid)
    even = _of_even(spread, bands, n_modes, progress)
    if np.array_equal(grid.places, np.arange(len(grid.time))):
        return replace(even, _labels=replace(labels, even=True, notes=recording.notes))
    modes, significant = even.modes[..., grid.places], even.significant
    return Decomposition._of(
        recording,
        modes,
        "auto",
        even.settings,
        _significant=significant,
        _fit=even._fit,
        _even=even,
    )


def _of_uneven(
    recording: Recording,
    errors: Array | None,
    bands: list[Band] | None,
    n_modes: int | None,
    progress: Progress,
) -> Decomposition:
    t, x = elapsed(recording.time, recording.time_unit), np.atleast_2d(recording.values)
    span, n_modes = t.max(), _checked_count(n_modes, bands)
    unit_bands = bands and [(low * span, high * span) for low, high in bands]
    outcome = solve_uneven(t / span, x, errors, unit_bands, n_modes, progress)
    result, waves = _result(recording, outcome, bands, n_modes), outcome.even
    assert waves is not None
    modes = waves.reshape(len(waves), *result.residual.shape[:-1], waves.shape[-1])
    rate, rest = (waves.shape[-1] - 1) / span, np.zeros(modes.shape[1:], modes.dtype)
    return replace(
        result, _even=replace(result, modes=modes, residual=rest, fs=rate, _labels=Labels())
    )


def _checked_count(n_modes: int | None, bands: list[Band] | None) -> int | None:
    return None if n_modes is None else checks.integer("n_modes", n_modes, len(bands or [0]))


def _paced(progress: Progress) -> Progress:
    """Limit how often `progress` is called, because the search reports after every trial."""
    most, since = -1, monotonic()

    def report(count: int) -> None:
        nonlocal most, since
        if count > most or monotonic() > since + REPORT_INTERVAL:
            most, since = max(most, count), monotonic()
            progress(count)

    return report


def _result(
    recording: Recording, outcome: Outcome, bands: list[Band] | None, n_modes: int | None
) -> Decomposition:
    modes, n = outcome.modes, recording.values.shape[-1]
    settings = {
        "bands": [list(band) for band in bands] if bands else None,
        "max_modes": n_modes,
        "n_modes": len(modes),
        "constraints": [mode.kind for mode in modes],
        "windows": [min(n, round(1 / max(mode.width, 1 / n))) for mode in modes],
    }
    significant = np.array([mode.significant for mode in modes], bool)
    return Decomposition._of(
        recording, outcome.waves, "auto", settings, _significant=significant, _fit=outcome.fit
    )
