"""Links that open MLflow's UI on a table of runs with their scores.

The UI's own first page asks for traces, and its table shows no metric. So each link names a saved
view, which is a tag on the experiment.
"""

import json
import re
from collections.abc import Iterable
from typing import Any

from experiments.tracking.store import Store

PORT = 5000
VIEW_TAG = "mlflow.sharedViewState."
# The columns after the main score, in their order.
SHOWN = (
    "heart_(error|hit|rate)",
    "reference_heart_rate",
    "breathing_rate",
    "mean_rank",
    "failed_(draws|cases)",
    "(all_)?peaks_found",
    r"sdr_(mean|\d+)",
    "recovered",
    "n_modes",
    "significant_modes",
    "residual_(share|flatness)",
)
OUR_RUNS = "tags.`version.rmd` LIKE '%'"
MARGIN, LETTER_WIDTH = 35, 7  # pixels of a column


def scores_link(
    store: Store, name: str, scores: Iterable[str], main: str, sweep: str | None = None
) -> str:
    """Return a link to the runs of an experiment or a sweep, with `main` as the first score."""
    key = re.sub(r"\W", "_", f"sweep_{sweep}", flags=re.ASCII) if sweep else "scores"
    with store.lock():
        experiment = store.experiment(name)
        _save_view(store, experiment, key, set(scores), main, sweep)
    return _link(store, experiment, key, PORT)


def all_links(store: Store, port: int) -> dict[str, str]:
    """Map each experiment with runs of ours to its link. Nothing is written to a shared server."""
    links = {}
    for experiment in store.client.search_experiments(order_by=["name"]):
        if newest := store.client.search_runs([experiment.experiment_id], OUR_RUNS, max_results=20):
            has_view = VIEW_TAG + "scores" in experiment.tags
            if not has_view and not store.is_server:
                scores = {score for run in newest for score in run.data.metrics}
                with store.lock():
                    _save_view(store, experiment, "scores", scores, "sdr_mean", None)
            key = "scores" if has_view or not store.is_server else None
            links[experiment.name] = _link(store, experiment, key, port)
    return links


def announce(store: Store, link: str) -> None:
    print(announcement(store, link), flush=True)


def announcement(store: Store, link: str) -> str:
    hint = "" if store.is_server else "\n         (`python run.py ui` or `rmd run ui` serves it)"
    return f"MLflow:  {link}{hint}"


def _link(store: Store, experiment: Any, key: str | None, port: int) -> str:
    address = store.description.rstrip("/") if store.is_server else f"http://127.0.0.1:{port}"
    table = f"{address}/#/experiments/{experiment.experiment_id}/runs?workflowType=machine_learning"
    return f"{table}&viewStateShareKey={key}" if key else table


def _save_view(
    store: Store, experiment: Any, key: str, scores: set[str], main: str, sweep: str | None
) -> None:
    old = experiment.tags.get(VIEW_TAG + key)
    scores = scores | _scores_in(old)
    first = [name for name in (main, f"{main}_low", f"{main}_high") if name in scores]
    others = [name for each in SHOWN for name in sorted(scores) if re.fullmatch(each, name)]
    columns = {f"metrics.`{name}`": MARGIN + LETTER_WIDTH * len(name) for name in first + others}
    view: dict[str, Any] = {
        "selectedColumns": list(columns),
        "columnOrder": [*list(columns)[:3], "duration", *list(columns)[3:]],
        "columnWidths": columns,
    }
    if sweep:
        view["searchFilter"] = f"tags.sweep = {sweep!r}"
    if (new := json.dumps(view)) != old:
        store.client.set_experiment_tag(experiment.experiment_id, VIEW_TAG + key, new)


def _scores_in(view: str | None) -> set[str]:
    try:
        return {column.split("`")[1] for column in json.loads(view or "")["selectedColumns"]}
    except (ValueError, LookupError, TypeError):  # none yet, or saved by the UI in its own form
        return set()
