"""A free decay from the first sample on, such as a hammer test or a free induction decay.

Its modes overlap in the spectrum, and its loud start passes for loud noise. They are therefore
proposed all together, by the matrix pencil method (Hua and Sarkar, 1990).
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rmd._auto.likelihood.model import Model
from rmd._auto.likelihood.spectrum import Spectrum
from rmd._auto.terms.tones import fit_tones, refine_tones
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

EARLY = 0.45  # of the energy, in the first quarter of the signal
LONGEST = 768  # samples in the pencil
MOST_POLES = 24
ABOVE_NOISE = 2.5  # times the median singular value (Gavish and Donoho, 2014)


def with_ringdown(model: Model) -> Model | None:
    """A model of damped tones in stationary noise, or None if the signal does not decay."""
    x = model.weighting.inverse(model.coefficients)
    x = x - x[:, model.n // 2 :].mean(axis=1, keepdims=True)
    energy = np.cumsum(power(x).sum(axis=0))
    if (
        energy[model.n // 4] < EARLY * energy[-1]
        or energy[model.n // 20] < energy[model.n // 4] / 5
    ):
        return None
    poles = _pencil(x[:, :LONGEST])
    poles = poles[(poles.real < 1 / model.n) & ((poles.imag >= 0) | (not model.real))]
    white = model.unweighted().under(
        Spectrum(model.real, level=np.log(power(x[:, -model.n // 4 :]).mean() + 1e-12))
    )
    if not len(poles) or not (tones := fit_tones(white, [], poles.tolist(), (), steps=1)):
        return None
    return refine_tones(white.swap([], tones).restarted().reweighted(), ())


def _pencil(x: Array) -> Array:
    """The poles of the damped exponentials that stand above the noise in (channels, N)."""
    rows = np.vstack([sliding_window_view(row, x.shape[1] // 3) for row in x])
    squares, vectors = np.linalg.eigh(rows.T @ rows.conj())
    above = squares > max(ABOVE_NOISE**2 * np.median(squares), 1e-12 * squares[-1])
    span = vectors[:, above][:, -MOST_POLES:]
    roots = np.linalg.eigvals(np.linalg.lstsq(span[:-1], span[1:])[0]).astype(complex)
    return np.log(roots[np.abs(roots) > 0.7])
