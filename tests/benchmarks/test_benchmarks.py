import re
import sys

import pandas as pd
import pytest

from benchmarks import race, recordings, worker
from tests.signals import TONES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="memory is read from /proc")


def test_the_score_is_the_mean_sdr_whatever_the_order():
    assert worker.mean_sdr(0.9 * TONES[::-1]) == pytest.approx(20)


def test_a_contender_past_the_memory_cap_is_reported_as_such(monkeypatch):
    monkeypatch.setattr(race, "MEMORY_CAP", 2**28)
    assert race._run(sys.executable, "textbook", 500_000) == {"over": "memory"}
    assert race._run(sys.executable, "rmd.decompose", 500_000)["sdr"] > 17


@pytest.mark.slow
def test_a_recording_gets_its_time_beside_its_checks(tmp_path):
    (tmp_path / "check.py").write_text(
        "def Case(table, fs): return rmd.auto(table['value'], fs)\n"
        "CHECKS = {'tones': (200, lambda d: {'some': len(d.modes) > 1, 'many': len(d.modes) > 9})}"
    )
    pd.DataFrame({"value": worker.signal(1000)}).to_csv(tmp_path / "tones.csv")
    table = recordings.table(recordings.race(tmp_path, peers=None))
    assert re.search(r"`tones` \| 1,000 \| [\d,.]+ ms, 1 of 2 ", table)
