"""Robust Modal Decomposition: split a noisy time series into oscillating modes.

`auto` needs no settings; `decompose` is the paper's method. Both return a `Decomposition`.
"""

from typing import TYPE_CHECKING, Any

from rmd._calls.auto import auto
from rmd._calls.batch import batch
from rmd._calls.blockwise import blockwise
from rmd._calls.causal import causal
from rmd._calls.decompose import decompose
from rmd._calls.stream import Stream
from rmd._files.reader import read
from rmd._input.recording import Recording
from rmd._results.decomposition import Decomposition, load
from rmd._results.forecast import Forecast

if TYPE_CHECKING:
    from rmd._calls.transformer import Transformer

__version__ = "0.1.0"
__all__ = [
    "Decomposition",
    "Forecast",
    "Recording",
    "Stream",
    "Transformer",
    "auto",
    "batch",
    "blockwise",
    "causal",
    "decompose",
    "load",
    "read",
]


def __getattr__(name: str) -> Any:
    if name == "Transformer":  # only this name needs scikit-learn
        from rmd._calls.transformer import Transformer

        return Transformer
    raise AttributeError(f"module 'rmd' has no attribute {name!r}")
