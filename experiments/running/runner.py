"""One job: load the data, run each method, then save, print, draw and track."""

import json
import math
from collections.abc import Callable, Iterable
from contextlib import chdir
from pathlib import Path
from typing import Any, cast

import numpy as np
from omegaconf import DictConfig, OmegaConf
from threadpoolctl import threadpool_limits

from experiments.dataset import Dataset
from experiments.library import whole_file
from experiments.running.config import ConfigError, bind, settings_of
from experiments.running.drawing import draw_figures
from experiments.running.job import Job
from experiments.scoring import tables
from experiments.scoring.outcome import Method, Outcome, solve_and_score
from experiments.tracking import runs
from experiments.tracking.store import Store, TrackingError, open_store

RESULTS_FILE = "results.json"


class AllFailedError(RuntimeError):
    """No method gave a result."""


def run(cfg: DictConfig, job: Job) -> float:
    """Run the experiment that `cfg` describes, and return its objective."""
    data, config, methods = prepare(cfg, job.launched_in)
    with threadpool_limits(cfg.threads or (1 if job.sweep else None)):
        outcomes = solve_all(config, methods, data)
    files = _save(job, config, data, outcomes)
    print(tables.report(data, outcomes), flush=True)
    if cfg.draw or (cfg.draw is None and not job.sweep):
        for name, pictures in draw_figures(config["figures"], data, outcomes, job.folder).items():
            files[name] += pictures
    print(f"Results: {job.folder}", flush=True)
    if cfg.track:
        try:
            store = open_store(job.launched_in)
            for outcome in outcomes:
                _log_outcome(store, job, config, data, outcome, files[outcome.name])
        except Exception as error:  # MLflow passes on the errors of its database and of HTTP
            raise TrackingError(f"not tracked: {error}; the results are in {job.folder}") from error
        print(f"MLflow:  {store.description}, experiment {config['name']}", flush=True)
    if not job.sweep and all(outcome.error for outcome in outcomes):
        raise AllFailedError("every method failed")
    return _objective(cfg, outcomes)


def prepare(
    cfg: DictConfig, launched_in: Path
) -> tuple[Dataset, dict[str, Any], dict[str, Method]]:
    """Load the data and check every setting, before any work is done."""
    for key, least in (("seed", 0), ("threads", 1)):
        if cfg[key] is not None and cfg[key] < least:
            raise ConfigError(f"{key} must be at least {least}, got {cfg[key]}")
    with chdir(launched_in):  # a relative path means the same whatever hydra.job.chdir says
        data: Dataset = _checked("data", bind("data", _resolved(cfg.data)))
    if cfg.window == "third":
        cfg = cfg.copy()
        cfg.window = max(data.x.shape[-1] // 3, 1)
    config = _resolved(cfg)
    # An experiment also holds settings for methods that were not chosen.
    config["methods"] = {k: node for k, node in config["methods"].items() if "_target_" in node}
    if not config["methods"]:
        raise ConfigError("methods is empty: choose some, as in methods=[rmd1,sgmd]")
    if cfg.objective.method not in (None, *config["methods"]):
        raise ConfigError(f"objective.method {cfg.objective.method!r} is not among the methods run")
    methods = {name: bind(f"methods.{name}", node) for name, node in config["methods"].items()}
    for name, method in methods.items():
        # Methods check their settings first, and are done with silence at once.
        _checked(f"methods.{name}", method, np.zeros(data.x.shape[-1]), data.fs)
    return data, config, methods


def solve_all(config: dict[str, Any], methods: dict[str, Method], data: Dataset) -> list[Outcome]:
    return [_attempt(name, config["methods"][name], call, data) for name, call in methods.items()]


def _resolved(node: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(node, resolve=True, throw_on_missing=True))


def _checked(key: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except (ValueError, TypeError, OSError) as error:
        raise ConfigError(f"{key}: {error}") from error


def _attempt(name: str, node: dict[str, Any], method: Method, data: Dataset) -> Outcome:
    label = node.get("label", name)
    asked = settings_of(node)
    try:
        result, scores = solve_and_score(method, data)
    except Exception as error:  # one method's failure must not cost the others' results
        return Outcome(name, label, asked, error=f"{type(error).__name__}: {error}")
    return Outcome(name, label, asked | dict(result.settings), result, scores)


def _save(
    job: Job, config: dict[str, Any], data: Dataset, outcomes: list[Outcome]
) -> dict[str, list[Path]]:
    """Write the job's folder, and return each method's files. The results file comes last."""
    with whole_file(job.folder / "config.yaml", overwrite=True) as path:
        OmegaConf.save(config, path)
    files = {outcome.name: [job.folder / "config.yaml"] for outcome in outcomes}
    for outcome in outcomes:
        if outcome.result is not None:
            files[outcome.name].append(job.folder / f"modes_{outcome.name}.npz")
            outcome.result.save(files[outcome.name][-1], overwrite=True)
    record = {
        "experiment": config["name"],
        "data": data.caption,
        "facts": data.facts,
        "swept": job.swept,
        "methods": {
            each.name: {"settings": each.settings, "scores": each.scores, "error": each.error}
            for each in outcomes
        },
    }
    with whole_file(job.folder / RESULTS_FILE, overwrite=True) as path:
        path.write_text(json.dumps(record, indent=2), encoding="utf-8")
    return files


def _objective(cfg: DictConfig, outcomes: list[Outcome]) -> float:
    by_name = {outcome.name: outcome for outcome in outcomes}
    chosen = by_name.get(cfg.objective.method or "rmd1", outcomes[0])
    if cfg.objective.metric != "sdr_mean" and all(
        cfg.objective.metric not in outcome.scores for outcome in outcomes
    ):
        print(f"objective.metric {cfg.objective.metric!r} is not among: {', '.join(chosen.scores)}")
    return chosen.scores.get(cfg.objective.metric, math.nan)


def _log_outcome(
    store: Store,
    job: Job,
    config: dict[str, Any],
    data: Dataset,
    outcome: Outcome,
    files: Iterable[Path],
) -> None:
    """One run for one method. Settings are named alike across methods, so that they line up."""
    source = {f"data.{key}": value for key, value in config["data"].items() if key != "seed"}
    params = {**outcome.settings, **source, "method": outcome.name, "seed": config["seed"]}
    tags = {"data": data.caption, "folder": str(job.folder)}
    tags |= {f"component_{n}": part.name for n, part in enumerate(data.components, start=1)}
    if job.sweep:
        tags["sweep"] = job.sweep
    if outcome.error:
        tags["error"] = outcome.error
    swept = [
        f"{key.rpartition('.')[2]}={format(value, '.4g' if isinstance(value, float) else '')}"
        for key, value in job.swept.items()
        if key != "methods"
    ]
    name = " ".join([outcome.name, *swept])
    metrics = outcome.scores | data.facts
    # The UI's comparison opens on the first metric.
    metrics = dict(
        sorted(metrics.items(), key=lambda item: item[0] != config["objective"]["metric"])
    )
    runs.log_run(
        store, config["name"], name, params, metrics, tags, files, failed=bool(outcome.error)
    )
