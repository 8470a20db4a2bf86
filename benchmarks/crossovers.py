"""python -m benchmarks.crossovers: time each solver, to set the rule in `choose_solver`."""

from functools import partial
from itertools import product

from threadpoolctl import threadpool_limits

import rmd
from benchmarks.signals import signal
from benchmarks.timing import seconds
from experiments.scoring.tables import aligned

SOLVERS = ("dense", "lanczos", "matrix_free")


def main() -> None:
    rows = []
    for n, n_modes, window in product(
        (2_000, 50_000), (4, 16), (50, 100, 200, 300, 450, 700, 1000)
    ):
        run = partial(rmd.decompose, signal(n), n_modes=n_modes, window=window)
        times = [min(seconds(partial(run, solver=s)) for _ in range(3)) for s in SOLVERS]
        cells = [f"{1000 * time:.1f}" for time in times]
        rows.append([str(n), str(n_modes), str(window), *cells, run().settings["solver"]])
    print(aligned(["N", "modes", "K", *(f"{solver} (ms)" for solver in SOLVERS), "chosen"], rows))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
