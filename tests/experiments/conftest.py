import os
import subprocess
import sys
from pathlib import Path

import pytest

RUN = [sys.executable, str(Path(__file__).parents[2] / "run.py")]


@pytest.fixture
def start(tmp_path):
    """Start run.py in an empty folder, in a process group of its own."""

    def begin(line, **environment):
        return subprocess.Popen(
            [*RUN, *line.split()],
            cwd=tmp_path,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    return begin


@pytest.fixture
def run(start):
    def finish(line, code=0, **environment):
        process = start(line, **environment)
        out, err = process.communicate(timeout=1200)
        assert process.returncode == code, err
        return out, err

    return finish


@pytest.fixture
def logged(tmp_path):
    """The runs in the folder's store."""

    def search():
        from mlflow import MlflowClient

        client = MlflowClient(f"sqlite:///{tmp_path}/mlflow.db")
        return client.search_runs([each.experiment_id for each in client.search_experiments()])

    return search
