"""What comes and goes: a spectrum on top of the noise, whose level is a hidden Markov chain.

A hump that is there only now and then is a burst. So are impacts, beats and clicks, whose
spectrum is learnt from the loud moments.
"""

import numpy as np
from scipy import fft

from rmd._auto.markov import posterior
from rmd._auto.model import Model, Part
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

LEVELS = np.array([0, 1 / 16, 1 / 4, 1, 4, 16])
GATE_PRICE = 3.0  # nats, for not being steady
BANDS = 16  # in which the events' spectrum is learnt
BAND_PRICE = 1.0
BLOCKS = (8, 32)
MOST_BLOCKS = 50_000
ROUNDS = 4


def gated(model: Model, coefficients: Array, own: Array, rest: Array, width: float) -> Array:
    """The Wiener estimate of a hump whose density is `own`, following its level if that pays."""
    block = int(np.clip(0.1 / width, 1, model.n / 8))
    fits = _fits(model, coefficients, own, rest, block, model.weighting.trust)
    chances, evidence = _switching(fits)
    if evidence < fits.sum(axis=0).max() + GATE_PRICE:
        return model.weighting.inverse(coefficients * own / (own + rest))
    return _mixed(model, coefficients, own, rest, chances, block)


def _fits(
    model: Model,
    coefficients: Array,
    own: Array,
    rest: Array,
    block: int,
    trust: Array,
    reference: Array | float = 1.0,
) -> Array:
    """(blocks, levels) The log likelihood of each block, were `own` at each level."""
    starts, columns = np.arange(0, model.n, block), []
    for level in LEVELS:
        density = level * own + rest
        white = model.weighting.inverse(coefficients / np.sqrt(density))
        volume = np.log(density / reference).mean(axis=-1, keepdims=True)
        misfit = (power(white) * trust + volume * (trust > 0)).sum(axis=0)
        columns.append(np.add.reduceat(misfit, starts))
    return -np.array(columns).T / (1 + model.real)


def _switching(fits: Array) -> tuple[Array, float]:
    """The levels' chances and the evidence, with their frequencies and their pace learnt."""
    prior = np.full(fits.shape[1], 1 / fits.shape[1])
    chances, _ = posterior(fits, prior, 0.05)
    prior = (chances.sum(axis=0) + 0.5) / (len(fits) + len(prior) / 2)
    return max((posterior(fits, prior, pace) for pace in (0.04, 0.3)), key=lambda each: each[1])


def _mixed(
    model: Model, coefficients: Array, own: Array, rest: Array, chances: Array, block: int
) -> Array:
    """Each level's Wiener estimate, as far as that level is likely."""
    centres = block * np.arange(len(chances)) + (block - 1) / 2
    return sum(
        np.interp(np.arange(model.n), centres, chance)
        * model.weighting.inverse(coefficients * (level * own / (level * own + rest)))
        for level, chance in zip(LEVELS[1:], chances.T[1:], strict=True)
    )
