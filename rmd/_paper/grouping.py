"""Step 4: group similar eigenvectors, and merge each group. Vectors are rows."""

import sys
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from rmd._numerics import checks
from rmd._numerics.checks import Array
from rmd._numerics.fourier import Transform

Measure = Literal["spectrum", "cosine", "pearson", "euclidean"] | Callable[[Array, Array], float]
Similarity = Measure | Sequence[Measure]
Merge = Literal["subspace", "mean", "first", "sum"]
Groups = tuple[tuple[int, ...], ...]

PADDING = 4


def _cosine(vectors: Array) -> Array:
    inner = (vectors.conj() @ vectors.T).real
    norms = np.sqrt(inner.diagonal()) + sys.float_info.min**0.5
    return np.asarray(inner / (norms[:, None] * norms))


def _spectrum(vectors: Array) -> Array:
    """The cosine of the magnitude spectra: near 1 for the sine and the cosine of one tone."""
    transform = Transform.covering(PADDING * vectors.shape[1], vectors)
    return _cosine(np.abs(transform.forward(vectors)))


def _pearson(vectors: Array) -> Array:
    return _cosine(vectors - vectors.mean(axis=1, keepdims=True))


def _euclidean(vectors: Array) -> Array:
    """The paper's normalised distance d, as the similarity 1 − d / (‖a‖ + ‖b‖) in [0, 1]."""
    from scipy.spatial.distance import cdist  # slow to import

    spread = vectors.std(axis=0)
    scaled = np.ascontiguousarray(vectors / np.where(spread > 0, spread, 1)).view(float)
    norms = np.linalg.norm(scaled, axis=1)
    return np.asarray(1 - cdist(scaled, scaled) / np.add.outer(norms, norms))


_MEASURES = {"spectrum": _spectrum, "cosine": _cosine, "pearson": _pearson, "euclidean": _euclidean}


def measures_of(similarity: Similarity) -> list[Measure]:
    """Check `similarity`, and list the measures that it combines."""
    several = isinstance(similarity, Sequence) and not isinstance(similarity, str)
    measures: list[Measure] = list(similarity) if several else [similarity]  # type: ignore[arg-type, list-item]
    if not measures:
        raise ValueError("similarity must name at least one measure, got none")
    for measure in measures:
        if not callable(measure):
            checks.choice("similarity", measure, _MEASURES)
    return measures


def group(vectors: Array, n_groups: int, measures: Sequence[Measure], threshold: float) -> Groups:
    """Group each unused vector with the unused ones whose similarity to it exceeds `threshold`."""
    if not len(vectors):
        return ()
    similarity = sum(_pairwise(vectors, measure) for measure in measures)
    similar = np.asarray(similarity) / len(measures) > threshold
    unused = list(range(len(vectors)))
    groups: list[tuple[int, ...]] = []
    while len(groups) < n_groups and unused:
        leader, *rest = unused
        joins = similar[leader].tolist()
        groups.append((leader, *(k for k in rest if joins[k])))
        unused = [k for k in rest if not joins[k]]
    return tuple(groups)


def merge_group(values: Array, vectors: Array, merge: Merge) -> Array:
    """The vectors that stand for one group: all of them, or the paper's single vector."""
    if merge == "subspace":
        return vectors
    if merge == "first":
        return vectors[:1]
    weights = values / values.sum() if merge == "mean" else np.ones(len(values))
    return np.asarray(weights @ vectors)[None]


def _pairwise(vectors: Array, measure: Measure) -> Array:
    if not callable(measure):
        return _MEASURES[measure](vectors)
    similarity = np.zeros((len(vectors), len(vectors)))
    for i, j in zip(*np.triu_indices(len(vectors), 1), strict=True):
        value = measure(vectors[i].copy(), vectors[j].copy())
        similarity[i, j] = checks.number("the value of the similarity function", value)
    return similarity
