"""The numbers of draws and the grid sizes of the study."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Size:
    """The size of a study. `QUICK` is only a smoke test."""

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
