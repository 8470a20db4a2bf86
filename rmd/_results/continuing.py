"""From a result to its forecast, by the means that suit its method."""

import numpy as np

from rmd._auto.forecasting.blend import Ahead, forecast
from rmd._auto.forecasting.predictors import impulse_response, recurred
from rmd._auto.likelihood.model import SHORTEST
from rmd._input.timing import MAX_VALUES, future_times
from rmd._numerics import checks
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.scaling import safe_scale
from rmd._paper.penalty import Penalty
from rmd._paper.recurrence import recurrence
from rmd._results.forecast import Forecast
from rmd._results.split import Split


def forecast_of(result: Split, steps: int) -> Forecast:
    residuals = np.atleast_2d(result.residual)
    steps = checks.integer(
        "steps", steps, 1, MAX_VALUES // (len(residuals) * (len(result.modes) + 1))
    )
    if not result._labels.even:
        raise ValueError("this result cannot be continued: uneven times have no next step")
    if residuals.shape[1] < SHORTEST:
        raise ValueError(f"this result cannot be continued: it has fewer than {SHORTEST} samples")
    polynomial = _recurrence(result) if result._eigenpairs and len(result.modes) else None
    channels = []
    for modes, residual in zip(result._by_channel.swapaxes(0, 1), residuals, strict=True):
        scale = max(safe_scale(modes), safe_scale(residual))
        if polynomial is None:
            ahead = forecast(modes / scale, residual / scale, result.kinds, steps)
        else:
            ahead = _by_recurrence(polynomial, modes / scale, residual / scale, steps)
        channels.append((ahead.mean * scale, ahead.modes * scale, np.sqrt(ahead.variance) * scale))
    mean, modes, deviation = (np.stack(each, axis=-2) for each in zip(*channels, strict=True))
    if not np.isfinite(deviation).all() or not np.isfinite(mean).all():
        raise ValueError(f"this result cannot be continued for {steps} steps: it grows without end")
    shape = (*result.residual.shape[:-1], steps)
    time = future_times(result.time, result.time_unit, steps)
    return Forecast(
        mean.reshape(shape), modes.reshape(-1, *shape), deviation.reshape(shape), time, result
    )


def _recurrence(result: Split) -> Array:
    """A mode's lagged vectors lie in the span of M v, and the removed mean adds a constant."""
    window, alpha, order = (result.settings[key] for key in ("window", "alpha", "order"))
    vectors = Penalty(window, alpha, order).apply(np.vstack(result.eigenvectors)).conj()
    constant = np.ones((int(result.settings["remove_mean"] and window > len(vectors) + 1), window))
    return recurrence(
        np.vstack([vectors / np.linalg.norm(vectors, axis=1, keepdims=True), constant])
    )


def _by_recurrence(polynomial: Array, modes: Array, residual: Array, steps: int) -> Ahead:
    end = np.array([len(residual)])
    with np.errstate(over="ignore", invalid="ignore"):
        ahead = np.array([recurred(polynomial, mode, end, steps)[0] for mode in modes])
        variance = residual.var() * np.cumsum(power(impulse_response(polynomial, steps)))
        return Ahead(ahead.sum(axis=0) + residual.mean(), ahead, variance)
