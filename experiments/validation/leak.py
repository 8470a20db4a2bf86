"""Measure how decomposing a whole series first leaks future data into a forecast."""

from collections.abc import Callable
from functools import partial

import numpy as np

import baselines
import rmd
from experiments.library import Array
from experiments.scoring.tables import markdown

LAGS, AHEAD, TRAINED = 12, 6, 0.6  # months, months, and the share that the regression learns from


def table(x: Array) -> str:
    """Tabulate the forecast errors of a regression on past modes, for each source of modes."""
    start = int(TRAINED * len(x))
    origins = np.arange(start, len(x) - AHEAD + 1)
    vmd = partial(baselines.vmd, n_modes=6, init="peaks")

    def rows_of(result: rmd.Decomposition) -> Array:
        return np.vstack([result.modes, result.residual])

    def regressed(learnt_on: Array, first: int, rows_at: Callable[[int], Array]) -> Array:
        known = range(first, start - AHEAD + 1)
        inputs = np.array([learnt_on[:, k - LAGS : k].ravel() for k in known])
        centre, target = inputs.mean(axis=0), x[first + AHEAD - 1 : start]
        centred = inputs - centre
        ridge = 1e-2 * x.var() * len(inputs) * np.eye(len(centre))
        weights = np.linalg.solve(centred.T @ centred + ridge, centred.T @ target)
        later = np.array([rows_at(k)[:, k - LAGS : k].ravel() for k in origins.tolist()])
        return (later - centre) @ weights + target.mean()

    whole, causal = rows_of(vmd(x)), rows_of(rmd.causal(x, start=start // 3))
    guesses = {
        "VMD of the whole record first: **leaks**": regressed(whole, LAGS, lambda _: whole),
        "VMD of only the past samples, repeated at each step": regressed(
            rows_of(vmd(x[:start])), LAGS, lambda k: rows_of(vmd(x[:k]))
        ),
        "No modes: the regression on the series itself": regressed(
            x[None], LAGS, lambda _: x[None]
        ),
        "The regression on `rmd.causal`": regressed(causal, start // 3 + LAGS, lambda _: causal),
        "`rmd.auto(past).forecast`": [rmd.auto(x[:k]).forecast(AHEAD).mean[-1] for k in origins],
    }
    truth = x[origins + AHEAD - 1]
    lines = [
        [name, f"{np.sqrt(np.mean((each - truth) ** 2)):.2f}"] for name, each in guesses.items()
    ]
    return markdown(["Six months ahead", "Root mean squared error (°C)"], lines)
