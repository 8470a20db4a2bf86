"""Time one contender on a file of signals, in a process of its own, and save what it found.

Usage: python -m benchmarks.worker GROUP NAME SIGNALS.npz RESULTS.npz MEMORY_CAP
Peak memory is read from Linux's /proc.
"""

import re
import resource
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.contenders import GROUPS, WINDOW, Contender
from benchmarks.timing import seconds

WARM_UP = 1000  # samples
SLOW = 2.0  # seconds; after a call this long, that signal is not timed again
REPEATS, ENOUGH = 25, 0.2  # at most so many calls for a signal, or so many seconds


def resident(field: str) -> int:
    """VmRSS is the memory in use and VmHWM its peak, in bytes."""
    return 1024 * int(re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[0])


def measure(solve: Contender, signals: list[Any], cap: int) -> dict[str, Any]:
    """Each signal's median time, and the first signal's modes and peak memory."""
    solve(signals[0][:WARM_UP], 20)  # imports and compiles, with arrays too small to set the peak
    before, limit = resident("VmRSS"), resident("VmSize") + cap
    resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
    modes: list[Any] = []
    first = seconds(lambda: modes.append(solve(signals[0], WINDOW)))
    peak, medians = max(resident("VmHWM") - before, 0), []
    for x in signals:
        times = [first] if x is signals[0] and first > SLOW else []
        while len(times) < REPEATS and (
            sum(times) < ENOUGH or (len(times) < 3 and sum(times) < SLOW)
        ):
            times.append(seconds(partial(solve, x, WINDOW)))
        medians.append(np.median(times))
    return {"seconds": medians, "bytes": peak, "modes": modes[0]}


if __name__ == "__main__":
    group, name, given, found, memory = sys.argv[1:]
    np.savez(found, **measure(GROUPS[group][name], [*np.load(given).values()], int(memory)))
