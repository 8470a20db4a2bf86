"""The noise floor of any signal, and whether another method's modes stand out from it."""

from dataclasses import replace

import numpy as np
from scipy.special import gammainccinv

from rmd._auto import whittle
from rmd._auto.channels import decorrelate
from rmd._auto.gaps import prepare
from rmd._auto.model import Model, cheapest, has_noise_floor
from rmd._numerics.checks import Array
from rmd._numerics.fourier import Transform, power
from rmd._numerics.measures import centre_and_width

FALSE_ALARM = 0.01
PEAK = 20.0  # over the median of its octave; noise passes this in one bin of 400
FLOOR_ERROR = 0.15  # the floor is itself an estimate, which matters to a wide band


def floor_of(x: Array) -> Model:
    """`x` under a spectrum without humps, which is fitted with the peaks cut off."""
    whole = Model.of(x)
    weighting = whole.weighting
    share = PEAK * weighting.outline**2 / (power(whole.coefficients) + 1e-300)
    level = weighting.inverse(whole.coefficients * np.sqrt(share.clip(max=1)))
    model, last = replace(whole, residual=level).reweighted(), None
    while model is not last:
        corners = whittle.next_corners(model.spectrum, model.periodogram)
        model, last = cheapest(model, map(model.with_term, corners)), model
    return replace(model, residual=whole.residual)


def stands_out(modes: Array, signal: Array) -> Array:
    """Whether the signal, in each mode's band, holds a line or more energy than noise would.

    The limits allow for the method's having picked the best place in the whole spectrum.
    """
    x, scale = prepare(signal)
    if not has_noise_floor(x):
        return np.zeros(len(modes), bool)
    rotation = decorrelate(x)
    model, n = floor_of(rotation.apply(x)), x.shape[-1]
    rest = model.residual - rotation.forward @ modes.sum(axis=0) / scale
    transform, verdicts = Transform.covering(2 * n, x), []
    for mode in modes:
        # With no credit for other modes' lines.
        white = replace(model, residual=rest + rotation.forward @ mode / scale).whitened()
        strength = power(transform.forward(white)).sum(axis=0) / (n * model.weighting.known.mean())
        centre, width = centre_and_width(mode)
        distance = np.abs(transform.frequencies - centre) * n
        inside = strength[distance <= width * n / 2 + 1]
        count = len(white) * len(inside) * n / transform.size
        band = inside.mean() / len(white) - gammainccinv(count, FALSE_ALARM / n) / count
        line = strength[distance <= 2].max() - gammainccinv(len(white), FALSE_ALARM / n / 2)
        verdicts.append(mode.any() and (band > FLOOR_ERROR or line > 0))
    return np.array(verdicts, bool)
