"""Robust Modal Decomposition: split a noisy time series into oscillating modes.

`auto` needs no settings; `decompose` is the paper's method. Both return a `Decomposition`.
"""

from rmd._calls.auto import auto
from rmd._calls.batch import batch
from rmd._calls.blockwise import blockwise
from rmd._calls.decompose import decompose
from rmd._calls.stream import Stream
from rmd._files.reader import read
from rmd._input.recording import Recording
from rmd._results.decomposition import Decomposition, load

__version__ = "0.1.0"
__all__ = [
    "Decomposition",
    "Recording",
    "Stream",
    "auto",
    "batch",
    "blockwise",
    "decompose",
    "load",
    "read",
]
