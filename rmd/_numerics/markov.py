"""Hidden Markov models for a state that persists and then switches, such as a noise level."""

import numpy as np
from scipy import ndimage

from rmd._kernels import compiled
from rmd._numerics.checks import Array


def posterior(log_likelihood: Array, prior: Array, switch: float) -> tuple[Array, float]:
    """Return the (steps, states) posterior probabilities, and the log evidence."""
    top = log_likelihood.max(axis=1, keepdims=True)
    likelihood = np.exp(log_likelihood - top) + 1e-100
    ahead = predictions(likelihood, prior, switch)
    behind = predictions(likelihood[::-1], prior, switch)[::-1]
    evidence = np.log(np.vecdot(ahead, likelihood)).sum() + top.sum()
    return _normalised(ahead * likelihood * behind / prior), float(evidence)


@compiled
def predictions(likelihood: Array, prior: Array, switch: float) -> Array:
    """The states' probabilities at each step, given the steps before it."""
    move = (1 - switch) * np.eye(len(prior)) + switch * prior
    return _forward(prior, likelihood[:, :, None] * move)


def _forward(start: Array, moves: Array) -> Array:
    """Run the forward algorithm recursively on pairs of steps, so that it is vectorised."""
    if len(moves) == 1:
        return start[None]
    pairs = moves[:-1:2] @ moves[1::2]
    pairs /= pairs.sum(axis=(1, 2), keepdims=True)
    result = np.empty(moves.shape[:2])
    result[::2] = _forward(start, np.concatenate([pairs, moves[2 * len(pairs) :]]))
    result[1::2] = _normalised((result[:-1:2, None] @ moves[:-1:2])[:, 0])
    return result


def _normalised(rows: Array) -> Array:
    return rows / rows.sum(axis=1, keepdims=True)


def forward_log_likelihoods(score: Array, step: float) -> Array:
    """Return the log likelihood of all paths into each frame and state.

    Between frames the state takes a Gaussian step with the standard deviation `step`.
    """
    result, prior = np.empty_like(score), np.full(score.shape[1], -np.log(score.shape[1]))
    for frame, row in enumerate(score):
        result[frame] = prior + row
        top = result[frame].max()
        prior = top + np.log(ndimage.gaussian_filter1d(np.exp(result[frame] - top), step) + 1e-300)
    return result
