import re
import shutil
import signal
import subprocess
import sys
import tarfile
import time
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
import requests

import rmd
from experiments.tracking import store

ONE = "methods=rmd1 draw=false"
FIRST_RELEASE = "ba01e27"


def modes_of(run):
    return Path(url2pathname(urlsplit(run.info.artifact_uri).path)) / "modes_rmd1.npz"


@pytest.fixture
def first_release(tmp_path):
    """Its run.py, from the history."""
    archive, folder = tmp_path / "release.tar", tmp_path / "release"
    command = ["git", "archive", "-o", archive, FIRST_RELEASE]
    if subprocess.run(command, cwd=Path(__file__).parent.parent.parent).returncode:
        pytest.skip("this checkout lacks the history")
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")
    return folder / "run.py"


def test_runs_follow_a_moved_folder(run_here, logged, tmp_path, monkeypatch):
    old, new = tmp_path / "My%20Data", tmp_path / "new ü%41"
    old.mkdir()
    monkeypatch.chdir(old)
    run_here(ONE)
    monkeypatch.chdir(old.rename(new))
    run_here(ONE)
    assert list(tmp_path.iterdir()) == [new]
    assert [modes_of(each).is_file() for each in logged(new)] == [True, True]

    # A database that is moved alone leaves its artifacts where they are.
    monkeypatch.chdir(tmp_path)
    shutil.copy(new / "mlflow.db", tmp_path)
    store.open_store(tmp_path)
    assert [modes_of(each).is_file() for each in logged()] == [True, True]


@pytest.mark.slow
def test_the_first_releases_store_and_folders_move_and_log(
    first_release, run, ui, port, logged, tmp_path
):
    old, new = tmp_path / "old", tmp_path / "My%20Data"
    old.mkdir()
    run(ONE, cwd=old, script=first_release)
    run("-m methods=rmd1 seed=1,2 track=false", cwd=old, script=first_release)
    old.rename(new)
    assert "Logged 2 of 3" in run("log .", cwd=new)[0]
    assert "Logged 0 of 3" in run("log .", cwd=new)[0]
    runs = logged(new)
    assert sorted(each.info.run_name for each in runs) == ["rmd1", "rmd1 seed=1", "rmd1 seed=2"]
    assert all(rmd.load(modes_of(each)).modes.shape == (4, 2000) for each in runs)

    ui(cwd=new)
    wanted = {"run_uuid": runs[-1].info.run_id, "path": "config.yaml"}
    answer = requests.get(f"http://127.0.0.1:{port}/get-artifact", wanted, timeout=60)
    assert "snr_minus15" in answer.text
    assert sorted(path.name for path in tmp_path.iterdir()) == [new.name, "release", "release.tar"]


def test_an_untracked_sweep_is_logged_later_and_once(run_here, logged, tmp_path, monkeypatch):
    run_here("-m methods=[rmd1,sgmd] seed=1,2 track=false")
    assert "no finished run" in run_here("log outputs", code=2)[1]
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "/team/mine")
    assert "Logged 4 of 4" in run_here("log multirun")[0]
    (tmp_path / "multirun").rename("kept")
    assert "Logged 0 of 4" in run_here("log kept")[0]

    client = store.open_store(tmp_path).client
    client.set_terminated(logged()[0].info.run_id, "RUNNING")
    assert "Logged 1 of 4" in run_here("log kept")[0]
    run_here(f"{ONE} name=typed")
    names = [client.get_experiment(each.info.experiment_id).name for each in logged()]
    assert sorted(names) == ["/team/mine"] * 4 + ["typed"]
    assert len(list(tmp_path.glob("mlartifacts/_team_mine/*/artifacts/config.yaml"))) == 5


@pytest.mark.slow
def test_a_slow_server_is_waited_for_as_long_as_mlflow_is_told_to(serve, tmp_path, monkeypatch):
    class Slow(BaseHTTPRequestHandler):
        def do_GET(self):
            time.sleep(3.5)
            self.send_error(404)

    monkeypatch.setenv("MLFLOW_TRACKING_URI", serve(Slow))
    assert store.open_store(tmp_path).is_server
    monkeypatch.setenv("MLFLOW_TRACKING_URI", serve(Slow))
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    with pytest.raises(store.TrackingError, match="unreachable"):
        store.open_store(tmp_path)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_every_link_opens_on_its_runs_with_their_scores(run, ui, port, logged, tmp_path):
    def shown(printed):
        link = re.findall(r"http://\S+viewStateShareKey=\w+", printed)[-1]
        browser = ["chromium", "--headless", "--no-sandbox", "--disable-background-networking"]
        browser += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        browser += [f"--user-data-dir={tmp_path / 'browser'}", "--window-size=2400,1000"]
        browser += ["--virtual-time-budget=60000", "--dump-dom", link.replace(":5000", f":{port}")]
        page = subprocess.run(browser, capture_output=True, text=True, timeout=300).stdout
        scores = {each.info.run_name: each.data.metrics["sdr_mean"] for each in logged()}
        return {name for name, score in scores.items() if f">{str(score)[:5]}" in page}

    single, sweep = run(ONE)[0], run("-m methods=rmd1 seed=1,2")[0]
    server = ui()
    assert shown(sweep) == {"rmd1 seed=1", "rmd1 seed=2"}
    assert shown(single) == {"rmd1", "rmd1 seed=1", "rmd1 seed=2"}
    assert "is taken" in run(f"ui --port {port}", code=1)[1]
    listed = server.stdout.readline() + server.stdout.readline()
    assert shown(listed) == {"rmd1", "rmd1 seed=1", "rmd1 seed=2"}

    server.send_signal(signal.SIGINT)
    server.wait(60)
    with pytest.raises(requests.ConnectionError):
        requests.get(f"http://127.0.0.1:{port}/health", timeout=30)


def test_the_process_that_logs_waits_for_no_numerical_library():
    code = (
        "import sys; from experiments.tracking.folders import log_job;"
        "assert not {'scipy', 'pandas', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])
