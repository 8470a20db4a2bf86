"""run.py targets: measure `rmd.auto` against its targets."""

import pandas as pd

from experiments.scoring.tables import markdown
from experiments.targets import plan, series, table
from experiments.trials import pages
from experiments.trials.options import QUICK, parse_options
from experiments.trials.workshop import Workshop


def main(arguments: list[str]) -> None:
    options = parse_options("targets", "Measure rmd.auto against its targets.", arguments)
    shop, size = Workshop(options.out, options.jobs), QUICK if options.quick else plan.FULL
    rows = pd.concat([plan.own(shop, size), plan.rivals(shop, size)], ignore_index=True)
    real = series.lines(options.series) if options.series else []
    real += table.radar(plan.radar(shop, size, options.radar)) if options.radar else []
    blocks = {
        "simulated": table.simulated(rows),
        "real": markdown(["Recording", "Target", "Found"], real) if real else "No data was given.",
    }
    pages.publish(blocks, options.out / "auto.md", options.docs and options.docs / "auto.md")
    print("\n\n".join(blocks.values()), f"\n\nReport: {options.out / 'auto.md'}")
