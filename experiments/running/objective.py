"""The score that a job returns to a sweeper."""

import math
import re
from collections.abc import Sequence

from experiments.running.job import Job
from experiments.running.search import NoScoreError, VainSearchError, check_methods
from experiments.running.setup import Setup
from experiments.scoring.outcome import Outcome
from experiments.scoring.scores import score_names

# The experiments' own objectives. They may not suit the data, which matters only to a search.
DEFAULTS = ("sdr_mean", "residual_flatness")


def check(setup: Setup, job: Job) -> None:
    metric, method = (setup.config["objective"][key] for key in ("metric", "method"))
    if method not in (None, *setup.methods):
        raise VainSearchError(f"objective.method {method!r} is not among the methods run")
    names = score_names(setup.data)
    if setup.config["draws"] > 1 and setup.data.components:
        names.append("all_found")
    if metric not in names and (job.searched is not None or metric not in DEFAULTS):
        raise VainSearchError(f"objective.metric {metric!r} is not among: {', '.join(names)}")
    check_methods(job.searched or (), setup.methods)
    if job.searched and (chosen := scored_method(setup, job)) not in _affected(setup, job):
        raise VainSearchError(
            f"the search varies {', '.join(sorted(job.searched))}, which cannot change the score "
            f"of {chosen}: set objective.method to a method that it does change"
        )


def scored_method(setup: Setup, job: Job) -> str:
    """Return `objective.method`, or else a method that the search affects, preferring rmd1."""
    if named := setup.config["objective"]["method"]:
        return named
    searched = job.searched or ()
    own = [
        name for name in setup.methods if any(k.startswith(f"methods.{name}.") for k in searched)
    ]
    candidates = own or _affected(setup, job) or list(setup.methods)
    return "rmd1" if "rmd1" in candidates else candidates[0]


def value(setup: Setup, job: Job, outcomes: Sequence[Outcome]) -> float:
    metric, method = setup.config["objective"]["metric"], scored_method(setup, job)
    chosen = next(each for each in outcomes if each.name == method)
    score = chosen.scores.get(metric, math.nan)
    if job.searched is not None and math.isnan(score):
        raise NoScoreError(f"{method} has no {metric} in this trial")
    if job.searched is not None and chosen.failures:  # the other draws would flatter it
        raise NoScoreError(f"{method} {chosen.failures}")
    return score


def _affected(setup: Setup, job: Job) -> list[str]:
    """The methods whose score a searched key can change."""

    def depends(name: str, key: str) -> bool:
        if key.startswith("methods."):
            own = key.startswith(f"methods.{name}.")
        else:
            own = key not in ("window", "n_modes", "threshold")
        references = str([setup.written["methods"][name], setup.written["data"]])
        return own or bool(re.search(rf"[{{:]{re.escape(key)}[,}}]", references))

    return [name for name in setup.methods if any(depends(name, key) for key in job.searched or ())]
