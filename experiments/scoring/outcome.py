"""What one method made of one dataset."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from experiments.dataset import Dataset
from rmd import Decomposition

Method = Callable[..., Decomposition]


@dataclass(frozen=True)
class Outcome:
    """A result with its scores, or else the error that stopped the method."""

    name: str
    label: str
    settings: dict[str, Any]
    result: Decomposition | None = None
    scores: dict[str, float] = field(default_factory=dict)
    error: str | None = None
    seconds: float = 0.0  # the method's own time, over all draws
    failures: str | None = None  # says in how many draws it failed, if in some and not in all


def solve(method: Method, data: Dataset) -> tuple[Decomposition, float]:
    """The method's result and its time in seconds. It gets a copy, which it is free to change."""
    x = data.x.copy()
    start = time.perf_counter()
    result = method(x, data.fs)
    seconds = time.perf_counter() - start
    if not isinstance(result, Decomposition):
        raise TypeError(
            f"a method must return rmd.Decomposition(modes, residual, fs), not {type(result)}"
        )
    if result.residual.shape != data.x.shape:
        raise ValueError(
            f"the result has the shape {result.residual.shape}, "
            f"but the signal has the shape {data.x.shape}"
        )
    if not np.isfinite(result.modes).all():
        raise ValueError("the modes contain NaN or infinity")
    return result, seconds
