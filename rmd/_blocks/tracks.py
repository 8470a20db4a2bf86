"""Keep each oscillation in the same row from one block to the next."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from rmd._checks import Array
from rmd._scaling import safe_scale

NEAR = 0.15  # of its frequency: how far a mode may have moved and still be known by it
RELATED = 0.25  # a likeness below this starts a new track
VACANT = 0.01


class Tracks:
    """Rows that remember the last frequency, in cycles a sample, of the mode that they held."""

    def __init__(self, count: int, block: int) -> None:
        self.frequencies = np.full(count, np.nan)
        self.silent_for = np.zeros(count)
        self.resolution = 1 / block

    def assign(self, before: Array, after: Array, frequencies: Array) -> Array:
        """The row for each new mode. `before` (by row) and `after` (by mode) cover the overlap."""
        known = ~np.isnan(self.frequencies)
        reach = NEAR * np.abs(frequencies) + self.resolution
        nearness = np.exp(-(((self.frequencies[:, None] - frequencies) / reach) ** 2))
        likeness = _agreement(before, after) + 0.5 * np.nan_to_num(nearness)
        # A stranger takes the first unused row, or else the one that has been silent for longest.
        rank = np.lexsort((-self.silent_for, known)).argsort()
        order = np.argsort(frequencies).argsort()
        vacancy = VACANT * np.outer(1 / (1 + rank), 1 / (1 + order))
        worth = np.where(likeness > RELATED, likeness, vacancy)
        rows = linear_sum_assignment(worth.T, maximize=True)[1]
        self.silent_for += 1
        self.frequencies[rows], self.silent_for[rows] = frequencies, 0
        return np.asarray(rows)


def _agreement(before: Array, after: Array) -> Array:
    """1 for equal waves and 0 for unrelated ones: 2⟨a, b⟩ / (‖a‖² + ‖b‖²)."""
    size, scale = int(np.prod(before.shape[1:])), max(safe_scale(before), safe_scale(after))
    a, b = before.reshape(len(before), size) / scale, after.reshape(len(after), size) / scale
    energies = np.add.outer(np.linalg.norm(a, axis=1) ** 2, np.linalg.norm(b, axis=1) ** 2)
    return np.asarray(2 * (a @ b.conj().T).real / (energies + 1e-300))
