"""The study's tasks: the paper's experiments as run.py sets them, on many draws."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from hydra import compose, initialize_config_dir
from omegaconf import DictConfig

from experiments.running.config import CONF, resolved, settings_of
from experiments.trials.trial import SEED, Node, Row, load, trial, with_seed
from experiments.trials.tuning import TUNING_SEED, first_best
from experiments.trials.workshop import Task, Workshop

ORACLE: Node = {"_target_": "experiments.controls.oracle"}
SCORE: Node = {"_target_": "experiments.scoring.scores.score"}
DRAWS_A_TASK = 25
LEADERS = 4
CLOSE_SHARE = 0.1  # of the draws; the verdicts do not count a smaller lead either


def on_draws(data: Node, method: Node, score: Node, seeds: Sequence[int]) -> list[Row]:
    """Score a method on each seed. A failure stops the study, so no verdict depends on one."""
    rows = []
    for seed in seeds:
        source = data | {"seed": seed}
        (row,) = trial(source, with_seed(method, seed), score)
        if "error" in row:
            raise ChildProcessError(f"{method} failed on {source}: {row['error']}")
        rows.append({"seed": seed, **load(source).facts, **row})
    return rows


def batches(draws: int, first: int = 0) -> list[list[int]]:
    seeds = list(range(first, first + draws))
    return [seeds[start : start + DRAWS_A_TASK] for start in range(0, draws, DRAWS_A_TASK)]


def trials(data: Node, method: Node, draws: int, first: int = 0, /, **tags: Any) -> Iterator[Task]:
    """Tasks that score one method on `draws` seeds of one signal."""
    call = {"_target_": f"{__name__}.on_draws", "data": data, "method": method, "score": SCORE}
    return (Task(call | {"seeds": seeds}, tags) for seeds in batches(draws, first))


def best_of(
    shop: Workshop, cases: dict[str, Node], grids: dict[str, list[Node]], draws: int
) -> dict[tuple[str, str], Node]:
    """Map each (case, method) to its best candidate settings, chosen on separate tuning draws.

    Where the best success rate is neither near 0 nor near 1, the leaders get more draws first.
    """

    def tried(numbers: Mapping[Any, Sequence[int]], count: int, first: int) -> pd.DataFrame:
        tasks = [
            task
            for (case, method), chosen in numbers.items()
            for n in chosen
            for task in trials(
                cases[case], grids[method][n], count, first, case=case, method=method, n=n
            )
        ]
        return shop.run("tuning", tasks)

    pairs = list(product(cases, grids))
    rows = tried({pair: range(len(grids[pair[1]])) for pair in pairs}, draws, TUNING_SEED)
    merits = {pair: _merits(own) for pair, own in rows.groupby(["case", "method"])}
    leaders = {
        pair: sorted({*each["share"].nlargest(LEADERS).index, first_best(each["sdr"])})
        for pair, each in merits.items()
        if CLOSE_SHARE < each["share"].max() < 1 - CLOSE_SHARE
    }
    if leaders:
        rows = pd.concat([rows, tried(leaders, 3 * draws, TUNING_SEED + draws)])
    for pair, own in rows.groupby(["case", "method"]):
        merits[pair] = _merits(own[own["n"].isin(leaders.get(pair, own["n"]))])
    return {pair: grids[pair[1]][_chosen(merits[pair])] for pair in pairs}


def _merits(rows: pd.DataFrame) -> pd.DataFrame:
    """For each candidate, how often it finds every component beyond chance, and its median SDR."""
    by_candidate = rows.reindex(columns=["n", "all_peaks_found", "decoy_found"]).groupby("n")
    found, chance = by_candidate.mean().fillna(0).to_numpy().T
    share = (found - chance) / np.maximum(1 - chance, CLOSE_SHARE)  # the correction for guessing
    return rows.groupby("n").agg(sdr=("sdr_mean", "median")).assign(share=share)


def _chosen(merits: pd.DataFrame) -> int:
    """Choose by the success rate, as the verdicts do. The SDR decides among close candidates."""
    close = merits[merits["share"] >= merits["share"].max() - CLOSE_SHARE]
    return int(close.index[first_best(close["sdr"])])


@cache
def composed(experiment: str) -> DictConfig:
    methods = "methods=[vmd,vmd_peaks,sgmd,rmd1,rmd2,emd,eemd,ceemdan,auto]"
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return compose("config", [f"experiment={experiment}", methods])


def configured(experiment: str) -> tuple[Node, dict[str, Node]]:
    """An experiment's data and every method's settings. A method's own seed follows the draw."""
    cfg = resolved(composed(experiment))
    return cfg["data"], {
        name: {"_target_": node["_target_"], **settings_of(node)}
        | ({"seed": SEED} if "seed" in node else {})
        for name, node in cfg["methods"].items()
    }
