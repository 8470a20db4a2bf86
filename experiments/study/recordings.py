"""The study's radar part: every method and two controls on a folder of real recordings."""

from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.trials.options import Size
from experiments.trials.subjects import PEAK, SPANS, constant_guess, subjects_of
from experiments.trials.trial import Node
from experiments.trials.workshop import Task, Workshop, configured, grid, trials


def candidates(methods: dict[str, Node], size: Size) -> dict[str, list[Node]]:
    """Four settings a method. VMD takes seconds on a whole recording, which sets the budget."""
    grids = {
        "vmd": grid(methods["vmd"], alpha=(200000, 2000000), init=("peaks", "zero")),
        "sgmd": grid(methods["sgmd"], n_modes=(8, 16), window=("third", 400)),
        "rmd1": grid(methods["rmd1"], n_modes=(8, 16), alpha=(2, 200)),
        "rmd2": grid(methods["rmd2"], n_modes=(8, 16), alpha=(0.45, 10000)),
        "emd": grid(methods["emd"], spline=("cubic", "pchip"), sifts=(0, 10)),
    }
    return {name: nodes[: size.candidates] for name, nodes in grids.items()}


def survey(shop: Workshop, size: Size, folder: Path) -> pd.DataFrame:
    """One row a recording, span, method and kind of settings."""
    data, methods = configured("radar")
    for name in ("sgmd", "rmd1", "rmd2"):
        methods[name]["window"] = "third"
    grids = candidates(methods, size)
    fixed = {name: methods[name] for name in (*grids, "auto")}
    fixed[PEAK] = {"_target_": "experiments.trials.subjects.band_pass_peak"}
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
