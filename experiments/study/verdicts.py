"""The rules that turn draws into a verdict. They are the same for every claim."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from experiments.scoring import statistics

# The least differences that matter: in decibels, in a share of draws, and in modes a run.
MARGIN_DB, MARGIN_SHARE, MARGIN_MODES = 1.0, 0.1, 0.25
UNTESTABLE = "cannot be tested"


class Check(NamedTuple):
    evidence: str
    passed: bool


class Claim(NamedTuple):
    """A statement of the paper, and the checks that all pass if it holds."""

    source: str
    statement: str
    test: Callable[[pd.DataFrame], list[Check]] | None
    why_not: str = ""


def verdict(checks: Sequence[Check]) -> str:
    passed = sum(check.passed for check in checks)
    return "holds" if passed == len(checks) else "holds in part" if passed else "does not hold"


def jointly(checks: Sequence[Check]) -> list[Check]:
    """One check of several, for a claim that cannot hold in part, such as being the best."""
    return [Check("; ".join(c.evidence for c in checks), all(c.passed for c in checks))]


def mostly(what: str, events: Any) -> Check:
    """Passes if the whole interval of the share lies above a half."""
    estimate = statistics.share(events)
    return Check(f"{what} in {estimate.text('.0%')}", estimate.low > 0.5)


def always(what: str, events: Any) -> Check:
    """For identities and bounds, which one exception refutes."""
    return Check(f"{what} in {np.sum(events)} of {len(events)}", bool(np.all(events)))


def ahead(what: str, decibels: Any) -> Check:
    """Passes if the whole interval of the median paired difference lies above the margin."""
    estimate = statistics.median(decibels)
    return Check(f"{what} {estimate.text('+.1f')} dB", estimate.low > MARGIN_DB)


def more(what: str, differences: Any, margin: float = MARGIN_SHARE) -> Check:
    """Passes if the whole interval of the mean paired difference lies above the margin."""
    estimate = statistics.mean(differences)
    return Check(f"{what} {estimate.text('+.2f')}", estimate.low > margin)


def within(what: str, ratios: Any, low: float, high: float) -> Check:
    """Passes if the whole interval of the median lies in the range."""
    estimate = statistics.median(ratios)
    text = estimate.text(".0f" if estimate.value >= 100 else ".3g")
    passed = low <= estimate.low and estimate.high <= high
    return Check(f"{what} {text}, to lie in {low:g} to {high:g}", passed)
