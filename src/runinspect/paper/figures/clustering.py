"""Figures 6 to 8."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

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


def _draw_clusters(axes: Any, example: Params, shown: list[int], size: float) -> None:
    """The final clusters, with the centres where EM first stopped and where it ended."""
    points, labels = np.array(example["points"]), np.array(example["labels"])
    for label, colour in enumerate((SKY, GREEN, PURPLE, GREY)):
        members = points[labels == label][:, shown]
        axes.plot(*members.T, MARKERS[label], color=colour, ms=size, mew=0, alpha=0.7)
    stuck, final = (
        np.reshape(example["paths"][run][-1], (-1, points.shape[1]))[:, shown] for run in (0, -1)
    )
    axes.plot(*final.T, **parts.END)
    axes.plot(*stuck.T, **parts.STUCK, ms=4.5)


def gaussians_figure(examples: Params) -> Figure:
    figure, example = new_figure(3.1), examples["EM"]
    plane, progress = figure.subplots(1, 2)
    _draw_clusters(plane, example, [0, 1], 1.8)
    plane.set(xlabel="first coordinate", ylabel="second coordinate", title="Clusters and centres")
    parts.draw_history(progress, example["values"], "EM")
    progress.set_title("Objective")
    return parts.finish(figure, example["note"])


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
    _draw_clusters(space, example, [0, 1, 2], 3.2)
    space.set(xlabel="sepal length (cm)", ylabel="sepal width (cm)", zlabel="petal length (cm)")
    space.locator_params(nbins=4)
    space.view_init(18, -62)
    space.set_box_aspect(None, zoom=0.9)
    parts.draw_history(right.add_subplot(), example["values"], "EM")
    return parts.finish(figure, example["note"])


FIGURES = {
    "figure06_gaussians": gaussians_figure,
    "figure07_iris_histogram": histogram_figure,
    "figure08_iris_trial": iris_figure,
}
