"""One job: load the data, run each method, then save, print, draw and track."""

import json
import uuid
from typing import Any

import numpy as np
import pandas as pd
import yaml
from omegaconf import DictConfig
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from experiments.library import Helper, as_text_cell, whole_file
from experiments.running import objective
from experiments.running.drawing import draw_figures
from experiments.running.draws import draws
from experiments.running.job import AllFailedError, Job
from experiments.running.setup import Setup, prepare
from experiments.scoring import spread, tables
from experiments.scoring.outcome import Outcome
from experiments.tracking import folders, runs
from experiments.tracking.store import open_local_store


def run(cfg: DictConfig, job: Job, tracker: Helper) -> float:
    """Run the experiment that `cfg` describes, and return its objective."""
    setup = prepare(cfg, job.launched_in)
    objective.check(setup, job)
    with threadpool_limits(cfg.threads or (1 if job.sweep else None)):
        if cfg.draws == 1:
            first = outcomes = setup.solve()
            report = tables.report(setup.data, outcomes)
        else:
            first, outcomes, report = _solve_draws(cfg, job, setup)
    _save(job, setup, outcomes)
    print(report, flush=True)
    tracker.prepare(open_local_store, job.launched_in)
    if cfg.draw or (cfg.draw is None and not job.sweep):
        draw_figures(setup.config["figures"], setup.data, first, job.folder)
    print(f"Results: {job.folder}", flush=True)
    if cfg.track:
        logged = tracker.start(folders.log_job, job.folder, job.launched_in, job.number == 0)
        if link := logged():
            print(link, flush=True)
    if not job.sweep and all(outcome.error for outcome in outcomes):
        raise AllFailedError("every method failed")
    return objective.value(setup, job, outcomes)


def _solve_draws(
    cfg: DictConfig, job: Job, setup: Setup
) -> tuple[list[Outcome], list[Outcome], str]:
    """The first draw's outcomes, those over all draws, and their report. Writes draws.csv."""
    first: list[Outcome] = []
    lines, varies = [], False
    bar = tqdm(draws(cfg, setup), "draws", cfg.draws, mininterval=0.5, disable=bool(job.sweep))
    for seed, draw in enumerate(bar, start=cfg.seed):
        solved = draw.solve()
        first = first or solved
        lines += [spread.row(draw.data, seed, outcome) for outcome in solved]
        varies = varies or not np.array_equal(draw.data.x, setup.data.x)
    rows = pd.DataFrame(lines)
    with whole_file(job.folder / "draws.csv", overwrite=True) as path:
        names = rows["method"].map(as_text_cell)
        rows.assign(method=names).to_csv(path, index=False)
    outcomes = [spread.summarised(outcome, rows) for outcome in first]
    report = spread.report(setup.data, outcomes, rows, cfg.objective.metric)
    if not varies:
        report += "\nThe signal does not follow the seed, so every draw has the same one.\n"
    return first, outcomes, report


def _save(job: Job, setup: Setup, outcomes: list[Outcome]) -> None:
    """Write the job's folder. The results file comes last, and marks it as finished."""
    with whole_file(job.folder / folders.CONFIG_FILE, overwrite=True) as path:
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        text = yaml.dump(setup.config, Dumper=dumper, allow_unicode=True, sort_keys=False)
        path.write_text(text, encoding="utf-8")
    for outcome in outcomes:
        if outcome.result is not None:
            outcome.result.save(job.folder / f"modes_{outcome.name}.npz", overwrite=True)
    record = {
        "id": uuid.uuid4().hex,
        "experiment": setup.config["name"],
        "named": job.named,
        "data": setup.data.caption,
        "components": [part.name for part in setup.data.components],
        "facts": setup.data.facts,
        "sweep": job.sweep,
        "swept": job.swept,
        "provenance": runs.provenance(),
        "methods": {
            each.name: {"settings": each.settings, "scores": each.scores, "error": each.error}
            for each in outcomes
        },
    }
    with whole_file(job.folder / folders.RESULTS_FILE, overwrite=True) as path:
        path.write_text(json.dumps(record, indent=2, default=_plain), encoding="utf-8")


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
