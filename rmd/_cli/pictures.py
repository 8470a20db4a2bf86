"""The command's pictures, as bytes that one process can draw and another write."""

import warnings
from importlib import import_module
from io import BytesIO

import rmd


def warm_up() -> None:
    import_module("rmd._results.plots")


def png(result: "rmd.Decomposition | rmd.Forecast") -> bytes:
    buffer = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        result.plot().savefig(buffer, format="png", dpi=130)
    return buffer.getvalue()
