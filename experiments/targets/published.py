"""`auto` as a denoiser, on the signals of Miramont, Bardenet, Chainais and Auger's benchmark."""

import json
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import rmd
from experiments.scoring.scores import sdr

SCORED = slice(32, -32)  # as in the benchmark, for the SNR and the score
# Their package is under the GPL, so it runs in the peers' environment and only samples come back.
DUMP = """
import json, sys
from mcsm_benchs.SignalBank import SignalBank
bank = SignalBank(N=1024).signalDict
print(json.dumps({name: [float(value) for value in bank[name]] for name in sys.argv[1:]}))
"""


def signals(peers: Path, table: pd.DataFrame) -> dict[str, list[float]]:
    command = [str(peers), "-c", DUMP, *table["signal"].unique()]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise OSError(f"{peers} gave no signals: {done.stderr.strip().splitlines()[-1]}")
    return dict(json.loads(done.stdout.splitlines()[-1]))


def trial(samples: Sequence[float], snr: float, seeds: Sequence[int]) -> list[dict[str, float]]:
    clean, rows = np.array(samples), []
    for seed in seeds:
        noise = np.random.default_rng([seed, 4]).standard_normal(len(clean))
        noise *= np.linalg.norm(clean[SCORED]) / np.linalg.norm(noise[SCORED]) / 10 ** (snr / 20)
        rows.append({"sdr": sdr(clean[SCORED], rmd.auto(clean + noise).modes.sum(axis=0)[SCORED])})
    return rows
