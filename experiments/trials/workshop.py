"""Run calls in parallel and cache each result on disk, so that an interrupted run resumes."""

import json
import multiprocessing
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import effective_n_jobs
from pebble import ProcessExpired, ProcessPool
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from experiments.fingerprint import fingerprint, values_of
from experiments.library import whole_file
from experiments.running.config import imported
from experiments.trials.trial import Node, Row, call
from experiments.workers import follow_parent


@dataclass(frozen=True)
class Task:
    """A call that returns rows. `tags` label the rows, and are no part of the call."""

    call: Node
    tags: dict[str, Any]


@dataclass(frozen=True)
class Workshop:
    """A pool of `jobs` workers, with a cache in `folder` and a time limit for each call."""

    folder: Path
    jobs: int
    timeout: float | None = None

    def run(self, title: str, tasks: Iterable[Task]) -> pd.DataFrame:
        """The rows of every task, with its tags."""
        tasks = list(tasks)
        answers = self.answers(title, [task.call for task in tasks])
        return pd.DataFrame(
            [task.tags | row for task, rows in zip(tasks, answers, strict=True) for row in rows]
        )

    def answers(self, title: str, calls: Sequence[Node]) -> list[list[Row]]:
        """Each call's rows. Only those that are not on disk are computed."""
        files = [self._file(each) for each in calls]
        known = {file: self._stored(file) for file in files}
        pending = {f: each for f, each in zip(files, calls, strict=True) if known[f] is None}
        if pending:
            done = len(known) - len(pending)
            with tqdm(desc=title, total=len(known), initial=done, mininterval=1) as bar:
                known |= self._compute(pending, bar)
        return [known[file] or [] for file in files]

    def _compute(self, pending: dict[Path, Node], bar: Any) -> dict[Path, list[Row]]:
        targets = sorted(
            {name for each in pending.values() for name in values_of("_target_", each)}
        )
        workers, answers = min(effective_n_jobs(self.jobs), len(pending)), {}
        pool = ProcessPool(workers, initializer=_start, initargs=[targets], context=_context())
        try:
            futures: dict[Any, Path] = {
                pool.schedule(_perform, [each, file], timeout=self.timeout): file
                for file, each in pending.items()
            }
            for future in as_completed(futures):
                answers[futures[future]] = self._outcome(future, futures[future])
                bar.update()
        finally:
            pool.stop()
            pool.join()
        return answers

    def _outcome(self, future: Any, file: Path) -> list[Row]:
        """Return a call's rows. If a timeout is set, a timeout or a crash gives an error row."""
        try:
            return future.result()
        except TimeoutError:
            rows = [{"error": f"timed out after {self.timeout:g} s", "timeout": self.timeout}]
            _store(file, rows)
            return rows
        except (
            ProcessExpired
        ) as error:  # perhaps for lack of memory, so it is tried again next time
            if self.timeout is None:
                raise ChildProcessError(f"a worker ended with the code {error.exitcode}") from None
            return [{"error": f"its process ended with the code {error.exitcode}"}]

    def _stored(self, file: Path) -> list[Row] | None:
        try:
            rows = json.loads(file.read_bytes())
        except (OSError, ValueError):
            return None
        limit = rows[0].get("timeout") if rows else None
        return None if limit and limit < (self.timeout or float("inf")) else rows

    def _file(self, call: Node) -> Path:
        name = call.get("method", call)["_target_"]  # so that one method's answers can be deleted
        return self.folder / "answers" / name / f"{fingerprint(call)}.json"


def _context() -> Any:
    """Prefer a fork server, which imports modules once and is safe if this process has threads."""
    if sys.platform == "win32":
        return multiprocessing.get_context("spawn")
    if multiprocessing.get_start_method(allow_none=True) == "loky":  # inside joblib's worker
        multiprocessing.set_start_method("forkserver", force=True)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    return context


def _start(targets: list[str]) -> None:
    """Set up a worker: import the methods before timing them, and exit when the parent does."""
    follow_parent()
    for target in targets:
        imported("", target)
    threadpool_limits(1)


def _perform(node: Node, file: Path) -> list[Row]:
    rows = call(node)
    if not any(row.get("transient") for row in rows):
        _store(file, rows)
    return rows


def _store(file: Path, rows: list[Row]) -> None:
    with whole_file(file, overwrite=True) as path:
        path.write_text(json.dumps(rows))
