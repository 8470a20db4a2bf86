"""A result as a pandas DataFrame."""

import numpy as np
import pandas as pd

from rmd._results.split import Split
from rmd._results.summary import noun


def to_frame(result: Split) -> pd.DataFrame:
    """Columns mode_1 (or component_1), …, residual; a second level names any channels."""
    labels, n = result._labels, result.residual.shape[-1]
    columns = pd.Index([*(f"{noun(result)}_{k + 1}" for k in range(len(result.modes))), "residual"])
    if result.residual.ndim == 2:
        channels = labels.channels or [f"channel_{c + 1}" for c in range(len(result.residual))]
        columns = pd.MultiIndex.from_product([columns, channels])
    values = np.concatenate([result.modes, result.residual[None]]).reshape(-1, n).T
    if labels.index is None:
        return pd.DataFrame(values, pd.Index(result.time, name="time"), columns, copy=False)
    return pd.DataFrame(values[labels.rows], labels.index, columns)
