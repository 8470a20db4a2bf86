"""Find, create and reach the MLflow store, safely from many processes at once."""

import os
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import requests
from filelock import FileLock

from experiments.library import whole_file

SQLITE = "sqlite:///"
PATIENCE = 3  # seconds to wait for a server's first answer
SHOW_RUNS = {"mlflow.experimentKind": "custom_model_development"}  # the UI then opens on the runs

# MLflow reads these when it is imported, so it is only imported once they are set.
MLFLOW_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",  # or the UI fetches a price list
    "MLFLOW_LOGGING_LEVEL": "WARNING",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # the defaults wait minutes on a dead server
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
}


class TrackingError(RuntimeError):
    """The store could not be reached or written."""


@dataclass(frozen=True)
class Store:
    """An MLflow client, and the file behind it if it is SQLite."""

    client: Any
    description: str
    database: Path | None

    def lock(self) -> AbstractContextManager[Any]:
        """SQLite takes one writer, and MLflow does not wait its turn for long."""
        return FileLock(f"{self.database}.lock") if self.database else nullcontext()

    def experiment_id(self, name: str) -> str:
        from mlflow.exceptions import MlflowException

        experiment = self.client.get_experiment_by_name(name)
        if experiment is None:
            # An absolute place beside the database does not move with the working directory.
            place = self.database and (self.database.parent / "mlartifacts" / name).as_uri()
            try:
                return str(self.client.create_experiment(name, place, SHOW_RUNS))
            except MlflowException:  # another worker may have just made it
                if (experiment := self.client.get_experiment_by_name(name)) is None:
                    raise
        if experiment.lifecycle_stage == "deleted":
            raise TrackingError(
                f"the MLflow experiment {name!r} is deleted: restore it, or choose another name="
            )
        return str(experiment.experiment_id)


def quieten_mlflow() -> None:
    for key, value in MLFLOW_DEFAULTS.items():
        os.environ.setdefault(key, value)


def tracking_uri(launched_in: Path) -> str:
    """MLFLOW_TRACKING_URI, or mlflow.db; relative paths count from where the command was typed."""
    uri = os.environ.get("MLFLOW_TRACKING_URI") or f"{SQLITE}mlflow.db"
    if uri.startswith(SQLITE):
        return SQLITE + str(launched_in / uri.removeprefix(SQLITE))
    return uri if urlsplit(uri).scheme or uri == "databricks" else str(launched_in / uri)


def open_store(launched_in: Path) -> Store:
    return _open(tracking_uri(launched_in))


@cache
def _open(uri: str) -> Store:
    parts = urlsplit(uri)
    description = uri.replace(parts.netloc, parts.netloc.rpartition("@")[2])  # no password
    if parts.scheme in ("http", "https"):
        _ping(uri, description)
    quieten_mlflow()
    from mlflow import MlflowClient

    if not uri.startswith(SQLITE):
        return Store(MlflowClient(uri), description, None)
    database = Path(uri.removeprefix(SQLITE).partition("?")[0])
    with FileLock(f"{database}.lock"):
        if not database.exists():
            _create(database)
        return Store(MlflowClient(uri), description, database)


def _create(database: Path) -> None:
    """Migrate under another name, so that a kill cannot leave a store with half a schema."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with whole_file(database) as path:
        artifacts = (database.parent / "mlartifacts").as_uri()
        SqlAlchemyStore(f"{SQLITE}{path}", artifacts).engine.dispose()


def _ping(uri: str, description: str) -> None:
    try:
        requests.get(f"{uri.rstrip('/')}/health", timeout=PATIENCE)
    except requests.exceptions.SSLError:
        return  # something answered, and MLflow has its own certificate settings
    except requests.RequestException as error:
        raise TrackingError(f"the MLflow server at {description} is unreachable") from error
