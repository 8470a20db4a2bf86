"""The parts of a trend that no spectrum describes well: a straight line, and steps."""

from dataclasses import dataclass, replace

import numpy as np

from rmd._auto.model import Model, Part, cheapest, parameter_price
from rmd._numerics.fourier import power

LINE_PRICE = 3.0  # nats
STEP_PRICE = 6.0  # and its place
MAX_STEPS = 8


@dataclass(frozen=True, eq=False)
class Trend(Part):
    line: bool
    steps: tuple[int, ...]  # the first sample after each


def add_trend(model: Model) -> Model:
    """Add a line and steps, and drop steps, for as long as that pays.

    More than `MAX_STEPS` are the edges of a wave, or rough noise, and no trend.
    """
    start = model
    for _ in range(2 * MAX_STEPS):
        old = model.find(Trend)
        line, steps = (old[0].line, old[0].steps) if old else (False, ())
        if len(steps) > MAX_STEPS:
            return start
        if old:  # under the floor as it is now, lest a new step only mend the old fit
            model = cheapest(model, [with_trend(model, line, steps).refitted(0, 0)])
        options = [] if line else [(True, steps)]
        if line + len(steps) > 1:
            options += [(line, steps[:k] + steps[k + 1 :]) for k in range(len(steps))]
        options += [(line, (*steps, step)) for step in _likely_steps(model) - set(steps)]
        best = cheapest(model, (with_trend(model, *each).refitted(0, 0) for each in options))
        if best is model:
            break
        model = best.reweighted()
    return model


def with_trend(model: Model, line: bool, steps: tuple[int, ...]) -> Model:
    """With this trend in place of any other, by generalised least squares in each channel."""
    model, weighting, at = model.swap(model.find(Trend), []), model.weighting, np.arange(model.n)
    shapes = np.array([at / model.n] * line + [at >= step for step in steps], model.residual.dtype)
    shapes -= shapes.mean(axis=1, keepdims=True)
    root = np.sqrt(model.density * weighting.colours)
    each = np.broadcast_to(shapes[:, None], (len(shapes), *model.residual.shape))
    rows = np.stack([weighting.levelled(weighting.transform(row)) / root for row in each], axis=1)
    y = weighting.levelled(model.coefficients) / root
    gram = rows.conj() @ rows.mT
    gram += (1e-12 * np.abs(gram).max() + 1e-300) * np.eye(len(shapes))
    sizes = np.linalg.solve(gram, rows.conj() @ y[:, :, None])[..., 0]
    gains = (power(sizes) * np.diagonal(gram, 0, 1, 2).real).sum(axis=0) / (1 + model.real)
    price = sum(parameter_price(gain, len(y) * (2 - model.real)) for gain in gains)
    price += line * LINE_PRICE + len(steps) * (STEP_PRICE + np.log(model.n))
    freedom = line * len(y) * (2 - model.real)
    new = Trend(sizes @ shapes, 0, 0, price, freedom, model.log_noise(0, 0), line, steps)
    return model.swap([], [new])


def _likely_steps(model: Model) -> set[int]:
    """The step that would gain most, with the weights and without: it may pass for loud noise."""
    density, found = model.density * model.weighting.colours, set()
    own = np.mean(1 / (density * (2 * np.sin(np.pi * model.frequencies)) ** 2), axis=1)
    edge = max(model.n // 100, 3)
    for weighting in (model.weighting, replace(model.weighting, weights=None)):
        pull = weighting.inverse(weighting.levelled(model.coefficients, 1) / density)
        gains = power(np.cumsum(pull, axis=1)) / own[:, None] / np.maximum(weighting.trust, 1)
        gains = gains.sum(axis=0)[edge:-edge] / (1 + model.real)
        if gains.max() > np.log(model.n) + 2:
            found.add(edge + int(gains.argmax()) + 1)
    return found
