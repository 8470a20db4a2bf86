"""Limits and penalties that the models of even and of uneven samples share."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rmd._numerics.checks import Array

SLOWEST_TONE = 1.25  # cycles in the whole signal; anything slower is a trend
CLOSEST = 0.5  # cycles in the whole signal; closer tones are one tone with an envelope
SEARCH_PENALTY = 1.3  # nats; it sets the false alarm rate for tones in noise


class Calendar(NamedTuple):
    """The frequencies and marks that a signal's dates make likely. They get a lower penalty."""

    frequencies: Sequence[float]  # such as once a year, in cycles per sample
    marks: Mapping[str, Array]  # the sample positions for each rule, such as the month's end
