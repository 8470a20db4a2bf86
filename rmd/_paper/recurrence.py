"""SSA's recurrent forecast: in a subspace, a vector's last entry follows from the rest."""

import numpy as np
from scipy import linalg

from rmd._numerics.checks import Array

VERTICAL = 0.999  # the share of the last axis in the subspace, from which no recurrence exists


def recurrence(vectors: Array) -> Array:
    """The filter that gives zero on any series whose lagged vectors these rows span."""
    basis = linalg.orth(vectors.T)
    verticality = float(np.vdot(basis[-1], basis[-1]).real)
    if verticality > VERTICAL:
        raise ValueError(
            "these modes cannot be continued: they span the window's last sample, so no recurrence "
            "gives it. Use a longer window or fewer modes"
        )
    return np.append(1, -(basis[:-1].conj() @ basis[-1] / (1 - verticality))[::-1])
