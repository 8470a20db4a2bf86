"""The code that uses MLflow's SQLite tables directly, instead of through its client.

`tests/experiments/test_internals.py` fails with a clear message if those tables change.
"""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from experiments.library import whole_file

ARTIFACTS = "mlartifacts"


def store_class() -> Any:
    """Import and return the class through which MLflow reaches a database."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    return SqlAlchemyStore


def create(database: Path) -> None:
    """Create the database under a temporary name, so that an interruption leaves no half schema."""
    from sqlalchemy import URL

    with whole_file(database) as path:
        uri = str(URL.create("sqlite", database=str(path)))
        store_class()(uri, (database.parent / ARTIFACTS).as_uri()).engine.dispose()


def follow_move(database: Path) -> None:
    """Update the absolute artifact paths that MLflow stores, after the folder has moved."""
    home = (database.parent / ARTIFACTS).as_uri()
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        experiments = "SELECT experiment_id, artifact_location FROM experiments"
        for number, old in connection.execute(experiments).fetchall():
            before, found, folder = (old or "").rpartition(f"/{ARTIFACTS}/")
            new = f"{home}/{folder}"
            if not found or not before.startswith("file:") or old == new:
                continue
            if _exists(old) and not _exists(new):  # only the database was moved
                continue
            connection.execute(
                "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                (new, number),
            )
            connection.execute(
                "UPDATE runs SET artifact_uri = :new || substr(artifact_uri, length(:old) + 1) "
                "WHERE experiment_id = :number AND instr(artifact_uri, :old) = 1",
                {"new": new, "old": old, "number": number},
            )


def _exists(uri: str) -> bool:
    return Path(url2pathname(urlsplit(uri).path)).exists()
