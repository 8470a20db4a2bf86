import json
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from hydra import compose, initialize_config_dir

import rmd
from experiments.running import runner
from experiments.running.config import CONF
from tests.signals import NOISY


@pytest.mark.parametrize("experiment", [path.stem for path in (CONF / "experiment").iterdir()])
def test_every_config_composes_with_every_method(experiment, tmp_path):
    names = sorted(path.stem for path in (CONF / "methods").iterdir())
    overrides = [f"experiment={experiment}", f"methods=[{','.join(names)}]"]
    np.savetxt(tmp_path / "x.txt", NOISY)
    with initialize_config_dir(str(CONF), version_base="1.3"):
        cfg = compose("config", overrides + ["data.path=x.txt"] * (experiment == "file"))
    data, config, methods = runner.prepare(cfg, tmp_path)
    assert (config["name"], sorted(methods)) == (experiment, names)
    assert methods["rmd2"](data.x, data.fs).settings["order"] == 2


def test_a_run_prints_saves_draws_and_logs_though_a_method_fails(run, logged, tmp_path):
    out, _ = run("experiment=snr_minus5 methods=[vmd,rmd1] methods.vmd.max_gib=0.001")
    assert "VMD FAILED" in out
    assert "SNR -5.0 dB against unit power, 6.0 dB against the signal" in out
    runs = {each.info.run_name: each for each in logged()}
    assert {name: each.info.status for name, each in runs.items()} == {
        "vmd": "FAILED",
        "rmd1": "FINISHED",
    }
    data = runs["rmd1"].data
    assert (data.params["alpha"], data.params["seed"]) == ("8.0", "0")
    assert [data.metrics[f"sdr_{n}"] for n in (1, 2, 3)] == pytest.approx([23, 7.5, 26], abs=3)
    assert data.tags["version.numpy"] == np.__version__
    artifacts = Path(urlsplit(runs["rmd1"].info.artifact_uri).path)
    assert {"config.yaml", "figure_5.png"} <= {path.name for path in artifacts.iterdir()}
    assert rmd.load(artifacts / "modes_rmd1.npz").modes.shape == (4, 2000)
    assert len(list(tmp_path.glob("outputs/*/figure_*.pdf"))) == 3


@pytest.mark.parametrize(
    ("override", "word"),
    [("sede=1", "sede"), ("data.colour=blue", "colour"), ("methods.rmd1.alpha=-1", "alpha")],
)
def test_a_bad_setting_stops_with_one_line(run, tmp_path, override, word):
    (line,) = run(override, code=2)[1].splitlines()
    assert word in line
    assert not (tmp_path / "mlflow.db").exists()


def test_a_users_file_gets_scores_that_need_no_truth(run, tmp_path):
    np.savetxt(tmp_path / "x.txt", NOISY)
    run("experiment=file data.path=x.txt data.fs=200 methods=auto track=false")
    (results,) = tmp_path.glob("outputs/*/results.json")
    scores = json.loads(results.read_text())["methods"]["auto"]["scores"]
    assert scores["significant_modes"] == 3
    assert scores["residual_share"] == pytest.approx(1.78**2 / np.var(NOISY), rel=0.1)
