"""Robust Modal Decomposition: split a noisy time series into oscillating modes.

`auto` needs no settings; `decompose` is the paper's method. Both return a `Decomposition`.
"""

from rmd._auto.method import auto
from rmd._batch import batch
from rmd._blocks.stream import Stream
from rmd._blocks.whole import blockwise
from rmd._files.reader import read
from rmd._paper.method import decompose
from rmd._recording import Recording
from rmd._result import Decomposition
from rmd._storage import load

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
