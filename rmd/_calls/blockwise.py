"""A finished recording through a stream."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rmd._calls.auto import auto, is_automatic
from rmd._calls.stream import Stream
from rmd._input.intake import as_recording
from rmd._numerics.checks import Array
from rmd._results.decomposition import Decomposition


def blockwise(
    x: Any,
    fs: float | None = None,
    *,
    block: int,
    overlap: int | None = None,
    method: Callable[..., Decomposition] = auto,
    progress: Callable[[int], None] | None = None,
    **settings: Any,
) -> Decomposition:
    """Decompose a recording that changes as it goes, block by block. See `Stream`.

    `progress` is called with the number of samples done. Without `bands`, rows that stay empty
    are dropped. A mode is significant if it is so in most of the blocks that hold it.

    Examples
    --------
    >>> import numpy as np, rmd
    >>> x = np.sin(2 * np.pi * 5 * np.arange(3000) / 100)
    >>> rmd.blockwise(x, fs=100, block=1000).frequencies.round(1)
    array([5.])
    """
    recording = as_recording(x, fs, gaps=is_automatic(method))
    values = recording.values
    stream = Stream(recording.fs, block=block, overlap=overlap, method=method, **settings)
    done = 0
    for piece in _pieces(stream, values):
        if not done:
            modes = np.zeros((len(piece.modes), *values.shape), values.dtype)
            votes, used = (
                np.zeros(len(modes)),
                np.full(len(modes), bool(piece.settings.get("bands"))),
            )
        length = piece.residual.shape[-1]
        held = piece.modes.reshape(len(modes), -1).any(axis=1)
        modes[held, ..., done : done + length] = piece.modes[held]  # empty rows cost no memory
        # A mode's fade-out votes against it, so a tie must count in its favour.
        votes += held * np.where(piece.significant, 1.01, -1)
        used |= held
        done += length
        if progress:
            progress(done)
    chosen = {**piece.settings, "n_modes": int(used.sum())}
    modes = modes if used.all() else modes[used]
    return Decomposition._of(recording, modes, piece.method, chosen, _significant=votes[used] > 0)


def _pieces(stream: Stream, values: Array) -> Iterator[Decomposition]:
    for start in range(0, values.shape[-1], stream.delay):
        yield from stream.push(values[..., start : start + stream.delay])
    yield from stream.close()
