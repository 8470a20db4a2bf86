"""Robust Modal Decomposition: split a noisy time series into oscillating modes.

`auto` needs no settings; `decompose` is the paper's method. Both return a `Decomposition`.
"""

from rmd._auto.method import auto
from rmd._files.reader import read
from rmd._paper.method import decompose
from rmd._recording import Recording
from rmd._result import Decomposition
from rmd._storage import load

__version__ = "0.1.0"
__all__ = ["Decomposition", "Recording", "auto", "decompose", "load", "read"]
