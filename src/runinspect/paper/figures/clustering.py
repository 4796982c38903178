"""Figures 6 to 8."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from runinspect.paper.config.plan import MAIN, Params
from runinspect.paper.figures import parts
from runinspect.paper.figures.style import (
    BLUE,
    GREEN,
    GREY,
    MARKERS,
    PURPLE,
    SKY,
    VERMILION,
    new_figure,
)


def _draw_points(axes: Any, points: Any, labels: Any, size: float) -> None:
    for label, colour in enumerate((SKY, GREEN, PURPLE, GREY)):
        members = points[np.equal(labels, label)]
        axes.plot(*members.T, MARKERS[label], color=colour, ms=size, mew=0, alpha=0.7)


def _centres(example: Params, run: int, iterate: int) -> Any:
    return np.reshape(example["paths"][run][iterate], (-1, len(example["points"][0])))


def _draw_jump(axes: Any, before: Any, after: Any) -> None:
    moved = np.linalg.norm(after - before, axis=1).argmax()
    radius = float(np.linalg.norm(after[moved] - before[moved]))
    # As an artist, the ring does not widen the limits.
    axes.add_artist(Circle(before[moved], radius, fill=False, color=GREY, ls=":", lw=0.8))
    arrow = {"arrowstyle": "-|>", "color": VERMILION, "lw": 1.3, "shrinkA": 2, "shrinkB": 2}
    axes.annotate("", after[moved], before[moved], arrowprops=arrow)
    axes.plot(*after[moved], "D", color=VERMILION, ms=3.8, mew=0)


def gaussians_figure(examples: Params) -> Figure:
    figure, example = new_figure(2.55), examples["EM"]
    stuck, final, progress = figure.subplots(1, 3)
    stuck.sharex(final)
    stuck.sharey(final)
    points, values = np.array(example["points"]), example["values"]
    for axes, labels in ((stuck, "stuck_labels"), (final, "labels")):
        _draw_points(axes, points, example[labels], 1.5)
        axes.set(xlabel="first coordinate", ylabel="second coordinate", aspect="equal")
    stuck.plot(*_centres(example, 0, -1).T, **parts.STUCK)
    final.plot(*_centres(example, -1, -1).T, **parts.END)
    parts.draw_history(progress, values, "EM")
    progress.set_box_aspect(0.9)
    if len(values) > 1:
        _draw_jump(stuck, _centres(example, 0, -1), _centres(example, 1, 0))
        gain = values[0][-1] - values[-1][-1]
        progress.set_ylim(values[-1][-1] - 0.12 * gain, values[0][-1] + 0.5 * gain)
        if values[0][0] > progress.get_ylim()[1]:
            progress.lines[0].remove()  # the start is off the scale, so the legend leaves it out
    parts.letter(figure.axes, "Where EM sticks", "After inspection", "Objective")
    return parts.add_legend(figure)


def histogram_figure(rows: pd.DataFrame) -> Figure:
    rows = rows[rows["variant"] == MAIN]
    figure = new_figure(2.5)
    edges = np.arange(0.25, max(rows["objective"].max(), 0.5) + 0.02, 0.01)
    panels = (("EM", "EM", BLUE), ("EM+inspection", "EM with inspection", VERMILION))
    for axes, (algorithm, title, colour) in zip(
        figure.subplots(1, 2, sharey=True), panels, strict=True
    ):
        values = rows.loc[rows["algorithm"] == algorithm, "objective"]
        counts, _, bars = axes.hist(values, edges, color=colour, edgecolor="white", lw=0.4)
        axes.bar_label(bars, [f"{count:.0f}" if count else "" for count in counts], fontsize=8)
        axes.set(title=title, xlabel="final objective", ylim=(0, 1.08 * len(values)))
    figure.axes[0].set_ylabel(f"runs, of {len(values)}")
    return figure


def iris_figure(examples: Params) -> Figure:
    figure, example = new_figure(3.5), examples["EM"]
    left, right = parts.side_by_side(figure, 1.35)
    space: Any = left.add_subplot(projection="3d")
    _draw_points(space, np.array(example["points"])[:, :3], example["labels"], 3.2)
    space.plot(*_centres(example, -1, -1)[:, :3].T, **parts.END)
    space.plot(*_centres(example, 0, -1)[:, :3].T, **parts.STUCK)
    space.set(xlabel="sepal length (cm)", ylabel="sepal width (cm)", zlabel="petal length (cm)")
    space.locator_params(nbins=4)
    space.view_init(18, -62)
    space.set_box_aspect(None, zoom=0.9)
    parts.draw_history(right.add_subplot(), example["values"], "EM")
    parts.letter(figure.axes, "Clusters and centres", "Objective")
    return parts.add_legend(figure)


FIGURES = {
    "figure06_gaussians": gaussians_figure,
    "figure07_iris_histogram": histogram_figure,
    "figure08_iris_trial": iris_figure,
}
