"""What one method made of one dataset."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from experiments.dataset import Dataset
from experiments.scoring.scores import score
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


def solve_and_score(method: Method, data: Dataset) -> tuple[Decomposition, dict[str, float]]:
    """Only the solve is timed."""
    start = time.perf_counter()
    result = method(data.x, data.fs)
    seconds = time.perf_counter() - start
    if not isinstance(result, Decomposition):
        raise TypeError(
            f"a method must return rmd.Decomposition(modes, residual, fs), not {type(result)}"
        )
    return result, {**score(data, result), "seconds": seconds}
