"""Limits and penalties that the models of even and of uneven samples share."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rmd._numerics.checks import Array

SLOWEST_TONE = 1.25  # cycles in the whole signal; anything slower is a trend
CLOSEST = 0.5  # cycles in the whole signal; closer tones are one tone with an envelope
SEARCH_PENALTY = 1.3  # nats; it sets the rate of false tones in noise


class Calendar(NamedTuple):
    """What a signal's dates make likely, and so cheap to state."""

    frequencies: Sequence[float]  # such as once a year, in cycles a sample
    marks: Mapping[str, Array]  # for each rule, such as the month's end, the samples that it names
