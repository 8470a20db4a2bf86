"""A job's folder holds all that is logged of it, so it can be sent at once or on any later day."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from experiments.tracking import links, runs
from experiments.tracking.store import Store, TrackingError, experiment_name, open_store

RESULTS_FILE, CONFIG_FILE = "results.json", "config.yaml"


@dataclass(frozen=True)
class JobFolder:
    """A finished job. The first release wrote fewer entries, so those since are optional."""

    path: Path

    @cached_property
    def record(self) -> dict[str, Any]:
        return json.loads((self.path / RESULTS_FILE).read_bytes())

    @cached_property
    def config(self) -> dict[str, Any]:
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        return yaml.load((self.path / CONFIG_FILE).read_bytes(), loader)

    @property
    def identity(self) -> str:
        return self.record.get("id") or hashlib.sha256(repr(self.record).encode()).hexdigest()[:32]

    @property
    def experiment(self) -> str:
        name = self.record["experiment"]
        return name if self.record.get("named") else experiment_name(name)

    @property
    def sweep(self) -> str | None:
        in_sweep = (self.path.parent / "multirun.yaml").exists()
        return self.record.get("sweep", self.path.parent.name if in_sweep else None)

    def files(self, method: str) -> list[Path]:
        """The config, and the modes and pictures that concern a method."""
        figures = self.config["figures"].items()
        shown = [name for name, spec in figures if method in spec.get("methods", [method])]
        names = [f"modes_{method}.npz", *(f"{name}.png" for name in [*shown, f"modes_{method}"])]
        return [self.path / name for name in [CONFIG_FILE, *names] if (self.path / name).exists()]


def jobs_in(folder: Path) -> list[JobFolder]:
    """The finished jobs of a run, of a sweep or of a folder of either, in their order."""
    paths = [file.parent for file in folder.resolve().rglob(RESULTS_FILE)]
    paths.sort(key=lambda path: [part.zfill(9) for part in path.parts])
    return [JobFolder(path) for path in paths if (path / CONFIG_FILE).exists()]


def log_job(folder: Path, launched_in: Path, with_link: bool) -> str | None:
    """Log a job that has just ended. A sweep wants the link only from its first."""
    job = JobFolder(folder)
    try:
        store = open_store(launched_in)
        for method in job.record["methods"]:
            log_method(store, job, method)
        return links.announcement(store, link_to(store, job)) if with_link else None
    except Exception as error:  # MLflow passes on the errors of its database and of HTTP
        raise TrackingError(
            f"not tracked: {error}; `run.py log` can send the results later from {folder}"
        ) from error


def log_method(store: Store, job: JobFolder, method: str) -> None:
    """One run for one method. Settings are named alike across methods, so that they line up."""
    record, config, outcome = job.record, job.config, job.record["methods"][method]
    source = {f"data.{key}": value for key, value in config["data"].items() if key != "seed"}
    params = outcome["settings"] | source
    params |= {"method": method, "seed": config["seed"], "draws": config.get("draws", 1)}
    tags = {"data": record["data"], "folder": str(job.path), "job": job.identity}
    tags |= record.get("provenance", {})
    tags |= {f"component_{n}": name for n, name in enumerate(record.get("components", ()), 1)}
    tags |= {key: text for key, text in (("sweep", job.sweep), ("error", outcome["error"])) if text}
    swept = [
        f"{key.rpartition('.')[2]}={format(value, '.4g' if isinstance(value, float) else '')}"
        for key, value in record["swept"].items()
        if key != "methods"
    ]
    # The UI's comparison opens on the first metric.
    scores = (outcome["scores"] | record["facts"]).items()
    metrics = dict(sorted(scores, key=lambda item: item[0] != config["objective"]["metric"]))
    files = job.files(method) + list(job.path.glob("draws.csv"))
    name = " ".join([method, *swept])
    runs.log_run(
        store, job.experiment, name, params, metrics, tags, files, failed=bool(outcome["error"])
    )


def log_missing(store: Store, jobs: Sequence[JobFolder]) -> int:
    """Log what the store lacks, and count it. A run that was cut off is replaced."""
    with store.lock():
        experiments = [store.experiment(name) for name in {job.experiment for job in jobs}]
    stored = {
        (run.data.tags.get("job") or _tail(run.data.tags.get("folder", "")), method): run
        for run in _every_run(store, [each.experiment_id for each in experiments])
        if (method := run.data.params.get("method") or run.info.run_name.partition(" ")[0])
    }
    count = 0
    for job in jobs:
        for method in job.record["methods"]:
            run = stored.get((job.identity, method))
            if run is None and "id" not in job.record:
                run = stored.get((_tail(job.path), method))
            if run and run.info.status in ("FINISHED", "FAILED"):
                continue
            if run:
                with store.lock():
                    store.client.delete_run(run.info.run_id)
            log_method(store, job, method)
            count += 1
    return count


def link_to(store: Store, job: JobFolder) -> str:
    scores = {score for outcome in job.record["methods"].values() for score in outcome["scores"]}
    return links.scores_link(store, job.experiment, scores, job.sweep)


def _tail(folder: str | Path) -> str:
    """What tells apart the jobs of the first release, wherever the project has moved since."""
    return "/".join(Path(folder).parts[-2:])


def _every_run(store: Store, experiments: list[str]) -> Iterator[Any]:
    page = store.client.search_runs(experiments)
    yield from page
    while page.token:
        page = store.client.search_runs(experiments, page_token=page.token)
        yield from page
