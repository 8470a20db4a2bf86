"""Leading eigenpairs of a positive semi-definite operator, by Lanczos iteration.

ARPACK's restarts cost more products than this, and it can miss copies of a repeated eigenvalue,
which noise-free tones produce.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import get_blas_funcs, lapack

from rmd._checks import Array

TOLERANCE = 1e-10  # a pair's residual, relative to its eigenvalue
ROUNDING = 1e-14  # relative to the largest eigenvalue
REPEATED = 1e-7


def leading_pairs(
    operator: Callable[[Array], Array], size: int, count: int, dtype: DTypeLike
) -> tuple[Array, Array]:
    """Up to `count` eigenvalues in falling order, and their orthonormal eigenvectors as rows."""
    rng = np.random.default_rng(0)
    values, vectors = np.empty(0), np.empty((0, size), dtype)
    while len(values) < size:
        start = rng.standard_normal(size).astype(dtype)
        top = values[0] if len(values) else 0.0
        found, basis, exhausted = _run(operator, start, vectors, count, top)
        if len(values) and found[0] <= ROUNDING * top:
            break
        if len(values) == count and found[0] <= values[-1] * (1 + TOLERANCE):
            break
        values, vectors = np.concatenate([values, found]), np.concatenate([vectors, basis])
        order = np.argsort(-values, kind="stable")[:count]
        values, vectors = values[order], vectors[order]
        # One run sees a single copy of a repeated eigenvalue: look again where there may be more.
        if not exhausted and np.all(values[1:] < values[:-1] * (1 - REPEATED)):
            break
    return values, vectors


def _run(
    operator: Callable[[Array], Array], w: Array, locked: Array, count: int, top: float
) -> tuple[Array, Array, bool]:
    """One run from `w`, orthogonal to `locked`. Also says whether the Krylov space ran out."""
    size, first = len(w), len(locked)
    gemv, gemm, norm = get_blas_funcs(("gemv", "gemm", "nrm2"), (w,))
    basis = np.empty((min(size, first + 8 * count + 32), size), w.dtype)
    basis[:first] = locked
    diagonal, off_diagonal = np.zeros(size), np.zeros(size)

    def orthogonalise(w: Array, known: Array) -> tuple[Array, Array]:
        overlap = gemv(1.0, known.T, w, trans=2)
        return gemv(-1.0, known.T, overlap, 1.0, w, overwrite_y=True), overlap

    for _ in range(2 if first else 0):
        w, _overlap = orthogonalise(w, locked)
    length, next_check = norm(w), 3 * count
    for steps, row in enumerate(range(first, size), start=1):
        if row == len(basis):
            basis = np.concatenate([basis, np.empty((min(row, size - row), size), w.dtype)])
        np.multiply(w, 1 / length, out=basis[row])
        w = operator(basis[row].copy())
        w, overlap = orthogonalise(w, basis[max(row - 1, 0) : row + 1])
        diagonal[steps - 1] = overlap[-1].real
        w, _overlap = orthogonalise(w, basis[: row + 1])
        length = off_diagonal[steps - 1] = norm(w)
        top = max(top, diagonal[steps - 1])
        exhausted = length <= ROUNDING * top or row == size - 1
        if steps < next_check and not exhausted:
            continue
        values, mix = tridiagonal_pairs(diagonal[:steps], off_diagonal[:steps], count)
        excess = np.max(
            length * np.abs(mix[-1]) / (TOLERANCE * abs(values) + ROUNDING * top + 1e-300)
        )
        if exhausted or excess <= 1:
            break
        next_check = steps + max(2, int(1.5 * np.log10(excess)))
    return values, gemm(1.0, basis[first : row + 1].T, mix).T, exhausted


def tridiagonal_pairs(diagonal: Array, off_diagonal: Array, count: int) -> tuple[Array, Array]:
    """The largest eigenvalues, falling, and their vectors as columns."""
    size = len(diagonal)
    count = min(count, size)
    if size == 1:
        return diagonal.copy(), np.ones((1, 1))
    values = lapack.dsterf(diagonal, off_diagonal[: size - 1])[0][-count:]
    blocks = np.ones(size, np.int32)
    vectors, failed = lapack.dstein(
        diagonal, off_diagonal[: size - 1], values, blocks, size * blocks
    )
    if failed or not np.isfinite(vectors).all():
        vectors = lapack.dstev(diagonal, off_diagonal[: size - 1])[1][:, -count:]
    return values[::-1], vectors[:, ::-1]
