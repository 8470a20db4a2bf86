"""What is run to measure `rmd.auto`."""

from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.targets import ahead, published, random_waves, uneven
from experiments.targets.cases import FAMILIES, ROUGH_NOISE
from experiments.trials.options import Size
from experiments.trials.subjects import PEAK, constant_guess, subjects_of
from experiments.trials.trial import ORACLE, Node
from experiments.trials.workshop import Task, Workshop, batches, configured, grid, trials

AUTO: Node = {"_target_": "rmd.auto"}
FULL = Size(draws=100, map_draws=10, tuning_draws=4, ensemble_draws=4)
STAGES: dict[str, Node] = {
    "paper": {"varied": False},
    "random phases": {"varied": False, "random_phases": True},
    "varied": {"varied": True},
}

CASES: dict[str, Node] = {
    "tones -5": {"kind": "tones", "snr_db": -5},
    "tones -15": {"kind": "tones", "snr_db": -15},
    "weak band": {"kind": "weak band", "snr_db": -15},
    "am 0.5": {"kind": "am", "f_mod": 0.5},
    "am 1": {"kind": "am", "f_mod": 1},
    **{f"lines {c}": {"kind": "lines", "colour": c} for c in ("red", "pink", "high")},
    **{f"noise {c}": {"kind": "noise", "colour": c} for c in ("white", "red", "pink")},
    **{f"noise {kind}": {"kind": kind} for kind in ROUGH_NOISE},
    "clean": {"kind": "clean"},
    **{family: {"kind": family} for family in FAMILIES},
}


def source(case: str, stage: str) -> Node:
    return {"_target_": "experiments.targets.cases.case", **CASES[case], **STAGES[stage]}


def own(shop: Workshop, size: Size) -> pd.DataFrame:
    """`auto` on every case, and the oracle where a target is set against it."""
    tasks: list[Task] = []
    for case, stage in product(CASES, STAGES):
        if stage == "random phases" and case not in FAMILIES:
            continue
        data = source(case, stage)
        tags: dict[str, Any] = {"case": case, "stage": stage}
        solver = AUTO | {"bands": "data"} if case == "weak band" else AUTO
        rates = case.startswith(("noise", "weak"))  # a share needs more draws than a median
        tasks += trials(data, solver, size.draws * (4 if rates else 1), method="auto", **tags)
        if case.startswith(("tones", "lines")):
            tasks += trials(data, ORACLE, size.draws, method="oracle", **tags)
    return shop.run("auto", tasks)


def rivals(shop: Workshop, size: Size) -> pd.DataFrame:
    """VMD, SGMD and RMD, each tuned for each family from 24 candidates, and CEEMDAN."""
    methods = configured("snr_minus5")[1]
    grids = {
        "vmd": [
            *grid(
                methods["vmd"],
                init=("peaks",),
                alpha=(300, 2000, 15000, 100000, 1000000, 10000000),
                n_modes=(2, 4),
            ),
            *grid(
                methods["vmd"],
                init=("zero", "uniform", "random"),
                alpha=(2000, 15000),
                n_modes=(2, 4),
            ),
        ],
        "sgmd": grid(
            methods["sgmd"], window=(12, 30, 80, 200, 450, 800), threshold=(0.2, 0.4, 0.65, 0.85)
        ),
        "rmd1": grid(
            methods["rmd1"],
            window=(12, 30, 80, 200, 450, 800),
            threshold=(0.4, 0.85),
            alpha=(0.3, 3),
        ),
    }
    grids = {name: nodes[: size.candidates] for name, nodes in grids.items()}
    cases = {f"{case}/{s}": source(case, s) for case, s in product(FAMILIES, STAGES)}
    tuned = shop.tune("tuning the rivals", cases, grids, size.tuning_draws)
    ceemdan = methods["ceemdan"] | {"trials": size.ensemble_trials}
    tasks: list[Task] = []
    for case, stage in product(FAMILIES, STAGES):
        data = source(case, stage)
        tags: dict[str, Any] = {"case": case, "stage": stage}
        for method in grids:
            tasks += trials(
                data, tuned[f"{case}/{stage}", method], size.draws, method=method, **tags
            )
        if stage != "varied":  # a call takes minutes on the longer signals
            tasks += trials(data, ceemdan, size.ensemble_draws, method="ceemdan", **tags)
    return shop.run("rivals", tasks)


def random_pairs(shop: Workshop, size: Size) -> pd.DataFrame:
    return shop.run("random waves", _draws(random_waves.trial, "kind", random_waves.KINDS, size))


def uneven_times(shop: Workshop, size: Size) -> pd.DataFrame:
    return shop.run("uneven times", _draws(uneven.trial, "schedule", uneven.SCHEDULES, size))


def errors_and_causal(shop: Workshop, size: Size) -> pd.DataFrame:
    return shop.run("errors and causal modes", _draws(ahead.trial, "kind", ahead.KINDS, size))


def _draws(trial: Callable[..., Any], key: str, cases: Iterable[str], size: Size) -> list[Task]:
    """Batches of seeds for each case, which `trial` takes as its argument `key`."""
    call = {"_target_": f"{trial.__module__}.{trial.__name__}"}
    return [
        Task(call | {key: case, "seeds": seeds}, {key: case})
        for case, seeds in product(cases, batches(size.draws))
    ]


def denoising(shop: Workshop, size: Size, table: Path, peers: Path) -> pd.DataFrame:
    """Every cell of the published table, with its best score as `qrf`."""
    cells = pd.read_csv(table)
    samples, seeds = published.signals(peers, cells), list(range(size.map_draws))
    call = {"_target_": "experiments.targets.published.trial", "seeds": seeds}
    tasks = [
        Task(call | {"samples": samples[cell["signal"]], "snr": cell["snr"]}, cell)
        for cell in cells.to_dict("records")
    ]
    return shop.run("published signals", tasks)


def radar(shop: Workshop, size: Size, folder: Path) -> pd.DataFrame:
    """`auto` and the two controls on whole recordings, at the files' own rate."""
    index = subjects_of(folder, size.subjects)
    peak = {"_target_": "experiments.trials.subjects.band_pass_peak"}
    tasks: list[Task] = []
    for entry in index.to_dict("records"):
        path, hold = str((folder / entry["file"]).resolve()), entry.get("breath_hold_start_s")
        call = {"_target_": "experiments.targets.breathing.trial", "path": path, "hold_start": hold}
        tasks.append(Task(call, {"method": "auto", "fold": entry["fold"]}))
        data = {"_target_": "experiments.radar.chest", "path": path, "fs": None, "samples": None}
        tasks += trials(data, peak, 1, method=PEAK, fold=entry["fold"])
    guess = constant_guess(index).query("settings == 'paper'")
    return pd.concat([shop.run("radar", tasks), guess], ignore_index=True)
