"""`rmd.decompose`: the paper's method on any input."""

from collections.abc import Callable
from typing import Any, Literal, get_args

import numpy as np

from rmd._input.intake import as_recording
from rmd._numerics import checks
from rmd._numerics.scaling import standardise
from rmd._paper.eigen import Solver
from rmd._paper.grouping import Merge, Similarity, measures_of
from rmd._paper.method import robust_modes
from rmd._paper.penalty import MAX_ALPHA, STENCILS, Penalty
from rmd._paper.trajectory import choose_window
from rmd._results.decomposition import Decomposition
from rmd._results.split import Eigenpairs


def decompose(
    x: Any,
    fs: float | None = None,
    *,
    n_modes: int = 4,
    window: int | None = None,
    alpha: float = 0.3,
    order: Literal[1, 2] = 1,
    threshold: float = 0.85,
    similarity: Similarity = "spectrum",
    merge: Merge = "subspace",
    gain: Literal["unit", "shrink"] = "unit",
    search: Literal["leading", "all"] = "leading",
    remove_mean: bool = True,
    solver: Solver | Literal["auto"] = "auto",
    progress: Callable[[int], None] | None = None,
) -> Decomposition:
    """Split a signal into modes by Algorithm 1 of Wang et al. (2025), arXiv:2510.22895.

    Parameters
    ----------
    x : (N,) or (channels, N) array, Series, DataFrame, DataArray or Recording
        Real or complex. Channels are decomposed together.
    fs : float, optional
        Sampling rate. The default is the rate of the input, or 1 if it has none.
    n_modes : int
        Number of modes to return. Fewer are returned if the signal contains fewer.
    window : int, optional
        The embedding dimension K, from 1 to N. By default the paper's rule, 1.2 periods of the
        highest spectral peak, which is too short for noisy signals.
    alpha : float
        Weight of the bandwidth penalty in M = I + α DᵀD. Zero gives SGMD, which is basic SSA.
    order : {1, 2}
        Whether D takes first or second differences.
    threshold : float
        Eigenvectors more similar than this are grouped into one mode.
    similarity : {'spectrum', 'cosine', 'pearson', 'euclidean'}, callable, or a list of these
        The cosine of the magnitude spectra, one of the paper's three measures, or a function of
        two eigenvectors. A list is averaged.
    merge : {'subspace', 'mean', 'first', 'sum'}
        How a group of eigenvectors becomes a mode. 'subspace' projects on the span of the group.
        The others project on a single vector, as the paper does.
    gain : {'unit', 'shrink'}
        For the trajectory matrix X and an eigenvector v, 'unit' reconstructs Z = X v (Mv)ᵀ, which
        preserves amplitudes. 'shrink' uses the paper's Z = X v vᵀ, which scales them by
        1 / (1 + αμ), where μ is the roughness of v as measured by D.
    search : {'leading', 'all'}
        'leading' groups the first 3 × `n_modes` eigenvectors, and doubles that number until there
        are enough groups. 'all' groups every eigenvector.
    remove_mean : bool
        Keep the mean out of the modes, and return it in the residual.
    solver : {'auto', 'dense', 'lanczos', 'matrix_free'}
        The eigensolver. All give the same modes, and 'auto' chooses the fastest for the size.
    progress : callable, optional
        Called after each step with the number of modes found so far.

    Returns
    -------
    Decomposition
        Its `modes` have the shape ``(n_modes, *x.shape)``, in order of decreasing eigenvalue γ.

    Raises
    ------
    ValueError
        If an argument is invalid, or `x` contains NaN or is unevenly spaced.

    References
    ----------
    Wang et al. (2025), https://arxiv.org/abs/2510.22895.

    Examples
    --------
    >>> import numpy as np, rmd
    >>> t = np.arange(2000) / 200
    >>> x = 3 * np.sin(2 * np.pi * 2 * t) + np.sin(2 * np.pi * 19 * t)
    >>> rmd.decompose(x, fs=200, n_modes=2, window=200).frequencies.round(1)
    array([ 2., 19.])
    """
    progress = checks.callback("progress", progress)
    recording = as_recording(x, fs)
    n = recording.values.shape[-1]
    n_modes = checks.integer("n_modes", n_modes, 1)
    alpha = checks.number("alpha", alpha, 0, MAX_ALPHA)
    threshold = checks.number("threshold", threshold, 0, 1)
    measures = measures_of(similarity)
    checks.choice("order", order, STENCILS)
    checks.choice("merge", merge, get_args(Merge))
    checks.choice("gain", gain, ("unit", "shrink"))
    checks.choice("search", search, ("leading", "all"))
    checks.choice("remove_mean", remove_mean, (True, False))
    checks.choice("solver", solver, ("auto", *get_args(Solver)))

    scaled, scale = standardise(recording.values, remove_mean=remove_mean)
    if window is None:
        window = choose_window(scaled, n_modes)
    window = checks.integer("window", window, 1, n)
    modes, values, vectors, groups, solver = robust_modes(
        scaled,
        Penalty(window, alpha, int(order)),
        n_modes,
        measures=measures,
        threshold=threshold,
        merge=merge,
        gain=gain,
        search=search,
        solver=solver,
        progress=progress,
    )
    modes *= scale
    del scaled  # makes room for the residual
    with np.errstate(over="ignore"):
        eigenpairs = Eigenpairs(values * scale * scale, vectors, groups)
    names = [m if isinstance(m, str) else getattr(m, "__name__", "function") for m in measures]
    settings = {
        "n_modes": n_modes,
        "window": window,
        "alpha": alpha,
        "order": int(order),
        "threshold": threshold,
        "similarity": names[0] if len(names) == 1 else names,
        "merge": merge,
        "gain": gain,
        "search": search,
        "remove_mean": bool(remove_mean),
        "solver": solver,
    }
    return Decomposition._of(recording, modes, "decompose", settings, _eigenpairs=eigenpairs)
