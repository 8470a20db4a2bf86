"""One method on a few draws of one signal."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from hydra.utils import get_method

from experiments.scoring import scores
from experiments.scoring.outcome import solve

Node = dict[str, Any]  # as in the config: a `_target_` and its settings

ORACLE: Node = {"_target_": "experiments.scoring.scores.oracle"}


def trial(data: Node, solver: Node, seeds: Sequence[int]) -> list[dict[str, float]]:
    """In `solver`, window 'third' and bands 'data' stand for values that depend on the signal."""
    rows = []
    for seed in seeds:
        dataset = call(data, seed=seed)
        if solver == ORACLE:
            row = scores.score(dataset, scores.oracle(dataset))
        else:
            node = dict(solver)
            if node.get("window") == "third":
                node["window"] = len(dataset.x) // 3
            if node.get("bands") == "data":
                node["bands"] = list(dataset.bands.values())
            if "seed" in node:  # a random start must not be lucky or unlucky in every draw
                node["seed"] = seed
            result, seconds = solve(partial(call, node), dataset)
            row = scores.score(dataset, result) | {"seconds": seconds}
        rows.append({"seed": seed, **dataset.facts, **row})
    return rows


def call(node: Node, /, *arguments: Any, **extra: Any) -> Any:
    settings = node | extra
    return get_method(settings.pop("_target_"))(*arguments, **settings)
