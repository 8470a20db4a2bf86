"""The files that the command writes: all of them, or none."""

import json
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import pandas as pd

import rmd
from rmd._cli.helper import Helper
from rmd._cli.pictures import png
from rmd._cli.progress import Progress
from rmd._results.summary import FREQUENCY_UNITS, is_trend
from rmd._results.writing import whole_file

NAMES = ("modes.csv", "components.csv", "summary.json", "modes.png")
FORECAST_NAMES = ("forecast.csv", "forecast.png")
ROWS_A_STEP = 50_000


def check_free(folder: Path, names: tuple[str, ...], source: Path, *, force: bool) -> None:
    """Refuse, before any work, to replace the input or (without `force`) an earlier result."""
    if folder.exists() and not folder.is_dir():
        raise FileExistsError(f"{folder} is a file: give --out a folder")
    for target in (folder / name for name in names if (folder / name).exists()):
        if target.is_dir() or (source.exists() and target.samefile(source)):
            what = "a folder" if target.is_dir() else "the input"
            raise FileExistsError(f"{target} is {what}: choose another --out")
        if not force:
            raise FileExistsError(f"{target} exists: give --force to replace it, or another --out")


def write(
    result: rmd.Decomposition,
    parts: rmd.Decomposition,
    future: rmd.Forecast | None,
    source: dict[str, Any],
    folder: Path,
    progress: Progress,
    painter: Helper,
) -> None:
    """The files take their names only once all are complete."""
    new, drawn = not folder.exists(), painter.start(png, parts)
    try:
        with ExitStack() as stack:
            table, parts_table, summary, picture = (
                stack.enter_context(whole_file(folder / name, overwrite=True)) for name in NAMES
            )
            _write_table(result.to_frame(), table, progress)
            _write_table(parts.to_frame(), parts_table, progress)
            progress.show("drawing")
            facts = source | _summary(result) | {"components": _components(parts)}
            text = json.dumps(facts, indent=2, ensure_ascii=False)
            summary.write_text(text + "\n", encoding="utf-8", errors="replace")
            picture.write_bytes(drawn())
            if future is not None:
                table, picture = (
                    stack.enter_context(whole_file(folder / name, overwrite=True))
                    for name in FORECAST_NAMES
                )
                _write_table(future.to_frame(), table, progress)
                picture.write_bytes(painter.start(png, future)())
    except BaseException:
        if new:
            with suppress(OSError):
                folder.rmdir()
        raise


def _write_table(frame: pd.DataFrame, path: Path, progress: Progress) -> None:
    """A channel's name follows `mode_1_`, so no cell can open as a formula."""
    if frame.columns.nlevels > 1:
        frame.columns = ["_".join(parts) for parts in frame.columns]
    with path.open("w", encoding="utf-8", newline="") as file:
        times = pd.Index(frame.index.astype(str) if frame.index.dtype.kind == "M" else frame.index)
        for start in range(0, len(frame), ROWS_A_STEP):
            progress.show(f"writing, {start / len(frame):.0%}")
            rows = frame.iloc[start : start + ROWS_A_STEP]
            if frame.dtypes.iloc[0].kind == "c":
                rows = _real_and_imaginary(rows)
            rows.index = times[start : start + ROWS_A_STEP]
            rows.to_csv(file, header=not start, index_label="time", lineterminator="\n")


def _real_and_imaginary(rows: pd.DataFrame) -> pd.DataFrame:
    names = [f"{name}_{part}" for name in rows.columns for part in ("real", "imag")]
    return pd.DataFrame(rows.to_numpy().copy(order="C").view(float), columns=names)


def _summary(result: rmd.Decomposition) -> dict[str, Any]:
    frequencies = result.frequencies.tolist()
    return {
        "rmd_version": rmd.__version__,
        "method": result.method,
        "channels": result._labels.channels,
        "fs": result.fs,
        "n_samples": result.residual.shape[-1],
        "time_unit": result.time_unit,
        "frequency_unit": FREQUENCY_UNITS[result.time_unit],
        "frequencies": frequencies,
        "periods": [None if is_trend(result, k) else 1 / abs(f) for k, f in enumerate(frequencies)],
        "bandwidths": result.bandwidths.tolist(),
        "energy_shares": result.energy_shares.tolist(),
        "significant": result.significant.tolist(),
        "settings": dict(result.settings),
    }


def _components(parts: rmd.Decomposition) -> dict[str, Any]:
    return {
        "kinds": parts.kinds,
        "frequencies": parts.frequencies.tolist(),
        "energy_shares": parts.energy_shares.tolist(),
        "members": parts.settings["members"],
    }
