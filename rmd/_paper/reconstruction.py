"""Step 5: project the trajectory matrix on each group, Z = X v wᴴ, and average anti-diagonals."""

from collections.abc import Sequence
from functools import reduce
from itertools import accumulate, pairwise

import numpy as np

from rmd._numerics.checks import Array
from rmd._numerics.fourier import CHUNK_SAMPLES, Transform, chunk_samples, frames
from rmd._numerics.measures import appearances

SHORT = 1200  # samples; below this, filtering the middle apart from the ends saves nothing


def reconstruct(x: Array, analysis: Array, synthesis: Array, sizes: Sequence[int]) -> Array:
    """The modes (groups, channels, N) of `x` (channels, N).

    The rows of `analysis` are the vectors v and those of `synthesis` the vectors w, group after
    group, with `sizes` rows in each.
    """
    n, window = x.shape[-1], analysis.shape[1]
    if n < max(6 * window, SHORT) or window == 1:
        return _Projector(analysis, synthesis, sizes, n).average(x)
    edge = window - 1
    projector = _Projector(analysis, synthesis, sizes, 2 * window - 1)
    modes = np.empty((len(sizes), *x.shape), x.dtype)
    _filter(x, projector.taps(), out=modes[..., edge:-edge])
    ends = projector.average(np.concatenate([x[:, : 2 * edge], x[:, -2 * edge :]]))
    modes[..., :edge] = ends[:, : len(x), :edge]
    modes[..., -edge:] = ends[:, len(x) :, edge:]
    return modes


class _Projector:
    """The groups' vectors in the frequency domain, for signals of up to `length` samples."""

    def __init__(
        self, analysis: Array, synthesis: Array, sizes: Sequence[int], length: int
    ) -> None:
        self.window = analysis.shape[1]
        self.transform = Transform.covering(length, analysis)
        both = np.array([analysis[:, ::-1], synthesis.conj()])
        self.analysis, self.synthesis = self.transform.forward(both)
        self.groups = list(pairwise(accumulate(sizes, initial=0)))

    def average(self, x: Array) -> Array:
        """The modes of a whole signal: a correlation gives Xv, a convolution sums Z's diagonals."""
        n, window, transform = x.shape[-1], self.window, self.transform
        modes = np.empty((len(self.groups), *x.shape), x.dtype)
        step = max(1, CHUNK_SAMPLES // self.analysis.size)
        for channels in (slice(first, first + step) for first in range(0, len(x), step)):
            scores = transform.inverse(self.analysis[:, None] * transform.forward(x[channels]))
            sums = transform.forward(scores[..., window - 1 : n]) * self.synthesis[:, None]
            modes[:, channels] = transform.inverse(self._by_group(sums))[..., :n]
        modes /= appearances(n, window)
        return modes

    def taps(self) -> Array:
        """The filter of 2K − 1 taps that gives each mode away from the signal's ends."""
        responses = self._by_group(self.analysis * self.synthesis)
        return self.transform.inverse(responses)[:, : 2 * self.window - 1] / self.window

    def _by_group(self, spectra: Array) -> Array:
        return np.array([reduce(np.add, spectra[first:last]) for first, last in self.groups])


def _filter(x: Array, taps: Array, out: Array) -> None:
    """Write the valid part of each convolution to `out`, by overlap-save in bounded memory."""
    length, overlap = out.shape[-1], taps.shape[1] - 1
    transform = Transform.covering(min(x.shape[-1], 1 << (4 * overlap).bit_length()), x)
    responses = transform.forward(taps)
    hop = transform.size - overlap
    span = hop * max(1, chunk_samples(x.size) // (transform.size * len(x)))
    for start in range(0, length, span):
        stop = min(start + span, length)
        spectra = transform.forward(frames(x, start, -((start - stop) // hop), transform.size, hop))
        step = max(1, chunk_samples(x.size) // (transform.size * len(x) * spectra.shape[1]))
        for some in (slice(first, first + step) for first in range(0, len(out), step)):
            valid = transform.inverse(spectra * responses[some, None, None])[..., overlap:]
            out[some, :, start:stop] = valid.reshape(len(valid), len(x), -1)[..., : stop - start]
