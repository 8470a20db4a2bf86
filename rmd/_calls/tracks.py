"""Keep each oscillation in the same row from one block to the next."""

import numpy as np

from rmd._numerics.checks import Array
from rmd._numerics.scaling import safe_scale

NEAR = 0.15  # of its frequency: how far a mode may have moved and still be known by it
RELATED = 0.25  # a likeness below this starts a new track
VACANT = 0.01
CONTINUED = 0.7  # the agreement of a row with the mode that plainly carries it on
SPLINTER = 0.002  # a piece may cost its row this much agreement


class Tracks:
    """Rows that remember the last frequency, in cycles a sample, of the mode that they held."""

    def __init__(self, count: int, block: int) -> None:
        self.frequencies = np.full(count, np.nan)
        self.silent_for = np.zeros(count)
        self.resolution = 1 / block

    def assign(self, before: Array, after: Array, frequencies: Array) -> Array:
        """The row for each new mode, strongest first. Pieces of one oscillation share a row.

        `before` (by row) and `after` (by mode) are the waves where the two blocks overlap.
        """
        from scipy.optimize import linear_sum_assignment  # slow to import

        size, scale = int(np.prod(before.shape[1:])), max(safe_scale(before), safe_scale(after))
        before, after = (waves.reshape(len(waves), size) / scale for waves in (before, after))
        reach = NEAR * np.abs(frequencies) + self.resolution
        nearness = np.exp(-(((self.frequencies[:, None] - frequencies) / reach) ** 2))
        agreement = _agreement(before, after)
        likeness = agreement + 0.5 * np.nan_to_num(nearness)
        # A stranger takes the first unused row, or else the one that has been silent for longest.
        rank = np.lexsort((-self.silent_for, ~np.isnan(self.frequencies))).argsort()
        vacancy = VACANT * np.outer(1 / (1 + rank), 1 / (1 + frequencies.argsort().argsort()))
        worth = np.where(likeness > RELATED, likeness, vacancy)
        rows = linear_sum_assignment(worth.T, maximize=True)[1]
        for mode in np.flatnonzero(agreement[rows, np.arange(len(rows))] < CONTINUED):
            neighbours = np.abs(frequencies - frequencies[mode]) < 2 * reach[mode]
            for row in rows[neighbours & (rows != rows[mode])]:
                held = after[rows == row].sum(axis=0)
                without, with_it = _agreement(
                    before[row, None], np.array([held, held + after[mode]])
                )[0]
                if with_it > max(without - SPLINTER, CONTINUED):
                    rows[mode] = row
                    break
        self.silent_for += 1
        self.frequencies[rows[::-1]], self.silent_for[rows] = frequencies[::-1], 0
        return np.asarray(rows)


def _agreement(a: Array, b: Array) -> Array:
    """For each pair of rows, 2⟨a, b⟩ / (‖a‖² + ‖b‖²): 1 for equal waves, 0 for unrelated ones."""
    energies = np.add.outer(np.linalg.norm(a, axis=1) ** 2, np.linalg.norm(b, axis=1) ** 2)
    return np.asarray(2 * (a @ b.conj().T).real / (energies + 1e-300))
