"""The study's tasks: the paper's experiments as run.py sets them, on many draws."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any

from hydra import compose, initialize_config_dir
from omegaconf import DictConfig

from experiments.running.config import CONF, resolved, settings_of
from experiments.trials.trial import SEED, Node, Row, load, trial, with_seed
from experiments.trials.tuning import TUNING_SEED, first_best
from experiments.trials.workshop import Task, Workshop

ORACLE: Node = {"_target_": "experiments.controls.oracle"}
SCORE: Node = {"_target_": "experiments.scoring.scores.score"}
DRAWS_A_TASK = 25


def on_draws(data: Node, method: Node, score: Node, seeds: Sequence[int]) -> list[Row]:
    """A verdict must not rest on failures, so one stops the study."""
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
    """(case, method) → the candidate with the best median SDR on draws of its own."""
    tasks = [
        task
        for (case, data), (method, grid) in product(cases.items(), grids.items())
        for number, node in enumerate(grid)
        for task in trials(data, node, draws, TUNING_SEED, case=case, method=method, n=number)
    ]
    medians = shop.run("tuning", tasks).groupby(["case", "method", "n"])["sdr_mean"].median()
    return {
        (case, method): grids[method][first_best(medians[case, method])]
        for case, method in product(cases, grids)
    }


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
