import re

import pytest

SEARCH = "-m search=rmd methods=rmd1 track=false"


@pytest.mark.slow
def test_optuna_gets_the_objective(run, logged):
    out, _ = run("-m search=rmd methods=rmd1 hydra.sweeper.n_trials=3")
    best = max(each.data.metrics["sdr_mean"] for each in logged())
    assert f"Best value: {best}" in out


def test_a_search_goes_on_past_a_failure_and_resumes_at_new_points(run_here):
    line = f"{SEARCH} window=choice(100,5000) hydra.sweeper.storage=sqlite:///search.db"
    outs = [run_here(f"{line} hydra.sweeper.n_trials={count}")[0] for count in (4, 1)]
    assert "Failed experiment" in outs[0]
    assert len(set(re.findall(r"#\d : methods.rmd1.alpha=(\S+)", "".join(outs)))) == 5

    import optuna

    assert len(optuna.load_study("snr_minus15 sdr_mean", "sqlite:///search.db").trials) == 5


def test_a_trial_without_the_score_fails_alone(run_here):
    line = f"{SEARCH} objective.metric=frequency_error_2 n_modes=1 hydra.sweeper.n_trials=2"
    out, err = run_here(line, code=1)
    assert out.count("rmd1 has no frequency_error_2") == 2
    assert err.splitlines()[-1] == "error: no trial of the search gave a score"


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("objective.metric=sdr_maen", "'sdr_maen' is not among"),
        ("objective.metric=heart_hit", "'heart_hit' is not among"),
        ("methods=rmd2", "rmd1 is not among the methods run"),
        ("hydra.sweeper.storage=sqlite:///no/such/folder.db", "storage cannot be opened"),
    ],
)
def test_a_vain_search_stops_at_once(run_here, tmp_path, override, cause):
    assert cause in run_here(f"-m search=rmd {override}", code=2)[1].splitlines()[-1]
    assert not list(tmp_path.rglob("results.json"))
