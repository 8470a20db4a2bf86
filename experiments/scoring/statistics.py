"""Estimates with 95% confidence intervals that assume no distribution."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def text(self, spec: str) -> str:
        return f"{self.value:{spec}} ({self.low:{spec}} to {self.high:{spec}})"


def share(events: Any) -> Estimate:
    """The share of true events, with Wilson's interval."""
    events = np.asarray(events, bool)
    interval = stats.binomtest(int(events.sum()), len(events)).proportion_ci(method="wilson")
    return Estimate(float(events.mean()), interval.low, interval.high)


def median(values: Any) -> Estimate:
    """The median, between the order statistics that the binomial law picks."""
    ordered = np.sort(np.asarray(values, float))
    outside = max(int(stats.binom.ppf(0.025, len(ordered), 0.5)) - 1, 0)
    return Estimate(float(np.median(ordered)), ordered[outside], ordered[-1 - outside])


def mean(values: Any) -> Estimate:
    """The mean, with the normal interval: for counts, whose median says too little."""
    values = np.asarray(values, float)
    centre, reach = float(values.mean()), 1.96 * float(values.std()) / len(values) ** 0.5
    return Estimate(centre, centre - reach, centre + reach)
