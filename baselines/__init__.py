"""The methods that RMD is compared with. Each takes (x, fs) and returns an rmd.Decomposition.

Imports within this folder are relative, since it is also installed as `rmd.baselines`.
"""

from ._emd import ceemdan, eemd, emd
from ._extras import acmd, ewt, mstl, mvmd, ridges
from ._sgmd import sgmd
from ._vmd import vmd

__all__ = ["acmd", "ceemdan", "eemd", "emd", "ewt", "mstl", "mvmd", "ridges", "sgmd", "vmd"]
