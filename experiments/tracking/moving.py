"""MLflow keeps absolute addresses of artifacts. Make them follow a folder that has moved."""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

ARTIFACTS = "mlartifacts"


def follow_move(database: Path) -> None:
    """Point each experiment that was beside the database, and its runs, to beside it now."""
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
