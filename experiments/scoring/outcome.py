"""Run one method on one dataset, and hold its result."""

import inspect
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from experiments import controls
from experiments.dataset import Dataset
from rmd import Decomposition

Method = Callable[..., Any]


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


def solve(method: Method, data: Dataset, *, grouped: bool = False) -> tuple[Any, float]:
    """Run the method on a copy of the signal. Return its result and its time in seconds.

    The result is a Decomposition, or a rate or a forecast if the dataset calls for one.
    """
    function = getattr(method, "func", method)
    arguments: tuple[Any, ...] = (data.x.copy(), data.fs)
    if getattr(function, "__module__", None) == controls.__name__:
        arguments = (data,)
    elif data.times is not None:
        if "times" not in inspect.signature(function).parameters:
            raise TypeError("the times are uneven, and the method has no argument `times`")
        # With `times`, a sampling rate would make rmd.auto count them in samples.
        arguments, method = (arguments[0], None), partial(method, times=data.times.copy())
    start = time.perf_counter()
    result = method(*arguments)
    if isinstance(result, Decomposition):
        _check_modes(result, data)
        result = result.components() if grouped else result
        result = result if data.future is None else result.forecast(len(data.future))
    else:
        _check_numbers(result, data)
    return result, time.perf_counter() - start


def _check_modes(result: Decomposition, data: Dataset) -> None:
    if result.residual.shape != data.x.shape:
        raise ValueError(
            f"the result has the shape {result.residual.shape}, "
            f"but the signal has the shape {data.x.shape}"
        )
    if not np.isfinite(result.modes).all():
        raise ValueError("the modes contain NaN or infinity")


def _check_numbers(result: Any, data: Dataset) -> None:
    shapes = [] if data.rate is None else [(), data.x.shape[-1:]]
    shapes += [] if data.future is None else [data.future.shape]
    is_numeric = isinstance(result, Real | np.ndarray)
    if not is_numeric or np.shape(result) not in shapes:
        raise TypeError(
            f"a method must return rmd.Decomposition(modes, residual, fs), not {type(result)}"
        )
    if not np.isfinite(result).all():
        raise ValueError("the answer contains NaN or infinity")
