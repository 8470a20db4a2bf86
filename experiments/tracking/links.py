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
SHOWN = re.compile(
    r"sdr_(mean|\d+)|recovered|n_modes|seconds|(breathing|heart)_(rate|error|hit)"
    r"|significant_modes|residual_(share|flatness)"
)


def scores_link(
    store: Store, name: str, scores: Iterable[str], sweep: str | None = None, port: int = PORT
) -> str:
    """To an experiment's runs, newest first, or only to those of a sweep."""
    key = re.sub(r"\W", "_", f"sweep_{sweep}", flags=re.ASCII) if sweep else "scores"
    with store.lock():
        experiment = store.experiment(name)
        saved = _columns(experiment.tags.get(VIEW_TAG + key))
        columns = [f"metrics.`{score}`" for score in scores if SHOWN.fullmatch(score)]
        if not saved or not set(columns) <= set(saved):
            view: dict[str, Any] = {"selectedColumns": sorted({*saved, *columns})}
            if sweep:
                view["searchFilter"] = f"tags.sweep = {sweep!r}"
            store.client.set_experiment_tag(
                experiment.experiment_id, VIEW_TAG + key, json.dumps(view)
            )
    address = store.description.rstrip("/") if store.is_server else f"http://127.0.0.1:{port}"
    return (
        f"{address}/#/experiments/{experiment.experiment_id}/runs"
        f"?workflowType=machine_learning&viewStateShareKey={key}"
    )


def all_links(store: Store, port: int) -> dict[str, str]:
    """Experiment → link, for those that have runs."""
    links = {}
    for experiment in store.client.search_experiments(order_by=["name"]):
        if newest := store.client.search_runs([experiment.experiment_id], max_results=20):
            scores = {score for run in newest for score in run.data.metrics}
            links[experiment.name] = scores_link(store, experiment.name, scores, port=port)
    return links


def announce(store: Store, link: str) -> None:
    print(announcement(store, link), flush=True)


def announcement(store: Store, link: str) -> str:
    hint = "" if store.is_server else "\n         (`python run.py ui` or `rmd run ui` serves it)"
    return f"MLflow:  {link}{hint}"


def _columns(view: str | None) -> list[str]:
    try:
        return list(json.loads(view or "")["selectedColumns"])
    except (ValueError, KeyError, TypeError):  # none yet, or saved again by the UI in its own form
        return []
