"""Estimates with 95% confidence intervals that assume no distribution."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

RESAMPLES = 4000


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
    """Return the median, with a binomial confidence interval from the order statistics."""
    ordered = np.sort(np.asarray(values, float))
    outside = max(int(stats.binom.ppf(0.025, len(ordered), 0.5)) - 1, 0)
    return Estimate(float(np.median(ordered)), ordered[outside], ordered[-1 - outside])


def mean(values: Any) -> Estimate:
    """Return the mean with its normal interval. It suits counts, whose median is too coarse."""
    values = np.asarray(values, float)
    centre, reach = float(values.mean()), 1.96 * float(values.std()) / len(values) ** 0.5
    return Estimate(centre, centre - reach, centre + reach)


def mean_by_cluster(values: Any, clusters: Any, strata: Any = None) -> Estimate:
    """The mean, with an interval from resampling whole clusters, each within its stratum.

    The percentiles are widened for few clusters, as Hesterberg (2015) proposes. One cluster gives
    no interval, and strata are ignored if one of them has a single cluster.
    """
    values = np.asarray(values, float)
    _, first, members = np.unique(np.asarray(clusters), return_index=True, return_inverse=True)
    sums, sizes = np.bincount(members, values), np.bincount(members)
    if (n := len(sizes)) < 2:
        return Estimate(float(values.mean()), np.nan, np.nan)
    labels = np.zeros(n) if strata is None else np.asarray(strata)[first]
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    groups = groups if min(map(len, groups)) > 1 else [np.arange(n)]
    rng, freedom = np.random.default_rng(0), n - len(groups)
    drawn = np.hstack([rng.choice(group, (RESAMPLES, len(group))) for group in groups])
    means = sums[drawn].sum(axis=1) / sizes[drawn].sum(axis=1)
    tail = stats.norm.sf(np.sqrt(n / freedom) * stats.t.isf(0.025, freedom))
    return Estimate(float(values.mean()), *map(float, np.quantile(means, [tail, 1 - tail])))


def holm(p_values: Any) -> Any:
    """Holm's step-down correction (1979), as adjusted p-values."""
    p = np.asarray(p_values, float)
    order = np.argsort(p)
    adjusted = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]
