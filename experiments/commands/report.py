"""run.py report: a sweep's folder as a table and a plot of one score against the swept settings."""

import argparse
import json
from pathlib import Path

import pandas as pd

from experiments.library import as_text_cell, whole_file
from experiments.running.config import ConfigError
from experiments.tracking.folders import RESULTS_FILE
from figures import style, sweeps


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="run.py report", description="Summarise a sweep.")
    parser.add_argument("folder", nargs="?", type=Path, help="default: the newest in multirun/")
    parser.add_argument("--metric", default="sdr_mean")
    options = parser.parse_args(arguments)
    folder = options.folder or max(Path("multirun").glob("*/"), default=Path("multirun"))
    runs, swept, captions = read_sweep(folder)
    if options.metric not in runs:
        scores = [column for column in runs if column not in ("method", *swept)]
        raise ConfigError(f"--metric {options.metric!r} is not among: {', '.join(scores)}")
    settings = [key for key in swept if key not in ("seed", "methods")]
    table = summarise(runs, settings, options.metric)
    caption = (
        captions[0] if len(captions) == 1 else f"First of {len(captions)} signals: {captions[0]}"
    )
    print(f"{caption}\n\n{options.metric}:")
    print(table.to_string(index=False, float_format="{:.4g}".format))
    with whole_file(folder / "sweep.csv", overwrite=True) as path:
        runs.map(lambda cell: as_text_cell(cell) if isinstance(cell, str) else cell).to_csv(
            path, index=False
        )
    print(f"\nEvery run: {folder / 'sweep.csv'}")
    if settings := settings or swept[:1]:
        figure = sweeps.score_against_settings(runs, settings, options.metric, caption)
        print(f"Plot:      {style.save(figure, folder / 'sweep')}")


def read_sweep(folder: Path) -> tuple[pd.DataFrame, list[str], list[str]]:
    """One row a job and method, the swept keys, and the distinct signals' captions."""
    files = sorted(folder.glob(f"*/{RESULTS_FILE}"), key=lambda f: f.parent.name.zfill(9))
    if not files:
        raise ConfigError(f"{folder} holds no finished job of a sweep")
    jobs = [json.loads(file.read_text(encoding="utf-8")) for file in files]
    rows = [
        {"method": method, **job["facts"], **outcome["scores"], **job["swept"]}
        for job in jobs
        for method, outcome in job["methods"].items()
    ]
    return pd.DataFrame(rows), list(jobs[0]["swept"]), list(dict.fromkeys(j["data"] for j in jobs))


def summarise(runs: pd.DataFrame, settings: list[str], metric: str) -> pd.DataFrame:
    """The median and the quartiles over seeds. `missing` counts runs without the score."""
    keys = ["method", *settings, *(key for key in ("snr_unit_db", "snr_signal_db") if key in runs)]
    return (
        runs.groupby(keys, dropna=False)[metric]
        .agg(
            median="median",
            q25=lambda scores: scores.quantile(0.25),
            q75=lambda scores: scores.quantile(0.75),
            runs="size",
            missing=lambda scores: scores.isna().sum(),
        )
        .reset_index()
    )
