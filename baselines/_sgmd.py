"""SGMD as the paper defines it. Pan et al.'s original (2019) groups and stops differently."""

from dataclasses import replace
from typing import Any

import rmd


def sgmd(x: Any, fs: float | None = None, **settings: Any) -> rmd.Decomposition:
    """`rmd.decompose` at α = 0, which is also basic singular spectrum analysis."""
    return replace(rmd.decompose(x, fs, alpha=0.0, **settings), method="sgmd")
