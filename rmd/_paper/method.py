"""Robust Modal Decomposition: the five steps put together."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from rmd._numerics.checks import Array
from rmd._paper.eigen import Eigenproblem, Solver, choose_solver
from rmd._paper.grouping import Groups, Measure, Merge, group, merge_group
from rmd._paper.penalty import Penalty
from rmd._paper.reconstruction import reconstruct

PAIRS_PER_MODE = 3


class Solution(NamedTuple):
    """The modes, the eigenpairs that were searched, and which of those make each mode."""

    modes: Array
    values: Array
    vectors: Array
    groups: Groups
    solver: Solver


def robust_modes(
    x: Array,
    penalty: Penalty,
    n_modes: int,
    *,
    measures: Sequence[Measure],
    threshold: float,
    merge: Merge,
    gain: Literal["unit", "shrink"],
    search: Literal["leading", "all"],
    solver: Solver | Literal["auto"],
    progress: Callable[[int], None],
) -> Solution:
    """Algorithm 1 on a (channels, N) signal. `rmd.decompose` explains the settings."""
    window = penalty.window
    count = window if search == "all" else min(PAIRS_PER_MODE * n_modes, window)
    if solver == "auto":
        solver = "dense" if search == "all" else choose_solver(window, count)
    problem = Eigenproblem(x, penalty, solver)
    progress(0)
    # Most modes have two eigenvectors.
    exact = count if solver == "dense" else min(2 * n_modes, count)
    while True:
        values, vectors = problem.leading(count, exact)
        groups = group(vectors, n_modes, measures, threshold)
        progress(len(groups))
        if len(groups) < n_modes and len(values) == count < window:
            count = exact = min(2 * count, window)
        elif any(members[-1] >= exact for members in groups):
            exact = count
        else:
            break
    del problem  # free the memory of G

    modes = np.zeros(0, x.dtype)
    if groups:
        merged = [merge_group(values[list(g)], vectors[list(g)], merge) for g in groups]
        analysis = np.concatenate(merged)
        synthesis = penalty.apply(analysis) if gain == "unit" else analysis
        modes = reconstruct(x, analysis, synthesis, [len(each) for each in merged])
    return Solution(modes, values, vectors, groups, solver)
