"""The methods that RMD is compared with. Each takes (x, fs) and returns an rmd.Decomposition.

Imports within this folder are relative, since it is also installed as `rmd.baselines`.
"""

from ._emd import ceemdan, eemd, emd
from ._sgmd import sgmd
from ._vmd import vmd

__all__ = ["ceemdan", "eemd", "emd", "sgmd", "vmd"]
