"""The study's radar part: every method and two controls on a folder of real recordings."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from experiments import radar
from experiments.scores import HIT
from experiments.study.plan import Size
from experiments.study.trials import Node, Task, Workshop, configured, grid, trials
from rmd import Decomposition
from rmd._numerics.checks import Array

PAPER_SPAN = "first 20.48 s"
SPANS = {PAPER_SPAN: 2048, "whole": None}
CONSTANT, PEAK = "constant guess", "band-pass peak"


def band_pass_peak(x: Array, fs: float) -> Decomposition:
    """The control: the highest spectral line after a band-pass to the heart band, as one mode."""
    low, high = radar.BANDS[1]
    passed = signal.sosfiltfilt(signal.butter(4, (low, high), "bandpass", fs=fs, output="sos"), x)
    frequencies, density = signal.periodogram(passed, fs, "hann", nfft=16 * len(x))
    inside = (frequencies > low + 0.01) & (frequencies < high - 0.01)
    peak = frequencies[inside][density[inside].argmax()]
    wave = np.exp(2j * np.pi * peak * np.arange(len(x)) / fs)
    mode = (2 * np.vdot(wave, passed) / len(x) * wave).real
    return Decomposition(mode[None], x - mode, fs, PEAK)


def candidates(methods: dict[str, Node], size: Size) -> dict[str, list[Node]]:
    """Four settings a method. VMD takes seconds on a whole recording, which sets the budget."""
    grids = {
        "vmd": grid(methods["vmd"], alpha=(200000, 2000000), init=("zero", "random")),
        "sgmd": grid(methods["sgmd"], n_modes=(8, 16), window=("third", 400)),
        "rmd1": grid(methods["rmd1"], n_modes=(8, 16), alpha=(2, 200)),
        "rmd2": grid(methods["rmd2"], n_modes=(8, 16), alpha=(0.45, 10000)),
        "emd": grid(methods["emd"], spline=("cubic", "pchip"), sifts=(0, 10)),
    }
    return {name: nodes[: size.candidates] for name, nodes in grids.items()}


def subjects_of(folder: Path, limit: int | None) -> pd.DataFrame:
    """The folder's index, with its subjects dealt alternately into two folds."""
    index = radar.read_index(folder).dropna(subset="ecg_beats_per_min")
    number = pd.factorize(index.get("subject", index["file"]), sort=True)[0]
    index = index.assign(person=number, fold=number % 2)
    return index if limit is None else index[index["person"] < limit]


def survey(shop: Workshop, size: Size, folder: Path) -> pd.DataFrame:
    """One row a recording, span, method and kind of settings."""
    data, methods = configured("radar")
    for name in ("sgmd", "rmd1", "rmd2"):
        methods[name]["window"] = "third"
    grids = candidates(methods, size)
    fixed = {name: methods[name] for name in (*grids, "auto")}
    fixed[PEAK] = {"_target_": f"{__name__}.band_pass_peak"}
    index = subjects_of(folder, size.subjects)
    tasks: list[Task] = []
    for entry, (span, samples) in product(index.to_dict("records"), SPANS.items()):
        source = data | {"path": str((folder / entry["file"]).resolve()), "samples": samples}
        tags: dict[str, Any] = {
            "span": span,
            **{key: entry[key] for key in ("file", "person", "fold")},
        }
        for method, node in fixed.items():
            tasks += trials(source, node, 1, method=method, settings="paper", **tags)
        for method, nodes in grids.items():
            for number, node in enumerate(nodes):
                tasks += trials(
                    source, node, 1, method=method, settings="candidate", n=number, **tags
                )
    rows = shop.run("radar", tasks)
    tried = rows["settings"] == "candidate"
    return pd.concat(
        [rows[~tried], held_out(rows[tried]), constant_guess(index)], ignore_index=True
    )


def held_out(rows: pd.DataFrame) -> pd.DataFrame:
    """Each fold's rows under the candidate that did best on the other fold."""
    chosen = []
    for _, own in rows.groupby(["span", "method"]):
        for fold in (0, 1):
            best = own[own["fold"] != fold].groupby("n")["heart_hit"].mean().idxmax()
            chosen.append(own[(own["fold"] == fold) & (own["n"] == best)])
    return pd.concat(chosen).assign(settings="tuned")


def constant_guess(index: pd.DataFrame) -> pd.DataFrame:
    """The control: answer the median rate of all recordings, or, tuned, of the other fold."""
    rates = index["ecg_beats_per_min"]
    other = index["fold"].map(lambda fold: rates[index["fold"] != fold].median())
    return pd.concat(
        index[["file", "person", "fold"]].assign(
            span=span,
            method=CONSTANT,
            settings=settings,
            heart_rate=guess,
            heart_hit=((rates - guess).abs() <= HIT).astype(float),
        )
        for span in SPANS
        for settings, guess in (("paper", rates.median()), ("tuned", other))
    )
