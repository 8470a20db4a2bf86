"""python -m benchmarks: measure everything in one run, and write the report."""

import argparse
import os
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import hour, race, recordings, report, targets
from experiments.scoring.tables import markdown
from experiments.trials.pages import publish
from figures.style import save_small

LENGTHS = (2_000, 20_000, 200_000, 1_000_000, 10_000_000)
THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--peers", type=Path, help="a Python that has benchmarks/peers.txt")
    parser.add_argument("--recordings", type=Path, help="real recordings, with their check.py")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("results/bench"))
    parser.add_argument("--docs", type=Path, help="also update performance.md in this folder")
    options = parser.parse_args()
    os.environ.update({f"{name}_NUM_THREADS": str(options.threads) for name in THREAD_VARIABLES})
    results = race.race(options.peers, LENGTHS)
    lines: list[targets.Line] = []
    blocks = {}
    with threadpool_limits(options.threads):
        if options.recordings:
            real = recordings.race(options.recordings, options.peers)
            lines += targets.on_recordings(real, options.recordings)
            blocks["recordings"] = recordings.table(real)
        lines += [*targets.against_peers(results), *targets.against_own_cost(results)]
        lines += [*targets.of_auto(), *targets.of_ahead(), *targets.of_batch()]
        lines += [*targets.of_files(), *targets.of_waits(), *targets.of_framework()]
        streamed, rates = hour.follow(60)
    for name, figure in (("benchmark", report.plot(results)), ("stream", rates)):
        for folder in filter(None, (options.out, options.docs)):
            save_small(figure, folder / "images" / f"{name}.png")
    blocks |= {
        "targets": markdown(["Case", "Target", "Measured"], lines),
        "race": f"{report.table(results)}\n\n{report.machine(options.threads)}",
        "stream": streamed,
    }
    page = "performance.md"
    publish(blocks, options.out / page, options.docs and options.docs / page)
    print("\n\n".join(blocks.values()), f"\n\nReport: {options.out / page}")


if __name__ == "__main__":
    main()
