"""The methods that RMD is compared with. Each takes (x, fs) and returns an rmd.Decomposition."""

from baselines._emd import ceemdan, eemd, emd
from baselines._sgmd import sgmd
from baselines._vmd import vmd

__all__ = ["ceemdan", "eemd", "emd", "sgmd", "vmd"]
