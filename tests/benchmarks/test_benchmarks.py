import sys

import pytest

from benchmarks import race, worker
from tests.signals import TONES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="memory is read from /proc")


def test_the_score_is_the_mean_sdr_whatever_the_order():
    assert worker.mean_sdr(0.9 * TONES[::-1]) == pytest.approx(20)


def test_a_contender_past_the_memory_cap_is_reported_as_such(monkeypatch):
    monkeypatch.setattr(race, "MEMORY_CAP", 2**28)
    assert race._run(sys.executable, "textbook", 500_000) == {"over": "memory"}
    assert race._run(sys.executable, "rmd.decompose", 500_000)["sdr"] > 17
