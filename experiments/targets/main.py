"""run.py targets: measure `rmd.auto` against its targets."""

from pathlib import Path

import pandas as pd

from experiments.scoring.tables import markdown
from experiments.targets import gallery, leak, plan, real, series, table
from experiments.trials import pages
from experiments.trials.options import QUICK, long_run_parser, parse_long_run
from experiments.trials.workshop import Workshop
from figures.style import save_small

NO_DATA = "No data was given."


def main(arguments: list[str]) -> None:
    parser = long_run_parser("targets", "Measure rmd.auto against its targets.")
    parser.add_argument("--series", type=Path, help="a folder with the three real series")
    parser.add_argument("--recordings", type=Path, help="a folder of recordings with a check.py")
    parser.add_argument("--published", type=Path, help="the outside benchmark's scores, as CSV")
    parser.add_argument("--peers", type=Path, help="a Python that has benchmarks/peers.txt")
    options = parse_long_run(parser, arguments)
    if options.published and not options.peers:
        parser.error("--published needs --peers, which makes its signals")
    shop, size = Workshop(options.out, options.jobs), QUICK if options.quick else plan.FULL
    rows = pd.concat([plan.own(shop, size), plan.rivals(shop, size)], ignore_index=True)
    lines = real.recordings(options.recordings) if options.recordings else []
    lines += series.lines(options.series) if options.series else []
    lines += real.radar(plan.radar(shop, size, options.radar)) if options.radar else []
    blocks = {
        "real": markdown(["Recording", "Target", "Found"], lines) if lines else NO_DATA,
        "simulated": table.simulated(rows),
        "families": table.families(rows),
        "random waves": table.random_pairs(plan.random_pairs(shop, size)),
        "uneven": table.uneven_times(plan.uneven_times(shop, size)),
        "published": NO_DATA,
    }
    if options.published:
        cells = plan.denoising(shop, size, options.published, options.peers)
        blocks["published"] = table.denoising(cells)
    for name, figure in gallery.pictures(options.recordings) if options.recordings else ():
        save_small(figure, (options.docs or options.out) / "images" / "gallery" / f"{name}.png")
    pages.publish(blocks, options.out / "auto.md", options.docs and options.docs / "auto.md")
    ahead = {"simulated": table.errors_and_causal(plan.errors_and_causal(shop, size))}
    ahead |= {"real": NO_DATA, "leak": NO_DATA}
    if options.recordings:
        ahead["real"] = markdown(
            ["Forecasts", "Target", "Found"], real.forecasts(options.recordings)
        )
        ahead["leak"] = leak.table(
            pd.read_csv(options.recordings / "nino12_sst.csv")["value"].to_numpy()
        )
    page = "forecasting.md"
    pages.publish(ahead, options.out / page, options.docs and options.docs / page)
    print("\n\n".join([*blocks.values(), *ahead.values()]), f"\n\nReports: {options.out}")
