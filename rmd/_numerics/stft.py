"""The short-time Fourier transform of a whitened signal, and its inverse.

SciPy's ShortTimeFFT loops over the frames in Python. On 2,048 samples with a window of 64 it takes
80 times as long, and importing `scipy.signal` would add a second to the first call of `auto`.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from rmd._numerics.checks import Array
from rmd._numerics.fourier import frames, power

OVERLAP = 4  # number of frames that cover each sample
LONG = 50_000  # samples; for longer signals, trying every window takes too much time and memory


@dataclass(frozen=True)
class Stft:
    """A short-time Fourier transform in which white noise keeps its variance.

    Frame j is centred on sample j × hop, and frequencies rise. Single precision is ample.
    """

    window: int
    real: bool
    padding: int = 1

    @property
    def hop(self) -> int:
        return self.window // OVERLAP

    @property
    def frequencies(self) -> Array:
        size = self.padding * self.window
        return fft.rfftfreq(size) if self.real else fft.fftshift(fft.fftfreq(size))

    def forward(self, x: Array) -> Array:
        """Return the transform, of shape (..., frames, frequencies)."""
        n, size = x.shape[-1], self.padding * self.window
        padded = np.zeros((*x.shape[:-1], n + 2 * self.window), "f" if self.real else "F")
        padded[..., self.window // 2 : self.window // 2 + n] = x
        pieces = frames(padded, 0, n // self.hop + 2, self.window, self.hop) * _taper(self.window)
        return fft.rfft(pieces, size) if self.real else fft.fftshift(fft.fft(pieces, size), -1)

    def strength(self, x: Array) -> Array:
        """(frames, frequencies) The power, averaged over the channels."""
        return np.asarray(sum(power(self.forward(row)) for row in x) / len(x))

    def inverse(self, cells: Array, n: int) -> Array:
        pieces = fft.irfft(cells) if self.real else fft.ifft(fft.ifftshift(cells, -1))
        tapers = np.broadcast_to(_taper(self.window), pieces.shape[-2:])
        inside = slice(self.window // 2, self.window // 2 + n)
        return self._added(pieces * tapers)[..., inside] / self._added(tapers**2)[inside]

    def _added(self, pieces: Array) -> Array:
        *rest, count, _ = pieces.shape
        total = np.zeros((*rest, count + OVERLAP, self.hop), pieces.dtype)
        for k in range(OVERLAP):
            total[..., k : k + count, :] += pieces[..., k * self.hop : (k + 1) * self.hop]
        return total.reshape(*rest, -1)


@lru_cache(maxsize=32)
def _taper(window: int) -> Array:
    taper = np.sin(np.pi * (np.arange(window) + 0.5) / window) ** 2
    return (taper / np.linalg.norm(taper)).astype(np.float32)
