"""The model of a signal as terms plus noise, and the cost by which every change is judged."""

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

SHORTEST = 16  # samples; a noise floor cannot be estimated from fewer
# Only tones are fitted exactly. Power below this fraction of the other waves is their fit error.
FIT_ERROR = 1e-4
# Refitting the spectrum will not rescue a trial that costs this many nats more.
REFIT_MARGIN = 30.0

P = TypeVar("P", bound=Term)


@dataclass(frozen=True, eq=False)
class Density:
    """A spectrum at the periodogram's bins. Models that differ only in their terms share one."""

    spectrum: Spectrum
    frequencies: Array
    n: int

    @cached_property
    def sampled(self) -> tuple[Array, Array]:
        """The density, and the cumulative sum of its logarithm."""
        density, logs = self.spectrum.sampled(self.frequencies, self.n)
        return density, np.concatenate([[0.0], logs.cumsum()])


@dataclass(frozen=True, eq=False)
class Model:
    """Fitted terms, and a residual that is modelled as Gaussian noise of the density `noise`."""

    rest: Residual
    noise: Density
    progress: Callable[[int], None] | None = None  # called with the number of terms at each refit

    @classmethod
    def of(cls, x: Array, progress: Callable[[int], None] | None = None) -> "Model":
        """Model all of `x` as noise. `x` has NaN in its gaps, and an RMS of about 1."""
        known = ~np.isnan(x)
        x = np.where(known, x, 0)
        weighting = Weighting.of(x, known)
        flat = Density(Spectrum(weighting.real), weighting.frequencies, weighting.n)
        return cls(Residual(x, weighting), flat, progress).restarted().reweighted()

    def changed(self, **fields: Any) -> "Model":
        """Return a copy with these fields of the residual replaced."""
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
        # If the noise has risen since a term was fitted, its parameters need less precision.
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
        """Return the (channels, N) residual, filtered so that noise of `density` is unit white."""
        density = self.density if density is None else density
        white = self.coefficients / np.sqrt(density * self.weighting.colours)
        return self.weighting.inverse(white) * np.sqrt(self.weighting.trust)

    def whiten(self, x: Array) -> Array:
        """Whiten any (channels, N) signal with the residual's filter, and taper its ends."""
        white = self.weighting.transform(x) / np.sqrt(self.density * self.weighting.colours)
        return self.weighting.inverse(white) * self.weighting.taper

    def adjoint(self, white: Array) -> Array:
        """Apply the adjoint of `whiten`. A whitened residual gives the log likelihood gradient."""
        weighting = self.weighting
        coefficients = weighting.forward(white * weighting.taper)
        return weighting.inverse(coefficients / np.sqrt(self.density * weighting.colours))

    def unweighted(self) -> "Model":
        """Return a copy whose noise is stationary and the same in all channels."""
        flat = np.ones((len(self.residual), 1))
        return self.changed(weighting=replace(self.weighting, weights=None, colours=flat))

    def around(self, frequency: Array | float) -> tuple[Array, Array]:
        """Return the residual for fitting a wave at `frequency`, and each sample's precision.

        Stronger noise at other frequencies is attenuated, so the result can be treated as white.
        """
        at = self.frequencies[:-1].searchsorted(np.atleast_1d(frequency))
        density = self.density * self.weighting.colours
        noise = density[:, at]
        quietest = noise.min(axis=1, keepdims=True)
        white = self.weighting.inverse(self.coefficients / np.sqrt(np.maximum(density, quietest)))
        return white * np.sqrt(noise), self.weighting.trust * ((2 - self.real) / noise)

    def swap(self, old: Sequence[Term], new: Sequence[Term]) -> "Model":
        """Return a copy with the `old` terms replaced by the `new`, and the same spectrum."""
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
        """Refit the noise floor and the peaks that overlap this band."""
        if self.progress:
            self.progress(len(self.terms) + len(self.spectrum.peaks))
        return self.under(whittle.fit(self.spectrum, self.periodogram, low, high))

    def restarted(self) -> "Model":
        """Refit the noise floor from simple initial guesses, and keep that if the cost falls."""
        data, peaks = self.periodogram, self.spectrum.peaks
        floors = filter(
            None, (whittle.first_guess(data, self.real), whittle.cutoff_guess(data, self.real))
        )
        return cheapest(self, [self.under(replace(f, peaks=peaks)).refitted(0, 0) for f in floors])

    def with_term(self, term: Knee | Peak) -> "Model":
        return self.under(self.spectrum.with_term(term)).refitted(*term.band)

    def with_a_knee(self) -> "Model":
        """Add one knee if that lowers the cost."""
        return cheapest(
            self, map(self.with_term, whittle.next_knees(self.spectrum, self.periodogram))
        )

    def without(self, term: Term | Knee | Peak) -> "Model":
        """Return the model without this term, refitted only if that could change a comparison."""
        if not isinstance(term, Term):
            return self.under(self.spectrum.without([term])).refitted(*term.band)
        trial = self.swap([term], [])
        return (
            trial.refitted(term.low, term.high) if trial.cost < self.cost + REFIT_MARGIN else trial
        )

    def gain(self, term: Term | Peak) -> float:
        """Return the rise in cost without a term, in nats. A large gain is only approximate."""
        if isinstance(term, Term) and term.low == term.high != 0:
            density = self.density[self.band(term.low, term.high)].max()
            rough = term.energy / density * self.weighting.trust.mean() / 2 - term.penalty
            if rough > 3 * REFIT_MARGIN:
                return rough
        rest = self.without(term)
        costs = [rest.cost]
        if isinstance(term, Peak) and term.width > abs(term.frequency) / 8 > 0:
            # A broad peak may be the plateau of AR(1) noise, so try a knee at half its penalty.
            knees = whittle.next_knees(rest.spectrum, rest.periodogram, least=1)
            costs += [rest.with_term(knee).cost - KNEE_PENALTY / 2 for knee in knees]
        return min(costs) - self.cost

    def pruned(self, low: float, high: float) -> "Model":
        """Remove the peaks in this band that no longer lower the cost."""
        model = self
        for k, peak in reversed(list(enumerate(self.spectrum.peaks))):
            if peak.touches(low, high):
                model = cheapest(model, [model.without(model.spectrum.peaks[k])])
        return model

    def reweighted(self) -> "Model":
        """Estimate the noise level over time again, and the values that fill the gaps."""
        inexact = self.residual + sum(term.wave for term in self.terms if term.low < term.high)
        steps = np.diff(self.weighting.inverse(self.weighting.transform(inexact)))
        quietest = FIT_ERROR * power(steps).mean() + ROUNDING
        left = np.ones(self.n)
        for term in self.terms:
            left[term.span] -= term.freedom / self.residual[:, term.span].size / (2 - self.real)
        weighting = self.weighting.renewed(self.residual, self.density, quietest, left.clip(0.25))
        return self.changed(weighting=weighting, quietest=quietest).refitted().restarted()


def cheapest(model: Model, trials: Iterable[Model | None]) -> Model:
    """Return the model of lowest cost. A trial is accepted only if it lowers the cost."""
    return min([model, *filter(None, trials)], key=lambda each: each.cost)


def has_noise_floor(x: Array) -> bool:
    """Whether a signal is long enough to be modelled, and not all zero."""
    return bool((~np.isnan(x)).any(axis=0).sum() >= SHORTEST and np.nan_to_num(x).any())


def parameter_penalty(gain: float, count: float) -> float:
    """Return the penalty in nats for `count` real parameters of a fit with this gain."""
    return float(count / 2 * (1 + math.log(max(2 * gain / count, 1.0))))
