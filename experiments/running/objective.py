"""The score that a job returns to a sweeper."""

import math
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


def value(setup: Setup, job: Job, outcomes: Sequence[Outcome]) -> float:
    metric, method = (setup.config["objective"][key] for key in ("metric", "method"))
    chosen = next((each for each in outcomes if each.name == (method or "rmd1")), outcomes[0])
    score = chosen.scores.get(metric, math.nan)
    if job.searched is not None and math.isnan(score):
        raise NoScoreError(f"{chosen.name} has no {metric} in this trial")
    return score
