import os
import signal
import socket
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd
import pytest
import requests

SWEEP = "-m methods=rmd1 hydra/launcher=joblib hydra.launcher.n_jobs"


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_its_modes(run):
    return (Path(urlsplit(run.info.artifact_uri).path) / "modes_rmd1.npz").exists()


def test_two_sweeps_at_once_on_a_new_store_lose_and_double_nothing(start, run, logged, tmp_path):
    large = start(f"{SWEEP}=4 hydra.job.chdir=true methods.rmd1.alpha=0,1,3,10 seed=range(50)")
    run(f"{SWEEP}=2 seed=range(10)")
    assert "error:" not in large.communicate()[1]
    runs = logged()
    assert sorted(Counter(each.data.tags["sweep"] for each in runs).values()) == [10, 200]
    assert len({each.info.run_name for each in runs}) == 210
    assert all(each.info.status == "FINISHED" and has_its_modes(each) for each in runs)
    assert list(tmp_path.rglob("mlflow.db")) == [tmp_path / "mlflow.db"]

    (folder,) = (path.parent for path in tmp_path.glob("multirun/*/199"))
    run(f"report {folder}")
    table = pd.read_csv(folder / "sweep.csv")
    stored = [each.data.metrics["sdr_mean"] for each in runs if "alpha" in each.info.run_name]
    assert sorted(table["sdr_mean"]) == pytest.approx(sorted(stored))
    assert (folder / "sweep.png").exists()


def test_a_killed_sweep_leaves_a_store_that_opens_and_tells_the_truth(start, run, logged, tmp_path):
    sweep = start(f"{SWEEP}=2 seed=range(30)")
    wait_for(lambda: len(list(tmp_path.glob("mlartifacts/*/*"))) >= 3)
    os.killpg(sweep.pid, signal.SIGKILL)
    sweep.communicate()
    run("methods=rmd1 draw=false")
    finished = [each for each in logged() if each.info.status == "FINISHED"]
    assert 2 <= len(finished) < 30
    assert all(has_its_modes(each) and "sdr_mean" in each.data.metrics for each in finished)


def test_optuna_gets_the_objective(run, logged, tmp_path):
    out, _ = run("-m search=rmd methods=rmd1 hydra.sweeper.n_trials=3")
    best = max(each.data.metrics["sdr_mean"] for each in logged())
    assert f"Best value: {best}" in out


def test_submitit_logs_to_a_real_server_and_a_dead_one_costs_no_result(
    start, run, logged, tmp_path
):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}"

    def answers():
        with suppress(requests.ConnectionError):
            return requests.get(f"{address}/health", timeout=30).ok

    _, err = run("methods=rmd1 draw=false", code=1, MLFLOW_TRACKING_URI=address)
    assert "unreachable" in err
    assert len(list(tmp_path.glob("outputs/*/modes_rmd1.npz"))) == 1

    server = start(f"ui --port {port}")
    try:
        wait_for(answers)
        run("-m hydra/launcher=submitit_local methods=rmd1 seed=1,2", MLFLOW_TRACKING_URI=address)
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.communicate()
    found = {(each.info.run_name, each.info.status) for each in logged()}
    assert found == {("rmd1 seed=1", "FINISHED"), ("rmd1 seed=2", "FINISHED")}
    assert len(list(tmp_path.glob("mlartifacts/**/modes_rmd1.npz"))) == 2
