"""One job: load the data, run each method, then save, print, draw and track."""

import time
from collections import defaultdict

import numpy as np
import pandas as pd
from omegaconf import DictConfig
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from experiments.library import as_text_cell, whole_file
from experiments.running import objective, record
from experiments.running.drawing import draw_figures
from experiments.running.draws import draws
from experiments.running.job import AllFailedError, Job
from experiments.running.setup import Setup, prepare
from experiments.scoring import spread, tables
from experiments.scoring.outcome import Outcome
from experiments.tracking import folders, jobs, store


def run(cfg: DictConfig, job: Job) -> float:
    """Run the experiment that `cfg` describes, and return its objective."""
    setup = prepare(cfg, job.launched_in)
    objective.check(setup, job)
    record.own_code(setup.config)  # read now, since the user may edit it while this runs
    started = time.time()
    with threadpool_limits(cfg.threads or (1 if job.sweep else None)):
        if cfg.draws == 1:
            first = outcomes = setup.solve()
            report = tables.report(setup.data, outcomes)
        else:
            first, outcomes, report = _solve_draws(cfg, job, setup)
    print(report, flush=True)
    record.save(job, setup, outcomes, started)
    if job.searched is not None:
        print(f"Objective: {cfg.objective.metric} of {objective.scored_method(setup, job)}")
    # MLflow is imported only now, so that it neither delays the table nor disturbs the timings.
    if cfg.draw or (cfg.draw is None and not job.sweep):
        meanwhile = store.import_mlflow if cfg.track and not job.sweep else None
        draw_figures(setup.config["figures"], setup.data, first, job.folder, meanwhile)
    print(f"Results: {job.folder}", flush=True)
    if cfg.track and (link := jobs.log_job(job.folder, job.launched_in, job.number == 0)):
        print(link, flush=True)
    if not job.sweep and all(outcome.error for outcome in outcomes):
        raise AllFailedError("every method failed")
    return objective.value(setup, job, outcomes)


def _solve_draws(
    cfg: DictConfig, job: Job, setup: Setup
) -> tuple[list[Outcome], list[Outcome], str]:
    """Run all draws and write draws.csv. Return the first outcomes, the summaries and a report."""
    first: list[Outcome] = []
    lines, varies = [], False
    seconds: dict[str, float] = defaultdict(float)
    bar = tqdm(draws(cfg, setup), "draws", cfg.draws, mininterval=0.5, disable=bool(job.sweep))
    for seed, draw in enumerate(bar, start=cfg.seed):
        solved = draw.solve()
        first = first or solved
        lines += [spread.row(draw.data, seed, outcome) for outcome in solved]
        for outcome in solved:
            seconds[outcome.name] += outcome.seconds
        varies = varies or not np.array_equal(draw.data.x, setup.data.x)
    rows = pd.DataFrame(lines)
    with whole_file(job.folder / folders.DRAWS_FILE, overwrite=True) as path:
        names = rows["method"].map(as_text_cell)
        rows.assign(method=names).to_csv(path, index=False)
    outcomes = [spread.summarised(outcome, rows, seconds[outcome.name]) for outcome in first]
    report = spread.report(setup.data, outcomes, rows, cfg.objective.metric)
    if not varies:
        report += "\nThe signal does not depend on the seed, so every draw has the same one.\n"
    return first, outcomes, report
