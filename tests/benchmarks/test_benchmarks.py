import sys

import pandas as pd
import pytest

from benchmarks import race, recordings, signals

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="memory is read from /proc")


def test_a_contender_past_the_memory_cap_is_reported_as_such(monkeypatch):
    monkeypatch.setattr(race, "MEMORY_CAP", 2**28)
    draws = [signals.dataset(500_000)]
    assert race.scored(sys.executable, "textbook", draws) == {"over": "memory"}
    assert race.scored(sys.executable, "rmd.decompose", draws)["sdr"] > 17


@pytest.mark.slow
def test_each_recording_of_a_folder_gets_a_row(tmp_path):
    pd.DataFrame({"value": signals.signal(1000)}).to_csv(tmp_path / "tones.csv")
    pd.DataFrame({"file": ["tones.csv"]}).to_csv(tmp_path / "index.csv")
    found = recordings.signals_in(tmp_path)
    table = recordings.table(recordings.race(found, peers=None), found)
    assert table.splitlines()[-1].startswith("| `tones` | 1,000 |")
    assert "index" not in table
