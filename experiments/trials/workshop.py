"""Run many calls in parallel and keep each answer on disk, so that an interrupted study resumes."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from hydra import compose, initialize_config_dir
from joblib import Parallel, delayed
from omegaconf import DictConfig
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from experiments.fingerprint import fingerprint
from experiments.library import whole_file
from experiments.running.config import CONF, resolved
from experiments.trials.trial import Node, call

TRIAL = "experiments.trials.trial.trial"
TUNING_SEED = 1_000_000  # tuning draws start here, far from the reported ones
DRAWS_A_TASK = 25
TIE_DB = 1e-6


@dataclass(frozen=True)
class Task:
    """A call that returns rows of numbers. `tags` label the rows, and are no part of the call."""

    call: Node
    tags: dict[str, Any]


@dataclass(frozen=True)
class Workshop:
    """Where answers are kept, and how many workers make them."""

    folder: Path
    jobs: int

    def run(self, title: str, tasks: Iterable[Task]) -> pd.DataFrame:
        """The rows of every task, computing only those that are not on disk."""
        files = [(self._file(task.call), task) for task in tasks]
        calls = {file: task.call for file, task in files}
        pending = [
            delayed(_perform)(call, file) for file, call in calls.items() if not file.exists()
        ]
        done = Parallel(self.jobs, return_as="generator_unordered", batch_size=1)(pending)
        for _ in tqdm(done, title, len(calls), initial=len(calls) - len(pending), mininterval=1):
            pass
        return pd.DataFrame(
            [task.tags | row for file, task in files for row in json.loads(file.read_bytes())]
        )

    def tune(
        self, title: str, cases: dict[str, Node], grids: dict[str, list[Node]], draws: int
    ) -> dict[tuple[str, str], Node]:
        """(case, method) → the candidate with the best median SDR on draws of its own."""
        tasks = [
            task
            for (case, data), (method, grid) in product(cases.items(), grids.items())
            for number, node in enumerate(grid)
            for task in trials(data, node, draws, TUNING_SEED, case=case, method=method, n=number)
        ]
        medians = self.run(title, tasks).groupby(["case", "method", "n"])["sdr_mean"].median()
        return {
            (case, method): grids[method][_first_best(medians[case, method])]
            for case, method in product(cases, grids)
        }

    def _file(self, call: Node) -> Path:
        name = call.get("solver", call)["_target_"]  # so that one method's answers can be deleted
        return self.folder / "answers" / name / f"{fingerprint(call)}.json"


def batches(draws: int, first: int = 0) -> list[list[int]]:
    seeds = list(range(first, first + draws))
    return [seeds[start : start + DRAWS_A_TASK] for start in range(0, draws, DRAWS_A_TASK)]


def trials(data: Node, solver: Node, draws: int, first: int = 0, /, **tags: Any) -> Iterator[Task]:
    """Tasks that score one method on `draws` seeds of one signal."""
    for seeds in batches(draws, first):
        yield Task({"_target_": TRIAL, "data": data, "solver": solver, "seeds": seeds}, tags)


def grid(base: Node, **axes: Sequence[Any]) -> list[Node]:
    return [base | dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


@cache
def composed(experiment: str) -> DictConfig:
    methods = "methods=[vmd,vmd_peaks,sgmd,rmd1,rmd2,emd,eemd,ceemdan,auto]"
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return compose("config", [f"experiment={experiment}", methods])


def configured(experiment: str) -> tuple[Node, dict[str, Node]]:
    """An experiment's data and every method's settings, just as run.py would use them."""
    cfg = resolved(composed(experiment))
    for node in cfg["methods"].values():
        del node["label"]
    return cfg["data"], cfg["methods"]


def _first_best(scores: pd.Series) -> int:
    """Settings that give the same modes differ by rounding, which must not choose between them."""
    return int((scores > scores.max() - TIE_DB).idxmax())


def _perform(node: Node, file: Path) -> None:
    with threadpool_limits(1):
        rows = call(node)
    with whole_file(file, overwrite=True) as path:
        path.write_text(json.dumps(rows))
