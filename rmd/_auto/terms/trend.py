"""The parts of a trend that no spectrum describes well: a polynomial, and steps."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import eval_legendre

from rmd._auto.likelihood.model import Model, cheapest, parameter_penalty
from rmd._auto.likelihood.residual import Term
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

LINE_PENALTY = 3.0  # nats, for each degree
STEP_PENALTY = 6.0  # the position has its own penalty
MAX_STEPS = 8
MAX_DEGREE = 3


@dataclass(frozen=True, eq=False)
class Trend(Term):
    degree: int
    steps: tuple[int, ...]  # first sample after each step


def add_trend(model: Model, highest: int = MAX_DEGREE) -> Model:
    """Raise the degree, add steps and remove steps while the cost falls.

    More than `MAX_STEPS` steps indicate the edges of a wave or rough noise, so the model is then
    returned unchanged.
    """
    start = model
    for _ in range(2 * MAX_STEPS):
        old = model.find(Trend)
        degree, steps = (old[0].degree, old[0].steps) if old else (0, ())
        if len(steps) > MAX_STEPS:
            return start
        shapes = _Shapes(model)
        # Refit under the current floor, so that a new step cannot win by correcting the old fit.
        if old:
            model = cheapest(model, [shapes.fit(degree, steps).refitted(0, 0)])
            shapes.bare = shapes.bare.under(model.spectrum)
        options = [(more, steps) for more in range(degree + 1, min(2 * degree + 1, highest) + 1)]
        if degree + len(steps) > 1:
            options += [(degree, steps[:k] + steps[k + 1 :]) for k in range(len(steps))]
            options += [(degree - 1, steps)] * (degree > 1)
        options += [(degree, (*steps, step)) for step in _likely_steps(model) - set(steps)]
        best = cheapest(model, (shapes.fit(*each).refitted(0, 0) for each in options))
        if best is model:
            break
        model = best.reweighted()
    return model


def with_trend(model: Model, degree: int, steps: tuple[int, ...]) -> Model:
    """Fit this trend in place of any existing trend."""
    return _Shapes(model).fit(degree, steps)


def slope_and_steps(model: Model) -> tuple[Array, Array, Array]:
    """Return the trend's (channels, 1 + steps) rises, their variances and the steps' times.

    The first rise is the slope over the whole record, which is estimated even if the model has
    none. The others are the step heights. Times run from 0 to 1.
    """
    degree, steps = next(((t.degree, t.steps) for t in model.find(Trend)), (1, ()))
    degree = max(degree, 1)
    _, sizes, gram = _Shapes(model).solve(degree, steps)
    variances = np.linalg.inv(gram).diagonal(0, 1, 2).real / (2 - model.real)
    rises = np.append(2 * (model.n - 1) / model.n, np.ones(len(steps)))
    own = slice(degree - 1, None)
    return sizes[:, own] * rises, variances[:, own] * rises**2, np.array(steps) / (model.n - 1)


class _Shapes:
    """Fits trends by generalised least squares in each channel, and transforms each shape once."""

    def __init__(self, model: Model) -> None:
        self.bare = model.swap(model.find(Trend), [])
        self.seen: dict[int, tuple[Array, Array]] = {}

    def shape(self, step: int) -> tuple[Array, Array]:
        """Return a step at this sample or, if `step` < 0, the Legendre polynomial of degree −step.

        The shape is returned both as samples and as levelled coefficients.
        """
        if step not in self.seen:
            at, weighting = np.arange(self.bare.n), self.bare.weighting
            curve = at >= step if step > 0 else eval_legendre(-step, 2 * at / len(at) - 1)
            shape = np.array(curve, self.bare.residual.dtype)
            shape -= shape.mean()
            each = np.broadcast_to(shape, self.bare.residual.shape)
            self.seen[step] = shape, weighting.levelled(weighting.transform(each))
        return self.seen[step]

    def solve(self, degree: int, steps: tuple[int, ...]) -> tuple[Array, Array, Array]:
        """Return the shapes, their (channels, shapes) amplitudes, and the Fisher information."""
        model, chosen = self.bare, [self.shape(step) for step in [*range(-degree, 0), *steps]]
        shapes = np.array([shape for shape, _ in chosen])
        root = np.sqrt(model.density * model.weighting.colours)
        rows, y = np.stack([row / root for _, row in chosen], axis=1), model.rest.levelled / root
        gram = rows.conj() @ rows.mT
        gram += (1e-12 * np.abs(gram).max() + 1e-300) * np.eye(len(shapes))
        return shapes, np.linalg.solve(gram, rows.conj() @ y[:, :, None])[..., 0], gram

    def fit(self, degree: int, steps: tuple[int, ...]) -> Model:
        model, (shapes, sizes, gram) = self.bare, self.solve(degree, steps)
        gains = (power(sizes) * np.diagonal(gram, 0, 1, 2).real).sum(axis=0) / (1 + model.real)
        penalty = sum(parameter_penalty(gain, len(sizes) * (2 - model.real)) for gain in gains)
        penalty += degree * LINE_PENALTY + len(steps) * (STEP_PENALTY + np.log(model.n))
        freedom = degree * len(sizes) * (2 - model.real)
        new = Trend(sizes @ shapes, 0, 0, penalty, freedom, model.log_noise(0, 0), degree, steps)
        return model.swap([], [new])


def _likely_steps(model: Model) -> set[int]:
    """Return the positions of the best step with and without the noise weights.

    Both are needed because the weights may have mistaken a step for strong noise.
    """
    density, found = model.density * model.weighting.colours, set()
    own = np.mean(1 / (density * (2 * np.sin(np.pi * model.frequencies)) ** 2), axis=1)
    edge = max(model.n // 100, 3)
    for weighting in (model.weighting, replace(model.weighting, weights=None)):
        gradient = weighting.inverse(weighting.levelled(model.coefficients, 1) / density)
        gains = power(np.cumsum(gradient, axis=1)) / own[:, None] / np.maximum(weighting.trust, 1)
        gains = gains.sum(axis=0)[edge:-edge] / (1 + model.real)
        if gains.max() > np.log(model.n) + 2:
            found.add(edge + int(gains.argmax()) + 1)
    return found
