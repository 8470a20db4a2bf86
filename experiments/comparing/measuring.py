"""Tune each method, and score it on every case."""

import json
from collections.abc import Sequence
from itertools import product

import pandas as pd

from experiments.comparing.plan import Plan
from experiments.comparing.suites import Case
from experiments.running.config import SPACE
from experiments.trials import trial
from experiments.trials.trial import NOTHING, Node, Row, with_seed
from experiments.trials.tuning import first_best
from experiments.trials.workshop import Workshop

Settings = dict[tuple[str, str], Node]  # (method, tuning set) → its chosen settings
WORST = 3


def tune(shop: Workshop, plan: Plan, pairs: Sequence[tuple[str, Case]]) -> Settings:
    """Choose the settings with the best mean score on each tuning set that `pairs` needs."""
    keys = list(dict.fromkeys((name, case.tuning) for name, case in pairs))
    tried = [
        (name, key, number, case, node)
        for name, key in keys
        if len(plan.methods[name]) > 1
        for case, (number, node) in product(plan.suite.tuning[key], enumerate(plan.methods[name]))
    ]
    rows = _scored(shop, "tuning", plan, [(case, node) for *_, case, node in tried])
    scores = pd.DataFrame([each[:3] for each in tried], columns=["method", "key", "n"]).assign(
        score=[plan.metric.sign * row.get(plan.metric.name, float("nan")) for row in rows],
        failed=["error" in row for row in rows],
    )
    chosen = {(name, key): plan.methods[name][0] for name, key in keys}
    for (name, key), own in scores.groupby(["method", "key"]):
        means = own.groupby("n").agg({"score": "mean", "failed": "sum"})
        # A failure is scored as an empty result, so a candidate must not win by failing.
        eligible = means["score"].where(means["failed"] == means["failed"].min())
        chosen[name, key] = plan.methods[name][first_best(eligible)]
    return chosen


def score(
    shop: Workshop, plan: Plan, pairs: Sequence[tuple[str, Case]], settings: Settings
) -> pd.DataFrame:
    """Return a row for each method and case. A failure is scored as a result with no modes."""
    nodes = [settings[name, case.tuning] for name, case in pairs]
    rows = _scored(shop, "scoring", plan, [(c, n) for (_, c), n in zip(pairs, nodes, strict=True)])
    labels = [
        {"case": case.name, "method": name, "signal": case.signal}
        | ({"seed": case.seed} if case.subject is None else {"subject": case.subject})
        | ({} if case.snr_db is None else {"snr_db": case.snr_db})
        for name, case in pairs
    ]
    tuned = [
        json.dumps({key: node[key] for key in node[SPACE] if key in node})
        if len(plan.methods[name]) > 1
        else None
        for (name, _), node in zip(pairs, nodes, strict=True)
    ]
    table = pd.DataFrame([label | row for label, row in zip(labels, rows, strict=True)])
    ends = table.reindex(columns=["seconds", "error"]).assign(tuned=tuned)
    middle = table.drop(columns=["seconds", "error"], errors="ignore")
    return pd.concat([middle, ends.astype({"error": object})], axis=1)


def worst_cases(
    shop: Workshop, plan: Plan, scores: pd.DataFrame, settings: Settings
) -> dict[str, list[tuple[Case, float, Row]]]:
    """For each method, the cases with its worst scores, and its modes there."""
    cases, metric = {case.name: case for case in plan.suite.cases}, plan.metric
    done = scores[scores["error"].isna()].sort_values(
        metric.name, ascending=metric.sign > 0, kind="stable"
    )
    worst = [
        (row["method"], cases[row["case"]], row[metric.name])
        for row in done.groupby("method").head(WORST).to_dict("records")
        if settings[row["method"], cases[row["case"]].tuning]["_target_"] != NOTHING["_target_"]
    ]
    calls = [
        {"_target_": f"{trial.__name__}.modes_to_draw"}
        | plan.arguments(case.data, with_seed(settings[name, case.tuning], case.seed))
        for name, case, _ in worst
    ]
    found: dict[str, list[tuple[Case, float, Row]]] = {}
    for (name, case, value), (row,) in zip(worst, shop.answers("worst cases", calls), strict=True):
        found.setdefault(name, []).append((case, value, row))
    return found


def _scored(shop: Workshop, title: str, plan: Plan, work: list[tuple[Case, Node]]) -> list[Row]:
    def trials(work: list[tuple[Case, Node]]) -> list[Node]:
        start = {"_target_": f"{trial.__name__}.trial", "score": plan.score}
        return [start | plan.arguments(c.data, with_seed(node, c.seed)) for c, node in work]

    rows = [row for (row,) in shop.answers(title, trials(work))]
    failed = [k for k, row in enumerate(rows) if "error" in row]
    floors = shop.answers("failed cases", trials([(work[k][0], NOTHING) for k in failed]))
    for k, (floor,) in zip(failed, floors, strict=True):
        rows[k] = floor | {"error": rows[k]["error"], "seconds": rows[k].get("timeout")}
    return rows
