"""Convert complex channels to twice as many real ones, for models that need real input."""

import numpy as np

from rmd._numerics.checks import Array


def as_real(x: Array) -> Array:
    """The real parts of (channels, N), then any imaginary ones. A gap is NaN in both."""
    return np.vstack([x.real, np.where(np.isnan(x), np.nan, x.imag)]) if np.iscomplexobj(x) else x


def restored(parts: Array, like: Array) -> Array:
    """Undo `as_real(like)` on (..., rows, M) values."""
    count = len(like)
    return parts[..., :count, :] + 1j * parts[..., count:, :] if np.iscomplexobj(like) else parts
