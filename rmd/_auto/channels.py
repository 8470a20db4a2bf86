"""Rotate channels so that their noise is uncorrelated, and back."""

from dataclasses import dataclass

import numpy as np

from rmd._auto.floor import to_spectrum
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

ROUNDS = 6


@dataclass(frozen=True)
class Rotation:
    """`forward` makes independent channels, dropping copies; `back` restores the originals."""

    forward: Array
    back: Array

    def apply(self, x: Array) -> Array:
        return x if self.forward.shape == (1, 1) else self.forward @ x

    def undo(self, x: Array) -> Array:
        return x if self.forward.shape == (1, 1) else self.back @ x


def decorrelate(x: Array) -> Rotation:
    """Tyler's estimate of scatter over the spectrum. Each bin has one vote, and noise has most."""
    if len(x) == 1:
        return Rotation(np.ones((1, 1)), np.ones((1, 1)))
    scale = np.sqrt(power(x).mean(axis=1))
    inverse = np.divide(1, scale, out=np.zeros_like(scale), where=scale > 0)
    forward, back = np.diag(inverse), np.diag(scale)
    spectrum = to_spectrum(x)
    for turn in range(ROUNDS if x.shape[1] >= 8 * len(x) else 1):
        bins = forward @ spectrum
        if turn:
            bins /= np.sqrt(power(bins).mean(axis=0)) + 1e-150
        values, vectors = np.linalg.eigh(bins @ bins.conj().T / bins.shape[1])
        kept = values > 1e-12 * values[-1]
        roots, vectors = np.sqrt(values[kept]), vectors[:, kept]
        forward, back = (vectors / roots).conj().T @ forward, back @ (vectors * roots)
    return Rotation(forward, back)
