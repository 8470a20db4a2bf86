"""The study's radar part: every method and two controls on a folder of real recordings."""

from pathlib import Path
from typing import Any

import pandas as pd

from experiments.study.claims import RADAR
from experiments.study.draws import configured, trials
from experiments.study.plan import NOTEBOOK
from experiments.study.size import Size
from experiments.study.subjects import PEAK, constant_guess, subjects_of
from experiments.trials.trial import Node
from experiments.trials.tuning import grid
from experiments.trials.workshop import Task, Workshop

ADDED_NOISE = {f"radar at {snr} dB": snr for snr in (10, 0, -10)}
WITH_NOISE = ("sgmd", "rmd1", "rmd2")
UNSET = ("vmd", "vmd_peaks")  # the paper gives no settings, so these are always tuned


def candidates(methods: dict[str, Node], size: Size) -> dict[str, list[Node]]:
    """Return the candidate settings. RMD's include SGMD's (α = 0), and VMD has as many as RMD."""
    ssa: dict[str, Any] = {"n_modes": (8, 16), "window": ("third", 400)}
    alphas = (2000, 20000, 200000, 2000000)
    grids = {
        "vmd": grid(methods["vmd"], alpha=alphas, init=("zero", "uniform", "random")),
        "vmd_peaks": grid(methods["vmd_peaks"], alpha=alphas, n_modes=(4, 8, 16)),
        "sgmd": grid(methods["sgmd"], **ssa),
        "rmd1": grid(methods["rmd1"], alpha=(0, 2, 200), **ssa),
        "rmd2": grid(methods["rmd2"], alpha=(0, 0.45, 10000), **ssa),
        "emd": grid(methods["emd"], spline=("cubic", "akima", "pchip"), sifts=(0, 2, 5, 10)),
    }
    return {name: nodes[: size.candidates] for name, nodes in grids.items()}


def survey(shop: Workshop, size: Size, folder: Path) -> pd.DataFrame:
    """Return a row for each recording, level of added noise, method and kind of settings."""
    data, methods = configured("radar")
    grids = candidates(methods, size)
    fixed = {name: methods[name] for name in (*grids, "auto") if name not in UNSET}
    fixed["vmd_notebook"] = methods["vmd"] | NOTEBOOK
    fixed[PEAK] = {"_target_": "experiments.study.subjects.band_pass_peak"}
    index = subjects_of(folder, size.subjects)
    tasks: list[Task] = []
    for seed, entry in enumerate(index.to_dict("records")):
        source = data | {"path": str((folder / entry["file"]).resolve())}
        tags = {"experiment": RADAR, "settings": "paper"}
        tags |= {key: entry[key] for key in ("file", "fold")}
        for method, node in fixed.items():
            tasks += trials(source, node, 1, seed, method=method, **tags)
        for method, nodes in grids.items():
            for n, node in enumerate(nodes):
                tried = tags | {"settings": "candidate"}
                tasks += trials(source, node, 1, seed, method=method, n=n, **tried)
        for name, snr in ADDED_NOISE.items():
            noisy, named = source | {"added_noise_snr_db": snr}, tags | {"experiment": name}
            for method in WITH_NOISE:
                tasks += trials(noisy, methods[method], 1, seed, method=method, **named)
    rows = shop.run("radar", tasks)
    is_candidate = rows["settings"] == "candidate"
    tuned = held_out(rows[is_candidate])
    unset = tuned[tuned["method"].isin(UNSET)].assign(settings="paper")
    guess = constant_guess(index).assign(experiment=RADAR)
    return pd.concat([unset, rows[~is_candidate], tuned, guess]).assign(variant="unit")


def held_out(rows: pd.DataFrame) -> pd.DataFrame:
    """Each fold's rows under the candidate that did best on the other fold."""
    chosen = []
    for _, own in rows.groupby("method", sort=False):
        for fold in (0, 1):
            best = own[own["fold"] != fold].groupby("n")["heart_hit"].mean().idxmax()
            chosen.append(own[(own["fold"] == fold) & (own["n"] == best)])
    return pd.concat(chosen).assign(settings="tuned")
