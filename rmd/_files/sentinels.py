"""Numbers such as −9999 that stand for a missing sample."""

import re
from collections.abc import Sequence

import numpy as np

from rmd._numerics.checks import Array

_CODE = re.compile(r"-?(9{2,}(\.9+)?|9\.9{2,}|8{4,}|7{4,}|6{4,})|-32768|-32767")
FILL = 1e19  # from here on, as in netCDF's 9.97e36
MOST_CODES = 4


def declared_in(preamble: Sequence[Sequence[str]]) -> set[float]:
    """The negative numbers in lines that speak of missing values."""
    lines = [
        line for row in preamble if re.search(r"(?i)missing|no.?data|fill", line := " ".join(row))
    ]
    return {float(word) for line in lines for word in re.findall(r"(?<![\w-])-\d+(?:\.\d+)?", line)}


def without_sentinels(values: Array, declared: set[float]) -> tuple[Array, list[float]]:
    """With NaN for each extreme that is spelt like a code and lies far from the samples."""
    found: list[float] = []
    while np.isrealobj(values) and len(found) < MOST_CODES:
        extremes = (float(np.fmin.reduce(values)), float(np.fmax.reduce(values)))
        code = next((each for each in extremes if _is_sentinel(each, values, declared)), None)
        if code is None:
            break
        values = np.where(values == code, np.nan, values)
        found.append(code)
    return values, found


def _is_sentinel(code: float, values: Array, declared: set[float]) -> bool:
    if code in declared:
        return True
    if not _is_code(code):
        return False
    levels = np.unique(values[np.isfinite(values)])
    levels = levels[levels != code]
    while len(levels) and _is_code(levels[0]):
        levels = levels[1:]
    while len(levels) and _is_code(levels[-1]):
        levels = levels[:-1]
    if len(levels) < 3:  # a square wave may well run from 0 to 999
        return False
    span, distance = levels[-1] - levels[0], max(levels[0] - code, code - levels[-1])
    if abs(code) >= FILL:
        return bool(distance > 1e6 * span)
    # A converter that clips at 999 comes up to it gradually, and no amount is ever negative.
    return bool(
        distance > span or (code < 0 and (levels[0] >= 0 or (distance > span / 2 and code < -90)))
    )


def _is_code(value: float) -> bool:
    return abs(value) >= FILL or bool(_CODE.fullmatch(f"{value:.7g}"))
