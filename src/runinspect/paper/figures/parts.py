"""What the single-trial figures share: runs are solid and blue, escapes dashed and red."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from runinspect.paper.figures.style import BLACK, ESCAPE, ORANGE, RUN

START: dict[str, Any] = {"marker": "s", "color": BLACK, "linestyle": "", "markersize": 4.5}
STUCK: dict[str, Any] = {"marker": "o", "mfc": "white", "mec": BLACK, "linestyle": ""}
END: dict[str, Any] = {"marker": "*", "mfc": ORANGE, "mec": BLACK, "mew": 0.5, "ms": 10, "ls": ""}


def draw_path(axes: Axes, runs: Sequence[Any], solver: str, label: bool = True) -> None:
    """Each run is a sequence of points, and an escape joins each run to the next."""
    paths = [np.asarray(run) for run in runs]

    def named(text: str, number: int = 0) -> str:
        return text if label and number == 0 else "_"

    for number, path in enumerate(paths):
        axes.plot(*path.T, **RUN, label=named(f"{solver} run", number))
    size = 4.5 if len(paths) < 15 else 3
    for number, (before, after) in enumerate(itertools.pairwise(paths)):
        axes.plot(*before[-1:].T, **STUCK, ms=size + 2, mew=0.7, label=named("run stops", number))
        # A marker where it lands, since an escape can be too short to see.
        jump = np.array([before[-1], after[0]]).T
        landing: dict[str, Any] = {"marker": "v", "markevery": [1], "ms": size, "mew": 0}
        axes.plot(*jump, **ESCAPE, **landing, zorder=3, label=named("escape", number))
    axes.plot(*paths[0][:1].T, **START, label=named("start"))
    axes.plot(*paths[-1][-1:].T, **END, zorder=4, label=named("end"))


def draw_history(axes: Axes, values: Sequence[Any], solver: str, label: bool = True) -> None:
    """The objective against the solver's iterations. An escape takes none, so it is vertical."""
    starts = np.cumsum([0, *(len(run) - 1 for run in values)])
    runs = [
        np.column_stack([start + np.arange(len(run)), run])
        for start, run in zip(starts, values, strict=False)
    ]
    draw_path(axes, runs, solver, label)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(xlabel="iteration", ylabel="objective")


def draw_contours(axes: Axes, x: Any, y: Any, values: Any, name: str) -> None:
    """Pale grey, so that a path stands out."""
    filled = axes.contourf(x, y, values, 12, cmap="Greys_r", alpha=0.45)
    axes.figure.colorbar(filled, ax=axes, label=name, pad=0.02, aspect=28)


def side_by_side(figure: Figure, left_width: float) -> Any:
    """Two subfigures. As plain subplots, the labels of a 3-D panel would run into the next."""
    return figure.subfigures(1, 2, width_ratios=(left_width, 1), wspace=0.07)


def finish(figure: Figure, note: str) -> Figure:
    """One legend above, and below it the rule that chose the trial."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside upper center",
        ncols=len(entries),
        columnspacing=1.2,
        handletextpad=0.4,
    )
    figure.supxlabel(note, fontsize=8, style="italic")
    return figure
