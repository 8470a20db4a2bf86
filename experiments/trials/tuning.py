"""Candidate settings for a method, and the rule that picks the best."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from scipy.stats import qmc

from experiments.running.config import SPACE, ConfigError
from experiments.trials.trial import Node

TUNING_SEED = 1_000_000  # tuning draws start here, far from the reported ones
TIE = 1e-6

Axis = Sequence[Any] | Callable[[float], Any]  # choices, or a map from the unit interval


def grid(base: Node, **axes: Sequence[Any]) -> list[Node]:
    return [base | dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def candidates(name: str, method: Node, budget: int) -> list[Node]:
    """Return the method's own settings, then points of a Halton sequence in its search space."""
    axes = {key: _axis(f"{name}.{SPACE}.{key}", v) for key, v in (method.get(SPACE) or {}).items()}
    found = [method]
    if axes and budget > 1:
        for point in qmc.Halton(len(axes), seed=0).random(50 * budget):
            chosen = {key: _value(axes[key], u) for key, u in zip(axes, point, strict=True)}
            if method | chosen not in found and len(found) < budget:
                found.append(method | chosen)
    return found


def first_best(scores: Any) -> int:
    """Return the index of the first best score. Differences from rounding count as ties."""
    scores = np.nan_to_num(np.asarray(scores, float), nan=-np.inf)
    return int(np.argmax(scores >= scores.max() - TIE))


def _axis(key: str, written: Any) -> Axis:
    if isinstance(written, list) and written:
        return written
    try:
        (sweep,) = OverridesParser.create().parse_overrides([f"key={written}"])
    except HydraException:
        sweep = None
    if sweep is None or not sweep.is_sweep_override():
        raise ConfigError(
            f"methods.{key} cannot be {written!r}: give a list, range(…), interval(…) or "
            "tag(log, interval(…))"
        )
    value: Any = sweep.value()
    if not sweep.is_interval_sweep():
        return list(sweep.sweep_iterator())
    low, high, whole = value.start, value.end, isinstance(value.start, int)
    if "log" in value.tags and low <= 0:
        raise ConfigError(f"methods.{key}: a logarithmic interval must start above zero")

    def at(u: float) -> float:
        x = low * math.pow(high / low, u) if "log" in value.tags else low + u * (high - low)
        return round(x) if whole else float(f"{x:.3g}")

    return at


def _value(axis: Axis, u: float) -> Any:
    return axis(u) if callable(axis) else axis[int(u * len(axis))]
