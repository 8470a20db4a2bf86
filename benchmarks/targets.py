"""The speed targets, each as a ratio of two things measured in one run."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft
from scipy.signal import oaconvolve

import baselines
import rmd
from benchmarks import contenders, files, framework, recordings, waits
from benchmarks.worker import WINDOW, seconds, signal
from experiments.scoring.tables import Reading
from experiments.signals import am
from experiments.simulated.datasets import in_noise

Line = list[str]


def ratio(top: Callable[[], Any], bottom: Callable[[], Any], repeats: int = 7) -> float:
    """The two take turns, so that both see the machine at the same speed."""
    top(), bottom()
    return float(np.median([seconds(top) / seconds(bottom) for _ in range(repeats)]))


def against_peers(results: pd.DataFrame) -> Iterator[Line]:
    for n, kind, words, least in (
        (2_000, "peer", "", 10),
        (2_000, "SSA", "ssa|pyts", 12),
        (2_000, "VMD", "vmd", 12),
        (20_000, "peer", "", 100),
    ):
        times = results["seconds"].xs(n, level="n")
        rivals = times[times.index.isin(contenders.PEERS) & times.index.str.contains(words)]
        if len(rivals):
            factor = rivals.min() / times["rmd.decompose"]
            text = f"{factor:.1f} times: {rivals.idxmin()}"
            target = f"{least} times faster than the fastest {kind}"
            yield _line(f"N = {n:,}", target, text, factor >= least)


def against_own_cost(results: pd.DataFrame) -> Iterator[Line]:
    long, taps = signal(10**6), np.ones(2 * WINDOW - 1)
    million = partial(contenders.decompose, long, WINDOW)
    factor = ratio(million, lambda: [oaconvolve(long, taps, "same") for _ in range(4)])
    yield _at_most("N = 1,000,000", "the time of four `oaconvolve` passes", factor, 2)

    x = signal(10**5)
    wide = partial(contenders.decompose, x, len(x) // 3, 3)
    factor = 100 * ratio(wide, lambda: [fft.rfft(x).size for _ in range(100)])
    yield _at_most("N = 100,000, K = N/3, three modes", "the time of one real FFT", factor, 400)

    held = 8 * 10**7 * (contenders.MODES + 2)  # the input, the modes and the residual
    peak = results.loc[("rmd.decompose", 10**7), "bytes"] + 8 * 10**7
    yield _at_most("N = 10,000,000", "the memory of input and result", peak / held, 2)
    factor = ratio(partial(contenders.decompose, signal(10**7), WINDOW), million, 5)
    yield _at_most("N = 10,000,000", "the time at a million", factor, 12)
    factor = ratio(partial(rmd.auto, long), million, 3)
    yield _at_most("`auto`, N = 1,000,000", "the time of `decompose`", factor, 30)


def of_auto() -> Iterator[Line]:
    def over(draws: list[Any], method: Callable[[Any], Any]) -> Callable[[], Any]:
        return lambda: [method(x) for x in draws]

    vmd = partial(baselines.vmd, alpha=contenders.VMD_ALPHA)
    tones, longer = ([signal(n, seed) for seed in range(5)] for n in (2_000, 20_000))
    for name, draws in (("three tones", tones), ("AM signal", [am(seed=s).x for s in range(5)])):
        factor = ratio(over(draws, rmd.auto), over(draws, vmd), 3)
        yield _at_most(f"`auto`, N = 2,000, {name}", "the time of vmdpy", factor, 1)
    factor = ratio(over(longer, rmd.auto), over(tones, rmd.auto), 3)
    yield _at_most("`auto`, N = 20,000", "the time at 2,000", factor, 15)


def on_recordings(results: pd.DataFrame, folder: Path) -> Iterator[Line]:
    times, case = results["seconds"].unstack(), "`auto`, real recordings (median)"
    for peer in times.columns.intersection(["vmdpy", "fast-vmdpy"]):
        yield _at_most(case, f"the time of {peer}", (times["rmd.auto"] / times[peer]).median(), 1)
    signals = recordings.filled(folder, times.index)
    factor = (recordings.without_kernels(signals) / times["rmd.auto"]).median()
    yield ["The same without the compiled kernels", "", f"{factor:.2g} × the time with them"]
    yield from _lengthened([x for x in signals.values() if 1000 <= len(x) <= 4000])


def _lengthened(signals: list[Any]) -> Iterator[Line]:
    calls = [(partial(rmd.auto, recordings.lengthened(x)), partial(rmd.auto, x)) for x in signals]
    case = f"`auto`, {len(calls)} recordings made ten times as long (median)"
    for what, factors in (
        ("the time", [ratio(long, short, 1) for long, short in calls]),
        ("the memory", [files.peak_memory(a) / files.peak_memory(b) for a, b in calls]),
    ):
        yield _at_most(case, what, float(np.median(factors)), 15)
        yield _at_most("The same at worst", what, max(factors), 15)
        case = "The same (median)"


def of_waits() -> Iterator[Line]:
    solve = partial(rmd.decompose, signal(2 * 10**6), window=WINDOW, alpha=contenders.ALPHA)
    factor = ratio(lambda: str(solve()), solve, 5)
    yield _at_most("N = 2,000,000, and then `print`", "the time without", factor, 2)
    what = "the time of importing `scipy.linalg` and `scipy.fft`"
    yield _at_most("`import rmd`", what, waits.import_over_scipy("import rmd"), 1.3)
    factor = waits.import_over_scipy("from rmd import auto")
    yield ["`from rmd import auto`, which loads the method", "", f"{factor:.3g} × the same"]
    for case, (table, end) in waits.commands().items():
        yield [case, "the table first", f"the table after {table:.1f} s of {end:.1f} s"]


def of_ahead() -> Iterator[Line]:
    x = in_noise(kind="random_waves.resonances", snr_db=5).x
    factor = ratio(partial(rmd.auto(x).forecast, 100), partial(rmd.auto, x))
    yield _at_most("`forecast(100)`, two random waves", "the time of `auto`", factor, 0.2)
    short, long = (partial(rmd.causal, np.tile(x, k), start=500) for k in (5, 50))
    yield _at_most("`causal`, N = 100,000", "the time at 10,000", ratio(long, short, 1), 12)
    pace = 50 * len(x) / seconds(long)
    yield _line("", "10,000 samples a second", f"{pace // 100 * 100:,.0f}", pace >= 10_000)


def of_batch() -> Iterator[Line]:
    signals = [signal(2_000, seed) for seed in range(2_000)]
    run = partial(rmd.batch, signals, method=rmd.decompose, window=WINDOW)
    factor = ratio(partial(run, workers=1), run, 1)
    yield ["`batch`, 2,000 signals", "every core", f"{factor:.1f} times as fast as on one"]


def of_files() -> Iterator[Line]:
    for name, ours, theirs in files.readers():
        case = f"`read`, a million rows with {name}"
        yield _at_most(case, "the time of `pandas.read_csv`", ratio(ours, theirs), 3)
        yield [
            "",
            "memory in proportion",
            f"{files.peak_memory(ours) / files.ROWS:.0f} bytes a row",
        ]


def of_framework() -> Iterator[Line]:
    draw, job = framework.overheads()
    yield _at_most("`draws=1000` of `rmd1`", "the time of the calls alone", draw, 3)
    yield ["A tracked sweep's job of `rmd1`", "", f"{job:.0f} × the time of its call"]
    one, every = (framework.comparison_overhead(jobs) for jobs in (1, -1))
    yield _at_most("`compare`, 50 ms a call, one worker", "the time of the calls alone", one, 1.5)
    yield ["The same on every core", "", f"{every:.2f} × the same"]


def _at_most(case: str, what: str, factor: float, limit: float) -> Line:
    return _line(case, f"at most {limit} × {what}", f"{factor:.3g} ×", factor <= limit)


def _line(case: str, target: str, text: str, met: bool) -> Line:
    return [case, target, str(Reading(text, met))]
