"""The benchmark's signal: the paper's three simulated tones at −5 dB, at any length."""

from experiments.dataset import Dataset
from experiments.library import Array
from experiments.signals import tones

FS = 200


def dataset(n: int, seed: int = 0) -> Dataset:
    return tones(snr_db=-5, fs=FS, seconds=n / FS, seed=seed)


def signal(n: int, seed: int = 0) -> Array:
    return dataset(n, seed).x
