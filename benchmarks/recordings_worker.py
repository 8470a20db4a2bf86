"""Time one contender on a file of signals, in a process of its own, and save its modes."""

import sys
from functools import partial
from typing import Any

import numpy as np

from benchmarks.contenders import ON_RECORDINGS
from benchmarks.worker import WARM_UP, seconds, signal

REPEATS = 3


def measure(name: str, signals: dict[str, Any]) -> dict[str, Any]:
    solve, found = ON_RECORDINGS[name], {}
    solve(signal(WARM_UP), 0)
    for key, x in signals.items():
        found[f"{key} modes"] = solve(x, 0)
        found[f"{key} seconds"] = np.median([seconds(partial(solve, x, 0)) for _ in range(REPEATS)])
    return found


if __name__ == "__main__":
    np.savez(sys.argv[3], **measure(sys.argv[1], dict(np.load(sys.argv[2]))))
