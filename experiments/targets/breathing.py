"""What `auto` makes of the breathing and the heartbeat in one radar recording."""

import numpy as np
from scipy import signal

import rmd
from experiments import radar
from experiments.scoring.scores import rates

EARLIEST_HOLD, LATEST_HOLD = 15, 24  # seconds; a hold must fit into the shorter recordings
STILL, QUIET = 0.25, 0.35  # the chest's size in a hold, and the mode's, over that before it


def trial(path: str, hold_start: float | None) -> list[dict[str, float]]:
    data = radar.chest(path=path, fs=None, samples=None)
    (low, high), blind = radar.BANDS[0], rmd.auto(data.x, data.fs).frequencies
    banded = rmd.auto(data.x, data.fs, bands=radar.BANDS)
    row = rates(data, banded) | {"breathing": float(np.any((blind > low) & (blind < high)))}
    if hold_start is not None and EARLIEST_HOLD < hold_start < LATEST_HOLD:
        since = np.arange(len(data.x)) / data.fs - hold_start
        held, before, mode = (since > 2.5) & (since < 8.5), since < -1, banded.modes[0]
        band = signal.butter(2, (low, high), "bandpass", fs=data.fs, output="sos")
        usual = signal.sosfiltfilt(band, data.x)[before].std()
        if signal.detrend(data.x[held]).std() < STILL * usual:
            row["quiet"] = float(signal.detrend(mode[held]).std() < QUIET * mode[before].std())
    return [row]
