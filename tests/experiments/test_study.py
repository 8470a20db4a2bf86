import numpy as np
import pandas as pd
import pytest

from experiments.scoring import statistics
from experiments.study import claims, recordings, verdicts
from experiments.trials import fingerprint, pages
from experiments.trials.trial import ORACLE
from experiments.trials.workshop import Workshop, configured, trials


def test_intervals_match_the_tables():
    assert statistics.share(np.arange(100) < 20) == pytest.approx((0.2, 0.1334, 0.2888), abs=1e-4)
    assert statistics.median(np.arange(1, 101)) == (50.5, 40, 61)


def test_a_bare_majority_is_no_verdict():
    clear, bare = (verdicts.mostly("", np.arange(200) < count) for count in (120, 105))
    outcomes = [verdicts.verdict(checks) for checks in ([clear], [clear, bare], [bare])]
    assert outcomes == ["holds", "holds in part", "does not hold"]


def test_a_sure_but_tiny_difference_is_no_verdict():
    assert not verdicts.more("", np.full(200, 0.02), verdicts.MARGIN_MODES).passed
    assert verdicts.more("", np.full(200, 0.3), verdicts.MARGIN_MODES).passed
    assert not verdicts.ahead("", np.full(200, 0.9)).passed


@pytest.mark.parametrize(("rmd_right", "holds"), [(10, False), (50, True)])
def test_a_rivals_failure_counts_only_where_rmd_does_better(rmd_right, holds):
    rows = pd.DataFrame(
        {"method": method, "file": n, "heart_hit": float(n < right)}
        for method, right in (("vmd", 15), ("rmd1", rmd_right))
        for n in range(66)
    )
    assert (verdicts.verdict(claims.RADAR_CLAIMS[0].test(rows)) == "holds") == holds


def test_a_kept_answer_ends_with_any_code_that_it_reaches(tmp_path, monkeypatch):
    def named_with(helper):
        (tmp_path / "kept/helper.py").write_text(helper)
        fingerprint._code.cache_clear()
        fingerprint._syntax.cache_clear()
        return fingerprint.fingerprint({"_target_": "kept.method.solve"})

    (tmp_path / "kept").mkdir()
    (tmp_path / "kept/method.py").write_text("from .helper import K\ndef solve(): return K")
    monkeypatch.syspath_prepend(tmp_path)
    assert named_with("K = 1") == named_with("K = 1  # a remark") != named_with("K = 2")


def test_an_interrupted_study_computes_only_what_is_missing(tmp_path):
    shop, tasks = Workshop(tmp_path, 1), list(trials(configured("snr_minus5")[0], ORACLE, 30))
    first = shop.run("", tasks)
    kept, lost = tmp_path.rglob("*.json")
    written = kept.stat().st_mtime_ns
    lost.unlink()
    pd.testing.assert_frame_equal(shop.run("", tasks), first)
    assert (kept.stat().st_mtime_ns, first["seed"].tolist()) == (written, list(range(30)))


@pytest.mark.parametrize(("lead", "winner"), [(1e-14, "b"), (-1e-14, "b"), (0.01, "c")])
def test_rounding_does_not_decide_the_tuning(tmp_path, monkeypatch, lead, winner):
    rows = pd.DataFrame({"case": "x", "method": "m", "n": [0, 1, 2], "sdr_mean": [5, 9, 9 + lead]})
    monkeypatch.setattr(Workshop, "run", lambda *_: rows)
    tuned = Workshop(tmp_path, 1).tune("", {"x": {}}, {"m": [{"is": each} for each in "abc"]}, 1)
    assert tuned["x", "m"] == {"is": winner}


def test_radar_settings_are_chosen_on_the_other_subjects():
    rows = pd.DataFrame({"fold": [0, 0, 1, 1], "n": [0, 1, 0, 1], "heart_hit": [1, 0, 0, 1]})
    assert recordings.held_out(rows.assign(span="", method=""))["heart_hit"].tolist() == [0, 0]


def test_a_page_keeps_its_own_words(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("before <!-- a -->old<!-- /a --> after")
    pages.publish({"a": r"new \1"}, tmp_path / "report.md", page)
    assert page.read_text() == "before <!-- a -->\n\nnew \\1\n\n<!-- /a --> after"


@pytest.mark.slow
def test_the_quick_study_reports_and_logs(run, logged, tmp_path):
    run("study --quick --jobs 1")
    report = (tmp_path / "results/study_quick/reproduction.md").read_text(encoding="utf-8")
    assert "The eigenvectors are M-orthonormal (Theorem 2) | **holds**" in report
    assert "no recordings were given" in report
    assert {"verdicts", "rmd1 snr_minus5 unit tuned"} <= {each.info.run_name for each in logged()}


@pytest.mark.slow
def test_the_quick_targets_report(run, shared):
    out, _ = run(f"targets --quick --jobs 1 --radar {shared / 'radar'}")
    assert "| Chirps | ahead of every rival |" in out
    assert "a constant guess" in out
