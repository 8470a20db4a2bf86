"""The style and layout of every figure. No display is needed, and pyplot's state is unchanged."""

from collections.abc import Callable
from functools import wraps
from io import BytesIO
from typing import Any, Literal, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogLocator

from rmd._numerics.checks import Array
from rmd._results.colours import PALETTE

MOST_POINTS = 6000  # in one curve
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "lines.linewidth": 0.9,
    "legend.frameon": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "date.converter": "concise",
}
LEFT, RIGHT, HEADROOM, ROW_GAP, COLUMN_GAP = 0.9, 0.2, 0.08, 0.34, 0.62  # inches
BELOW_TICKS, BESIDE_TICKS = 0.26, 0.5  # inches from the axes to their labels

P = ParamSpec("P")
R = TypeVar("R")


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Let a notebook show the figure, although pyplot does not manage it."""
        buffer = BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def new_figure(width: float, height: float, *, stacked: bool = False) -> Figure:
    return _ShownFigure(figsize=(width, height), layout=None if stacked else "constrained")


def stack(
    place: Figure | SubFigure, rows: int, widths: tuple[float, float], above: float, below: float
) -> Array:
    """Create rows of axes for a waveform and its spectrum, with margins in inches.

    Fixed margins, labels and titles cut the drawing time to a third, because automatic placement
    makes Matplotlib measure every tick again.
    """
    width, height = place.bbox.width / place.dpi, place.bbox.height / place.dpi
    row = (height - above - below + ROW_GAP) / rows - ROW_GAP
    margins = {
        "left": LEFT / width,
        "right": 1 - RIGHT / width,
        "top": 1 - above / height,
        "bottom": below / height,
        "hspace": ROW_GAP / row,
        "wspace": 2 * COLUMN_GAP / (width - LEFT - RIGHT - COLUMN_GAP),
    }
    grid = place.subplots(
        rows, 2, sharex="col", squeeze=False, width_ratios=widths, gridspec_kw=margins
    )
    for axes in grid.flat:
        axes.xaxis.set_label_coords(0.5, -BELOW_TICKS / row)
        axes.yaxis.set_label_coords(-BESIDE_TICKS / (axes.bbox.width / place.dpi), 0.5)
    return grid


def titled(axes: Axes, text: str, side: Literal["left", "right"] = "left", **style: Any) -> None:
    """Set a title that avoids an axis multiplier such as 1e−6. Call this after plotting."""
    formatter = axes.yaxis.get_major_formatter()
    formatter.set_locs(list(axes.yaxis.get_majorticklocs()))
    axes.set_title(
        text, loc=side, pad=2, y=None if formatter.get_offset() else 1, parse_math=False, **style
    )


def logarithmic(axes: Axes, low: float, high: float) -> None:
    """Make the x axis logarithmic. Plain tick labels avoid loading the formula renderer."""
    axes.set(xscale="log", xlim=(low, high))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 30 * low else (1,)))
    axes.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    axes.xaxis.set_minor_formatter("")


def headed(place: Figure | SubFigure, text: str, **style: Any) -> None:
    """Add a plain-text heading at a fixed distance below the top of the figure."""
    fixed = place.figure.get_layout_engine() is None
    y = 1 - HEADROOM * place.dpi / place.bbox.height if fixed else None
    place.suptitle(text, y=y, parse_math=False, **style)


def legend(figure: Figure, lines: Any, names: list[str]) -> None:
    """Add a legend with the user's names for the lines, below the figure."""
    box = figure.legend(lines, [" "] * len(names), loc="lower center", ncols=len(names))
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name[:35], parse_math=False)


def shade(axes: Axes, time: Array, low: Array, high: Array, label: str = "") -> None:
    starts = np.arange(0, len(time), max(len(time) // MOST_POINTS, 1))
    low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
    axes.fill_between(time[starts], low, high, color=PALETTE[5], alpha=0.45, lw=0, label=label)


def thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """Keep the minimum and maximum of each short segment, which looks the same when drawn."""
    if len(y) <= MOST_POINTS:
        return x, y
    starts = np.linspace(0, len(y), MOST_POINTS // 2, endpoint=False).astype(int)
    starts = np.union1d(starts, np.geomspace(1, len(y) - 1, 1000).astype(int))  # for log axes
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.ravel()


def styled(draw: Callable[P, R]) -> Callable[P, R]:
    @wraps(draw)
    def in_style(*arguments: P.args, **options: P.kwargs) -> R:
        with mpl.rc_context(STYLE):
            return draw(*arguments, **options)

    return in_style
