"""How much a long run does, and where it keeps its answers."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from experiments.running.config import ConfigError


@dataclass(frozen=True)
class Size:
    """How much is run. The quick size only shows that everything works."""

    draws: int = 200
    map_draws: int = 50
    tuning_draws: int = 16
    ensemble_draws: int = 10
    ensemble_trials: int = 100
    candidates: int | None = None
    subjects: int | None = None
    snrs: tuple[int, ...] = (-20, -15, -10, -5, 0, 5, 10)
    alphas: tuple[float, ...] = (0, 0.3, 1, 3, 10, 30, 100)
    windows: tuple[int, ...] = (25, 50, 100, 200, 400, 666)


QUICK = Size(3, 1, 1, 1, 2, 2, 2, (-10, 0), (0, 10), (50, 200))


def long_run_parser(command: str, purpose: str) -> argparse.ArgumentParser:
    """The options of a long run that resumes."""
    parser = argparse.ArgumentParser(prog=f"run.py {command}", description=purpose)
    parser.add_argument("--quick", action="store_true", help="a few draws, to see that it works")
    parser.add_argument("--radar", type=Path, help="a folder of recordings with an index.csv")
    parser.add_argument("--out", type=Path, help=f"default: results/{command}")
    parser.add_argument("--docs", type=Path, help="also update the pages in this folder")
    parser.add_argument("--jobs", type=int, default=-1, help="workers; default: one a core")
    parser.set_defaults(command=command)
    return parser


def parse_long_run(parser: argparse.ArgumentParser, arguments: list[str]) -> argparse.Namespace:
    options = parser.parse_args(arguments)
    if options.quick and options.docs:
        raise ConfigError("--quick gives no result that is fit for --docs")
    if options.radar and not (options.radar / "index.csv").is_file():
        raise ConfigError(f"--radar: {options.radar} has no index.csv")
    if not options.jobs:
        raise ConfigError("--jobs must not be 0")
    options.out = options.out or Path("results", options.command + "_quick" * options.quick)
    return options
