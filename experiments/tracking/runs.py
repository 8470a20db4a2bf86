"""Log runs to MLflow. A run is marked finished only once all of it is stored."""

import platform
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
) -> None:
    from mlflow.entities import Metric, Param

    client, now = store.client, int(time.time() * 1000)
    with store.lock():
        run = client.create_run(
            store.experiment(experiment).experiment_id, run_name=name, tags=dict(tags)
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
    root = Path(__file__).parents[2]
    if (root / ".git").exists():
        command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        try:
            tags["commit"] = subprocess.check_output(command, cwd=root, text=True).strip()
            tags["mlflow.source.git.commit"] = tags["commit"].removesuffix("-dirty")
        except (OSError, subprocess.CalledProcessError):
            tags["commit"] = "unknown"
    return tags
