"""Whether the modes of any method stand out from the noise around them."""

from dataclasses import replace

import numpy as np
from scipy.special import gammainccinv

from rmd._auto.floor import spectrum_frequencies
from rmd._auto.scene import Scene
from rmd._auto.seeds import strongest_tone
from rmd._numerics.checks import Array
from rmd._numerics.fourier import power
from rmd._numerics.measures import centre_and_width
from rmd._numerics.scaling import safe_scale

FALSE_ALARM = 0.01


def stands_out(modes: Array, signal: Array) -> Array:
    """Whether the signal, in each mode's band, holds a line or more energy than noise would.

    The limits allow for the method's having picked the best place in the whole spectrum.
    """
    scene = Scene.around(signal)
    if scene is None:
        return np.zeros(len(modes), bool)
    n, scale = scene.n, safe_scale(signal)
    frequencies = spectrum_frequencies(n, scene.real)
    freedom = 0.5 if scene.real else 1.0
    rest = scene.residual - modes.sum(axis=0) / scale
    verdicts = []
    for mode in modes:
        own = replace(scene, residual=rest + mode / scale)  # no credit for other modes' lines
        strength = (power(own.spectrum) * own.weights).sum(axis=0) * freedom
        centre, width = centre_and_width(mode)
        reach = width / 2 + 1 / n
        inside = np.abs(frequencies - centre) <= reach
        count = freedom * len(signal) * inside.sum()
        # The floor is itself an estimate, which matters to a wide band.
        limit = gammainccinv(count, FALSE_ALARM / n) + 0.15 * count
        line = strongest_tone(own.whitened, (centre - 2 / n, centre + 2 / n)).excess
        verdicts.append(
            mode.any() and (strength[inside].sum() > limit or line > np.log(n / FALSE_ALARM) - 2)
        )
    return np.array(verdicts, bool)
