"""Compare `auto`, VMD and EMD on the real recordings whose terms allow us to show them."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import baselines
import rmd
from figures.gallery import side_by_side

# File: its rate, the unit of time, and what it is.
SHOWN = {
    "ecg_mitbih100": (360, "s", "An ECG (Moody and Mark, MIT-BIH, PhysioNet)"),
    "gw150914_H1": (1024, "s", "GW150914, whitened (LIGO Scientific Collaboration, GWOSC)"),
    "eeg_alpha": (125, "s", "An EEG at rest (Zyma and others, PhysioNet)"),
    "breath_icu": (10, "s", "Breathing in intensive care (Moody and Mark, MIMIC, PhysioNet)"),
    "ppg_a103l": (50, "s", "A pulse (Clifford and others, PhysioNet Challenge 2015)"),
    "nino12_sst": (12, "year", "Sea surface temperature, Niño 1+2 (NOAA)"),
    "polar_motion_x": (365.25 / 5, "year", "The Earth's polar motion (IERS, Paris Observatory)"),
    "length_of_day": (365.25, "year", "The length of the day (IERS, Paris Observatory)"),
    "bat": (1 / 7e-3, "ms", "A bat's call (Condon, White and Feng, Beckman Institute, Illinois)"),
    "robin": (22050, "s", "A robin (InspectorJ, freesound.org/s/456440, CC BY 3.0)"),
}


def pictures(folder: Path) -> Iterator[tuple[str, Figure]]:
    for name, (fs, unit, caption) in SHOWN.items():
        x = pd.read_csv(folder / f"{name}.csv")["value"].interpolate().to_numpy()
        results = {
            "rmd.auto(x).components()": rmd.auto(x, fs).components(),
            "VMD, six modes from the spectrum's peaks": baselines.vmd(
                x, fs, n_modes=6, init="peaks"
            ),
            "EMD": baselines.emd(x, fs),
        }
        yield name, side_by_side(results, unit, caption)
