import numpy as np
import pandas as pd
import pytest

import baselines
import rmd
from experiments import signals
from experiments.scoring import scores, spread
from experiments.scoring.outcome import Outcome


def test_draws_are_the_single_runs_and_log_one_run_a_method(run_here, logged, tmp_path):
    out, err = run_here("methods=[rmd1,sgmd] seed=3 draws=8 data.phases=random draw=false")
    sets = [signals.tones(snr_db=-15, phases="random", seed=seed) for seed in range(3, 11)]
    own, plain = (
        np.array(
            [
                scores.score(data, rmd.decompose(data.x, 200, window=200, alpha=alpha))["sdr_mean"]
                for data in sets
            ]
        )
        for alpha in (10, 0)
    )
    assert f"{np.median(own):.1f} ({own.min():.1f} to {own.max():.1f})" in out
    assert f"{np.median(own - plain):+.2f} (" in out
    assert "8/8" in err
    runs = {each.info.run_name: each.data for each in logged()}
    assert sorted(runs) == ["rmd1", "sgmd"]
    assert runs["rmd1"].metrics["sdr_mean"] == pytest.approx(np.median(own))
    assert runs["rmd1"].params["draws"] == "8"
    rows = pd.read_csv(next(tmp_path.glob("mlartifacts/*/*/artifacts/draws.csv")))
    assert rows.query("method == 'sgmd'")["sdr_mean"].tolist() == pytest.approx(plain)


def test_a_methods_own_seed_follows_the_draw(run_here, tmp_path):
    line = "methods=eemd methods.eemd.trials=2 data.seed=7 data.seconds=1 draws=2"
    assert "every draw has the same one" in run_here(f"{line} draw=false track=false")[0]
    data = signals.tones(snr_db=-15, seed=7, seconds=1)
    expected = scores.score(data, baselines.eemd(data.x, 200, trials=2, seed=1))["sdr_mean"]
    rows = pd.read_csv(next(tmp_path.glob("outputs/*/draws.csv")))
    assert rows["sdr_mean"][1] == pytest.approx(expected)


def test_failed_draws_are_counted_and_events_become_shares():
    data, failed = signals.tones(snr_db=0), Outcome("a", "A", {}, error="no luck")
    good = [Outcome("a", "A", {}, scores={"recovered": count}) for count in (3, 3, 3, 2)]
    rows = pd.DataFrame([spread.row(data, n, each) for n, each in enumerate([failed, *good])])
    whole = spread.summarised(failed, rows, 1.0)
    assert (whole.error, whole.scores["all_found"], whole.scores["failed_draws"]) == (None, 0.75, 1)
    assert "A FAILED in 1 of 5 draws" in spread.report(data, [whole], rows, "sdr_mean")
