"""What a result keeps of the fitted model. It is saved with the result, as plain arrays."""

from dataclasses import dataclass

from rmd._numerics.checks import Array


@dataclass(frozen=True, eq=False)
class Fit:
    """
    Attributes
    ----------
    rates : (modes,) array
        For the modes of a term that repeats, its rate in cycles a sample. For other modes it is 0.
    """

    rates: Array
    impacts: Array
