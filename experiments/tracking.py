"""Log runs to MLflow. A run is marked finished only once all of it is stored."""

import platform
import subprocess
import time
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from experiments.dataset import Dataset
from experiments.job import Job
from experiments.outcome import Outcome
from experiments.store import Store

PACKAGES = ("rmd", "numpy", "scipy", "vmdpy", "EMD-signal", "hydra-core", "mlflow")


def log_outcome(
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
    log_run(store, config["name"], name, params, metrics, tags, files, failed=bool(outcome.error))


def log_run(
    store: Store,
    experiment: str,
    name: str,
    params: Mapping[str, Any],
    metrics: Mapping[str, float],
    tags: Mapping[str, str],
    files: Iterable[Path] = (),
    *,
    failed: bool = False,
) -> None:
    from mlflow.entities import Metric, Param

    client, now = store.client, int(time.time() * 1000)
    with store.lock():
        run = client.create_run(
            store.experiment_id(experiment), run_name=name, tags={**provenance(), **tags}
        ).info.run_id
        client.log_batch(
            run,
            metrics=[Metric(key, value, now, 0) for key, value in metrics.items()],
            params=[Param(key, str(value)) for key, value in params.items()],
        )
        for file in files:
            client.log_artifact(run, str(file))
        client.set_terminated(run, "FAILED" if failed else "FINISHED")


@cache
def provenance() -> dict[str, str]:
    """The package versions, and the commit where this is a checkout."""
    tags = {"version.python": platform.python_version(), "commit": "not a checkout"}
    for package in PACKAGES:
        try:
            tags[f"version.{package}"] = version(package)
        except PackageNotFoundError:
            tags[f"version.{package}"] = "not installed"
    root = Path(__file__).parents[1]
    if (root / ".git").exists():
        command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        try:
            tags["commit"] = subprocess.check_output(command, cwd=root, text=True).strip()
            tags["mlflow.source.git.commit"] = tags["commit"].removesuffix("-dirty")
        except (OSError, subprocess.CalledProcessError):
            tags["commit"] = "unknown"
    return tags
