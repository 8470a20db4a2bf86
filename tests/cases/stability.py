"""How often one sample changes the components: python -m tests.cases.stability FOLDER FS."""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import rmd

CUTS, LEAST_SHARE, CHANGE = 3, 0.05, 0.3


def has_lost_one(before, after, variance):
    large = before[before.var(axis=1) > LEAST_SHARE * variance]
    distances = (large[:, None] - after).std(axis=2).min(axis=1, initial=np.inf)
    return (distances > CHANGE * large.std(axis=1)).any()


def changes(x, fs):
    """For each of the first samples, whether the components change when it is dropped."""
    results = [rmd.auto(x[cut:], fs).components().modes for cut in range(CUTS + 1)]
    return [
        has_lost_one(longer[:, 1:], shorter, x.var())
        or has_lost_one(shorter, longer[:, 1:], x.var())
        for longer, shorter in pairwise(results)
    ]


if __name__ == "__main__":
    folder, fs = Path(sys.argv[1]), float(sys.argv[2])
    tables = (pd.read_csv(folder / name) for name in pd.read_csv(folder / "index.csv")["file"])
    signals = (table["value" if "value" in table else table.columns[-1]] for table in tables)
    print(np.mean([changes(x.to_numpy(float), fs) for x in signals], axis=0).round(3))
