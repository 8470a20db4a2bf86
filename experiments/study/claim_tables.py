"""The verdicts as tables."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from experiments.scoring.tables import markdown
from experiments.study.verdicts import UNTESTABLE, Check, Claim, verdict

CONDITIONS = (
    ("unit", "paper"),
    ("random phases", "paper"),
    ("signal", "paper"),
    ("unit", "tuned"),
    ("random phases", "tuned"),
    ("signal", "tuned"),
)


class Finding(NamedTuple):
    """A claim's checks under each variant of the signal and kind of settings that applies to it."""

    claim: Claim
    checks: dict[tuple[str, str], list[Check]]

    @property
    def verdict(self) -> str:
        return verdict(self.checks[CONDITIONS[0]]) if self.checks else UNTESTABLE


def judge(claims: Sequence[Claim], rows: pd.DataFrame | None) -> Iterator[Finding]:
    for claim in claims:
        if claim.test is None or rows is None:
            yield Finding(claim._replace(why_not=claim.why_not or "no recordings were given"), {})
        else:
            groups = dict(iter(rows.groupby(["variant", "settings"])))
            yield Finding(
                claim, {key: claim.test(groups[key]) for key in CONDITIONS if key in groups}
            )


def overview(findings: Sequence[Finding]) -> str:
    header = ["#", "Claim", "Verdict", "Evidence", "Random phases", "Under `signal`", "Tuned"]
    rows = [
        [
            str(number),
            f"{each.claim.statement} ({each.claim.source})",
            f"**{each.verdict}**",
            _evidence(each.checks[CONDITIONS[0]]) if each.checks else each.claim.why_not,
            *(verdict(each.checks[key]) if key in each.checks else "" for key in CONDITIONS[1:4]),
        ]
        for number, each in enumerate(findings, start=1)
    ]
    counts = pd.Series([each.verdict for each in findings]).value_counts()
    tally = "; ".join(f"{name}: {count}" for name, count in counts.items())
    return f"Of {len(findings)} claims, {tally}.\n\n{markdown(header, rows)}"


def other_conditions(findings: Sequence[Finding]) -> str:
    rows = [
        [str(number), *key, verdict(each.checks[key]), _evidence(each.checks[key])]
        for number, each in enumerate(findings, start=1)
        for key in CONDITIONS[1:]
        if key in each.checks
    ]
    return markdown(["#", "Signal", "Settings", "Verdict", "Evidence"], rows)


def _evidence(checks: Sequence[Check]) -> str:
    return "<br>".join(f"{'✓' if check.passed else '✗'} {check.evidence}" for check in checks)
