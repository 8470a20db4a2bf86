"""Measure one contender at one length, in a process of its own. Prints one line of JSON.

Peak memory is read from Linux's /proc.
"""

import json
import re
import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.contenders import OURS, PEERS

WINDOW, WARM_UP = 200, 1000
TONES = ((2, 3), (5, 0.5), (19, 4))  # Hz and amplitude, at 200 Hz
NOISE = 10 ** (5 / 20)  # −5 dB against unit power
SECONDS = 1.0  # of repeats


def tone(n: int, frequency: float, amplitude: float) -> Any:
    return np.resize(amplitude * np.sin(2 * np.pi * frequency * np.arange(200) / 200), n)


def signal(n: int, seed: int = 0) -> Any:
    x = np.random.default_rng(seed).normal(0, NOISE, n)
    for frequency, amplitude in TONES:
        x += tone(n, frequency, amplitude)
    return x


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def mean_sdr(modes: Any) -> float:
    """Over the three tones, matched one to one."""
    truths = (tone(modes.shape[1], *each) for each in TONES)
    table = np.array(
        [[10 * np.log10(s @ s / np.sum((s - mode) ** 2)) for mode in modes] for s in truths]
    )
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / len(TONES))


def resident(field: str) -> int:
    """VmRSS is the memory in use and VmHWM its peak, in bytes."""
    return 1024 * int(re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[0])


def measure(name: str, n: int, cap: int) -> dict[str, float]:
    solve = (OURS | PEERS)[name]
    solve(signal(WARM_UP), 20)  # imports and compiles, with arrays too small to set the peak
    x, before = signal(n), resident("VmRSS")
    limit = resident("VmSize") + cap
    resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
    results = []
    times = [seconds(lambda: results.append(solve(x, WINDOW)))]
    peak, sdr = resident("VmHWM") - before, mean_sdr(results.pop())
    if times[0] < 5 * SECONDS:  # the first call then only warms up
        times = []
        while sum(times) < SECONDS:
            x = signal(n, len(times) + 1)  # iterations depend on the draw
            times.append(seconds(partial(solve, x, WINDOW)))
    return {"seconds": float(np.median(times)), "bytes": max(peak, 0), "sdr": sdr}


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))))
