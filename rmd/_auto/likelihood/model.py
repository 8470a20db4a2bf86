"""A signal as terms plus something random, and the one cost by which every change is judged."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from rmd._auto.likelihood import whittle
from rmd._auto.likelihood.residual import ROUNDING, Residual, Term
from rmd._auto.likelihood.spectrum import KNEE_PENALTY, Knee, Peak, Spectrum
from rmd._auto.likelihood.weighting import Weighting
from rmd._auto.likelihood.whittle import Periodogram
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power

SHORTEST = 16  # samples; fewer cannot show a noise floor
# Only tones are fitted exactly. What lies this far below the other waves is their error.
FIDELITY = 1e-4
HOPELESS = 30.0  # nats; a trial this far behind will not catch up by a refit of the spectrum

P = TypeVar("P", bound=Term)


@dataclass(frozen=True, eq=False)
class Density:
    """A spectrum at the periodogram's bins. Models that differ only in their terms share one."""

    spectrum: Spectrum
    frequencies: Array
    n: int

    @cached_property
    def sampled(self) -> tuple[Array, Array]:
        """The density, and the running sum of its logarithm."""
        density, logs = self.spectrum.sampled(self.frequencies, self.n)
        return density, np.concatenate([[0.0], logs.cumsum()])


@dataclass(frozen=True, eq=False)
class Model:
    """What the terms leave is taken as Gaussian noise of this density."""

    rest: Residual
    noise: Density
    progress: Callable[[int], None] | None = None  # is told the number of terms at each refit

    @classmethod
    def of(cls, x: Array, progress: Callable[[int], None] | None = None) -> "Model":
        """All of `x` as noise. It has NaN in its gaps, and a size of about 1."""
        known = ~np.isnan(x)
        x = np.where(known, x, 0)
        weighting = Weighting.of(x, known)
        flat = Density(Spectrum(weighting.real), weighting.frequencies, weighting.n)
        return cls(Residual(x, weighting), flat, progress).restarted().reweighted()

    def changed(self, **fields: Any) -> "Model":
        """With these fields of the residual replaced."""
        return Model(replace(self.rest, **fields), self.noise, self.progress)

    @property
    def residual(self) -> Array:
        return self.rest.values

    @property
    def signal(self) -> Array:
        return self.residual + sum(term.wave for term in self.terms)

    @property
    def weighting(self) -> Weighting:
        return self.rest.weighting

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.rest.terms

    @property
    def spectrum(self) -> Spectrum:
        return self.noise.spectrum

    @property
    def n(self) -> int:
        return self.weighting.n

    @property
    def real(self) -> bool:
        return self.weighting.real

    @property
    def frequencies(self) -> Array:
        return self.weighting.frequencies

    @property
    def coefficients(self) -> Array:
        return self.rest.coefficients

    @property
    def periodogram(self) -> Periodogram:
        return self.rest.periodogram

    @property
    def density(self) -> Array:
        return self.noise.sampled[0]

    @cached_property
    def cost(self) -> float:
        """Minus the log of the marginal likelihood, in nats, by Laplace's approximation."""
        density, sums = self.noise.sampled
        cost = self.spectrum.penalty(self.n) + float((self.periodogram.sums / density).sum())
        cost += len(self.residual) * self.weighting.coverage / (1 + self.real) * sums[-1]
        # In louder noise than it was fitted under, a term need not be stated so finely.
        for term, (start, stop) in zip(self.terms, self.rest.terms_bins, strict=True):
            louder = (sums.item(stop) - sums.item(start)) / (stop - start) - term.log_noise
            cost += max(term.penalty - term.freedom / 2 * louder, term.penalty / 2)
        return float(cost)

    def find(self, kind: type[P]) -> list[P]:
        return [term for term in self.terms if isinstance(term, kind)]

    def band(self, low: float, high: float) -> slice:
        return slice(*self.rest.bins(low, high))

    def log_noise(self, low: float, high: float) -> float:
        (start, stop), sums = self.rest.bins(low, high), self.noise.sampled[1]
        return float((sums[stop] - sums[start]) / (stop - start))

    def whitened(self, density: Array | None = None) -> Array:
        """(channels, N) The residual, with noise of this density made white and of size 1."""
        density = self.density if density is None else density
        white = self.coefficients / np.sqrt(density * self.weighting.colours)
        return self.weighting.inverse(white) * np.sqrt(self.weighting.trust)

    def whiten(self, x: Array) -> Array:
        """Any (channels, N) signal, whitened as the residual is, and tapered at its ends."""
        white = self.weighting.transform(x) / np.sqrt(self.density * self.weighting.colours)
        return self.weighting.inverse(white) * self.weighting.taper

    def adjoint(self, white: Array) -> Array:
        """The transpose of `whiten`. After it, a residual is the log likelihood's gradient."""
        weighting = self.weighting
        coefficients = weighting.forward(white * weighting.taper)
        return weighting.inverse(coefficients / np.sqrt(self.density * weighting.colours))

    def unweighted(self) -> "Model":
        """With the noise taken as stationary, and as alike in all channels."""
        flat = np.ones((len(self.residual), 1))
        return self.changed(weighting=replace(self.weighting, weights=None, colours=flat))

    def around(self, frequency: Array | float) -> tuple[Array, Array]:
        """The residual as a wave at this frequency sees it, and each sample's precision.

        Louder noise at other frequencies is turned down, so that what is left is as good as white.
        """
        at = self.frequencies[:-1].searchsorted(np.atleast_1d(frequency))
        density = self.density * self.weighting.colours
        noise = density[:, at]
        quietest = noise.min(axis=1, keepdims=True)
        white = self.weighting.inverse(self.coefficients / np.sqrt(np.maximum(density, quietest)))
        return white * np.sqrt(noise), self.weighting.trust * ((2 - self.real) / noise)

    def swap(self, old: Sequence[Term], new: Sequence[Term]) -> "Model":
        """With the `old` terms put back and the `new` ones taken out. The spectrum stays."""
        if not old and not new:
            return self
        residual = self.residual.copy()
        for term in old:
            residual += term.wave
        for term in new:
            residual -= term.wave
        terms = (*(term for term in self.terms if term not in old), *new)
        return self.changed(values=residual, terms=terms)

    def under(self, spectrum: Spectrum) -> "Model":
        if spectrum == self.spectrum:
            return self
        return Model(self.rest, Density(spectrum, self.frequencies, self.n), self.progress)

    def refitted(self, low: float = -1, high: float = 1) -> "Model":
        """With the floor fitted anew, and the peaks that touch this band."""
        if self.progress:
            self.progress(len(self.terms) + len(self.spectrum.peaks))
        return self.under(whittle.fit(self.spectrum, self.periodogram, low, high))

    def restarted(self) -> "Model":
        """With a plain floor in place of this one, if that is cheaper."""
        data, peaks = self.periodogram, self.spectrum.peaks
        floors = filter(
            None, (whittle.first_guess(data, self.real), whittle.cliff_guess(data, self.real))
        )
        return cheapest(self, [self.under(replace(f, peaks=peaks)).refitted(0, 0) for f in floors])

    def with_term(self, term: Knee | Peak) -> "Model":
        return self.under(self.spectrum.with_term(term)).refitted(*term.band)

    def with_a_knee(self) -> "Model":
        """With one more knee, if that is cheaper."""
        return cheapest(
            self, map(self.with_term, whittle.next_knees(self.spectrum, self.periodogram))
        )

    def without(self, term: Term | Knee | Peak) -> "Model":
        """The best that can be done without this term, as far as a comparison needs it."""
        if not isinstance(term, Term):
            return self.under(self.spectrum.without([term])).refitted(*term.band)
        trial = self.swap([term], [])
        return trial.refitted(term.low, term.high) if trial.cost < self.cost + HOPELESS else trial

    def gain(self, term: Term | Peak) -> float:
        """The nats that would be lost without a term; roughly, where they are plainly many."""
        if isinstance(term, Term) and term.low == term.high != 0:
            density = self.density[self.band(term.low, term.high)].max()
            rough = term.energy / density * self.weighting.trust.mean() / 2 - term.penalty
            if rough > 3 * HOPELESS:
                return rough
        rest = self.without(term)
        costs = [rest.cost]
        if isinstance(term, Peak) and term.width > abs(term.frequency) / 8 > 0:
            # A broad peak may be the plateau of AR(1) noise, so a knee is offered cheaply.
            knees = whittle.next_knees(rest.spectrum, rest.periodogram, least=1)
            costs += [rest.with_term(knee).cost - KNEE_PENALTY / 2 for knee in knees]
        return min(costs) - self.cost

    def pruned(self, low: float, high: float) -> "Model":
        """Without those peaks in this band that no longer pay."""
        model = self
        for k, peak in reversed(list(enumerate(self.spectrum.peaks))):
            if peak.touches(low, high):
                model = cheapest(model, [model.without(model.spectrum.peaks[k])])
        return model

    def reweighted(self) -> "Model":
        """With the noise's level over time, and the filling of the gaps, estimated anew."""
        inexact = self.residual + sum(term.wave for term in self.terms if term.low < term.high)
        steps = np.diff(self.weighting.inverse(self.weighting.transform(inexact)))
        quietest = FIDELITY * power(steps).mean() + ROUNDING
        left = np.ones(self.n)
        for term in self.terms:
            left[term.span] -= term.freedom / self.residual[:, term.span].size / (2 - self.real)
        weighting = self.weighting.renewed(self.residual, self.density, quietest, left.clip(0.25))
        return self.changed(weighting=weighting, quietest=quietest).refitted().restarted()


def cheapest(model: Model, trials: Iterable[Model | None]) -> Model:
    """The one rule of acceptance: a change is kept if it lowers the cost."""
    return min([model, *filter(None, trials)], key=lambda each: each.cost)


def has_noise_floor(x: Array) -> bool:
    """Whether a signal is long enough to be modelled, and not all zero."""
    return bool((~np.isnan(x)).any(axis=0).sum() >= SHORTEST and np.nan_to_num(x).any())


def parameter_penalty(gain: float, count: float) -> float:
    """The nats that `count` real numbers take, stated as finely as a fit of this gain needs."""
    return float(count / 2 * (1 + math.log(max(2 * gain / count, 1.0))))
