"""Algorithm 1 with every matrix written out: a contender, and the answer that tests expect."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

Array = NDArray[Any]


def trajectory(x: Array, window: int) -> Array:
    return linalg.hankel(x[: len(x) - window + 1], x[len(x) - window :])


def difference(window: int, order: int) -> Array:
    return np.diff(np.eye(window), order, axis=0)


def penalty(window: int, alpha: float, order: int) -> Array:
    d = difference(window, order)
    return np.eye(window) + alpha * d.T @ d


def diagonal_average(z: Array) -> Array:
    diagonal = np.add.outer(np.arange(z.shape[0]), np.arange(z.shape[1])).ravel()
    sums = np.bincount(diagonal, z.real.ravel())
    if np.iscomplexobj(z):
        sums = sums + 1j * np.bincount(diagonal, z.imag.ravel())
    return sums / np.bincount(diagonal)


def spectral_similarity(a: Array, b: Array) -> float:
    transform = np.fft.fft if np.iscomplexobj(a) else np.fft.rfft
    p, q = abs(transform(a, 4 * len(a))), abs(transform(b, 4 * len(b)))
    return float(p @ q / np.sqrt((p @ p) * (q @ q)))


def decompose(
    x: Array,
    n_modes: int,
    window: int,
    alpha: float = 0.3,
    order: int = 1,
    threshold: float = 0.85,
    merge: str = "subspace",
    gain: str = "unit",
    search: str = "leading",
    remove_mean: bool = True,
    similarity: Callable[[Array, Array], float] = spectral_similarity,
) -> tuple[Array, Array, tuple[tuple[int, ...], ...]]:
    """Return the modes, all eigenvalues and the groups."""
    channels = np.atleast_2d(x)
    if remove_mean:
        channels = channels - channels.mean(axis=1, keepdims=True)
    matrices = [trajectory(channel, window) for channel in channels]
    m = penalty(window, alpha, order)
    gamma, v = linalg.eigh(sum(each.conj().T @ each for each in matrices), m)
    gamma, v = gamma[::-1], v[:, ::-1]
    for column in v.T:
        pivot = column[abs(column) > 0.55 * abs(column).max()][0]
        column *= abs(pivot) / pivot
    rank = np.sum(gamma > 1e-12 * gamma[0])
    count = rank if search == "all" else 3 * n_modes
    while True:
        unused = list(range(min(count, rank)))
        groups: list[tuple[int, ...]] = []
        while unused and len(groups) < n_modes:
            i = unused.pop(0)
            groups.append((i, *(j for j in unused if similarity(v[:, i], v[:, j]) > threshold)))
            unused = [j for j in unused if j not in groups[-1]]
        if len(groups) == n_modes or count >= rank:
            break
        count *= 2
    modes = []
    for group in map(list, groups):
        u = {
            "subspace": v[:, group],
            "first": v[:, group[:1]],
            "sum": v[:, group].sum(axis=1, keepdims=True),
            "mean": np.average(v[:, group], axis=1, weights=gamma[group])[:, None],
        }[merge]
        w = m @ u if gain == "unit" else u
        modes.append([diagonal_average(each @ u @ w.conj().T) for each in matrices])
    return np.reshape(modes, (-1, *np.shape(x))), gamma, tuple(groups)
