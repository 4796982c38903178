"""What the figures with a row for each case share: values with intervals, and labelled rows."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from runinspect.paper.figures.style import BLACK, BLUE, GREEN, VERMILION

_GREEK = {"nu": "ν", "mu": "μ", "lambda": "λ", "epsilon": "ε"}
FIRST: dict[str, Any] = {"color": BLUE, "marker": "o"}
SECOND: dict[str, Any] = {"color": VERMILION, "marker": "s"}
READINGS: dict[str, dict[str, Any]] = {
    "stable": {"color": GREEN, "marker": "^"},
    "printed": FIRST,
    "calibrated": SECOND,
}
PUBLISHED: dict[str, Any] = {"marker": "|", "color": BLACK, "ms": 11, "mew": 1.1}


def draw_intervals(
    axes: Axes, y: Any, rows: pd.DataFrame, column: str, filled: Any = True, **style: Any
) -> None:
    """Values with their intervals. A marker is hollow where `filled` is false."""
    axes.hlines(y, rows[f"{column}_low"], rows[f"{column}_high"], color=style["color"], lw=0.9)
    values, filled = rows[column].to_numpy(), np.broadcast_to(np.asarray(filled, bool), len(rows))
    axes.plot(values[filled], y[filled], linestyle="", ms=3.2, **style)
    if not filled.all():
        axes.plot(values[~filled], y[~filled], ls="", ms=3.2, mfc="white", mew=0.7, **style)


def add_key(figure: Figure, entries: dict[str, dict[str, Any]]) -> None:
    handles = [Line2D([], [], linestyle="", **style) for style in entries.values()]
    figure.legend(handles, entries, loc="outside upper center", ncols=len(entries), handletextpad=0)


def label_rows(axes: Axes, labels: Any) -> None:
    labels = labels.replace({rf"\b{name}\b": sign for name, sign in _GREEK.items()}, regex=True)
    axes.set_yticks(range(len(labels)), labels, fontsize=8.5)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    for row in range(0, len(labels), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", lw=0, zorder=0)


def log_scale(axes: Axes, subs: tuple[int, ...] = (1, 2, 5)) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=subs))
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.xaxis.set_minor_formatter("")
