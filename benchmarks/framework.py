"""What Hydra, scoring and MLflow add to a method's own time. Start-up is taken out."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import rmd
from benchmarks.worker import seconds
from experiments.running.config import CONF
from experiments.signals import tones

DRAWS, JOBS = 1000, 40


def overheads() -> tuple[float, float]:
    """The time of a draw, and of a tracked sweep's job, over that of the call alone."""
    call = partial(rmd.decompose, fs=200, window=200, alpha=10)
    signals = [tones(snr_db=-15, seed=seed).x for seed in range(DRAWS)]
    alone = seconds(lambda: [call(x).fs for x in signals]) / DRAWS
    with tempfile.TemporaryDirectory() as folder:
        run = partial(_seconds, folder)
        run("draws=1")  # makes the store
        draw = (run(f"draws={DRAWS + 2}") - run("draws=2")) / DRAWS
        job = (run("-m", f"seed=range({JOBS + 1})") - run("-m", "seed=0")) / JOBS
    return draw / alone, job / alone


def _seconds(folder: str, *words: str) -> float:
    command = [sys.executable, str(CONF.parent / "run.py"), *words, "methods=rmd1", "draw=false"]
    own_store = os.environ | {"MLFLOW_TRACKING_URI": ""}
    return seconds(
        lambda: subprocess.run(command, cwd=folder, env=own_store, capture_output=True, check=True)
    )
