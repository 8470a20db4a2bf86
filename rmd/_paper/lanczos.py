"""Leading eigenpairs of a positive semi-definite operator, by Lanczos iteration.

ARPACK's restarts cost more products than this, and it can miss copies of a repeated eigenvalue,
which noise-free tones produce.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import get_blas_funcs, lapack

from rmd._numerics.checks import Array

TOLERANCE = 1e-10  # a pair's residual, relative to its eigenvalue
ROUGH_TOLERANCE = 1e-5  # enough to compare vectors, and for ten digits of the eigenvalue
ROUNDING = 1e-14  # relative to the largest eigenvalue
REPEATED = 1e-7


def leading_pairs(
    operator: Callable[[Array], Array], size: int, count: int, exact: int, dtype: DTypeLike
) -> tuple[Array, Array]:
    """Up to `count` eigenvalues in falling order, and their orthonormal eigenvectors as rows.

    Only the first `exact` vectors are converged to full precision.
    """
    tolerances = np.where(np.arange(count) < exact, TOLERANCE, ROUGH_TOLERANCE)
    rng = np.random.default_rng(0)
    values, vectors = np.empty(0), np.empty((0, size), dtype)
    while len(values) < size:
        start = rng.standard_normal(size).astype(dtype)
        top = values[0] if len(values) else 0.0
        found, basis, exhausted = _run(operator, start, vectors, tolerances, top)
        if not exhausted and exact < count and _repeats(found):
            return leading_pairs(operator, size, count, count, dtype)  # only exact pairs can lock
        if len(values) and found[0] <= ROUNDING * top:
            break
        if len(values) == count and found[0] <= values[-1] * (1 + TOLERANCE):
            break
        values, vectors = np.concatenate([values, found]), np.concatenate([vectors, basis])
        order = np.argsort(-values, kind="stable")[:count]
        values, vectors = values[order], vectors[order]
        # One run sees a single copy of a repeated eigenvalue: look again where there may be more.
        if not exhausted and not _repeats(values):
            break
    return values, vectors


def _repeats(values: Array) -> bool:
    return bool(np.any(values[1:] >= values[:-1] * (1 - REPEATED)))


def _run(
    operator: Callable[[Array], Array], w: Array, locked: Array, tolerances: Array, top: float
) -> tuple[Array, Array, bool]:
    """One run from `w`, orthogonal to `locked`. Also says whether the Krylov space ran out."""
    size, first, count = len(w), len(locked), len(tolerances)
    axpy, dot, gemv, gemm = get_blas_funcs(("axpy", "dotc", "gemv", "gemm"), (w,))
    basis = np.empty((min(size, first + 8 * count + 32), size), w.dtype)
    basis[:first] = locked
    diagonal, off_diagonal = np.zeros(size), np.zeros(size)

    def orthogonalise(w: Array, known: Array) -> Array:
        return gemv(-1.0, known.T, gemv(1.0, known.T, w, trans=2), 1.0, w, overwrite_y=True)

    for _ in range(2 if first else 0):
        w = orthogonalise(w, locked)
    length, next_check = dot(w, w).real ** 0.5, 3 * count
    for steps, row in enumerate(range(first, size), start=1):
        if row == len(basis):
            basis = np.concatenate([basis, np.empty((min(row, size - row), size), w.dtype)])
        np.multiply(w, 1 / length, out=basis[row])
        w = operator(basis[row].copy())
        diagonal[steps - 1] = dot(basis[row], w).real
        w = axpy(basis[row], w, a=-diagonal[steps - 1])
        if steps > 1:
            w = axpy(basis[row - 1], w, a=-length)
        w = orthogonalise(w, basis[: row + 1])
        length = off_diagonal[steps - 1] = dot(w, w).real ** 0.5
        top = max(top, diagonal[steps - 1])
        exhausted = length <= ROUNDING * top or row == size - 1
        if steps < next_check and not exhausted:
            continue
        values, mix = tridiagonal_pairs(diagonal[:steps], off_diagonal[:steps], count)
        allowed = tolerances[: len(values)] * abs(values) + ROUNDING * top + 1e-300
        excess = np.max(length * np.abs(mix[-1]) / allowed)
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
