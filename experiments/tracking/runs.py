"""Log runs to MLflow. A run is marked finished only once all of it is stored."""

import platform
import re
import subprocess
import time
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from experiments.tracking.store import Store

PACKAGES = ("rmd", "numpy", "scipy", "vmdpy", "EMD-signal", "hydra-core", "mlflow")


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
    started: float | None = None,
    seconds: float = 0.0,
) -> None:
    """Log one run, with `seconds` as its duration. Folders among `files` are stored whole."""
    from mlflow.entities import Metric, Param

    client, start = store.client, round(1000 * (started or time.time()))
    with store.lock():
        number = store.experiment(experiment).experiment_id
        run = client.create_run(number, start, dict(tags), name).info.run_id
        client.log_batch(
            run,
            metrics=[Metric(key, value, start, 0) for key, value in metrics.items()],
            params=[Param(key, str(value)) for key, value in params.items()],
        )
        for file in files:
            if file.is_dir():
                client.log_artifacts(run, str(file), file.name)
            else:
                client.log_artifact(run, str(file))
        end = start + max(round(1000 * seconds), 1)
        client.set_terminated(run, "FAILED" if failed else "FINISHED", end)


def metric_name(text: str) -> str:
    """Replace the characters that MLflow may refuse in a metric's name."""
    return re.sub(r"[^\w-]", "_", str(text))


@cache
def provenance() -> dict[str, str]:
    """The package versions, and the commit where this is a checkout."""
    tags = {"version.python": platform.python_version(), "commit": "not a checkout"}
    for package in PACKAGES:
        try:
            tags[f"version.{package}"] = version(package)
        except PackageNotFoundError:
            tags[f"version.{package}"] = "not installed"
    root = Path(__file__).parents[2]
    if (root / ".git").exists():
        tags["commit"] = commit_of(root)
        tags["mlflow.source.git.commit"] = tags["commit"].removesuffix("-dirty")
    return tags


@cache
def commit_of(folder: Path) -> str:
    """Return the folder's Git commit, with the suffix -dirty if tracked files have changed."""
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return "not a checkout"
    return done.stdout.strip()
