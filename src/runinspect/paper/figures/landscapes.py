"""Figures 1 to 5, and the map of starts."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from runinspect.paper.config.plan import MAIN, Params
from runinspect.paper.data.landscapes import ackley, modified_ackley, sinusoid
from runinspect.paper.figures import parts
from runinspect.paper.figures.style import BLUE, GREY, ORANGE, new_figure


def sinusoid_figure(examples: Params) -> Figure:
    example = examples["GD"]
    a, b, box = (example["params"][key] for key in ("a", "b", "box"))
    figure = new_figure(3.0)
    axes = figure.subplots()
    x = np.linspace(-box, box, 1201)
    axes.plot(x, sinusoid(x, a, b), color=GREY, lw=0.9, label=f"$F$, with $a$ = {a:g}, $b$ = {b:g}")
    runs = zip(example["paths"], example["values"], strict=True)
    parts.draw_path(axes, [np.column_stack(run) for run in runs], "GD")
    axes.set(xlabel="$x$", ylabel="$F(x)$")
    return parts.finish(figure, example["note"])


def _surface(axes: Any, function: Callable[[Any, Any], Any], reach: float, name: str) -> None:
    x, y = np.meshgrid(*[np.linspace(-reach, reach, 101)] * 2)
    z = function(x, y)
    colours = colormaps["cividis"](0.1 + 0.9 * (z - z.min()) / np.ptp(z))
    axes.plot_surface(x, y, z, rcount=101, ccount=101, facecolors=colours, lw=0.1)
    axes.set(xlabel="$x$", ylabel="$y$", zlabel=name)
    axes.locator_params(nbins=4)
    axes.view_init(28, -58)
    axes.set_box_aspect((1, 1, 0.75), zoom=0.9)


def ackley_figure() -> Figure:
    figure = new_figure(3.4, 4.2)
    _surface(figure.add_subplot(projection="3d"), ackley, 5, "$f(x, y)$")
    return figure


def modified_ackley_figure() -> Figure:
    figure = new_figure(2.9)
    left, right = parts.side_by_side(figure, 1)
    _surface(left.add_subplot(projection="3d"), modified_ackley, 6, "$F(x, y)$")
    axes = right.add_subplot()
    x, y = np.meshgrid(*[np.linspace(-6, 6, 241)] * 2)
    filled = axes.contourf(x, y, modified_ackley(x, y), 16)
    right.colorbar(filled, ax=axes, label="$F(x, y)$", pad=0.02, aspect=28, shrink=0.85)
    axes.set(xlabel="$x$", ylabel="$y$", aspect="equal")
    return figure


def path_figure(solver: str, examples: Params) -> Figure:
    example = examples[solver]
    history = example[solver]
    figure = new_figure(3.2)
    plane, progress = figure.subplots(1, 2, width_ratios=(1.1, 1))
    visited = np.vstack(history["paths"])
    centre, reach = (visited.min(0) + visited.max(0)) / 2, np.ptp(visited, axis=0).max() / 2 + 1
    x, y = np.meshgrid(*np.linspace(centre - reach, centre + reach, 201).T)
    parts.draw_contours(plane, x, y, modified_ackley(x, y), "$F(x, y)$")
    parts.draw_path(plane, history["paths"], solver)
    plane.set(xlabel="$x$", ylabel="$y$")
    parts.draw_history(progress, history["values"], solver)
    return parts.finish(figure, example["note"])


def starts_figure(rows: pd.DataFrame) -> Figure:
    variants = rows.groupby("variant")["radius"].first().sort_values()
    panels = [(MAIN, "", "alone")]
    for variant, radius in variants.items():
        panels.append((variant, "+inspection", f"$R$ = {radius:g}" if variant == MAIN else variant))
    figure = new_figure(4.1)
    grid = figure.subplots(2, len(panels), sharex=True, sharey=True)
    for line, solver in zip(grid, ("GD", "BCD"), strict=True):
        for axes, (variant, suffix, title) in zip(line, panels, strict=True):
            own = rows[(rows["variant"] == variant) & (rows["algorithm"] == solver + suffix)]
            won, lost = own[own["success"]], own[~own["success"]]
            axes.plot(won["start_x"], won["start_y"], "o", ms=1.7, mew=0, color=BLUE)
            axes.plot(lost["start_x"], lost["start_y"], "x", ms=2, mew=0.5, color=ORANGE)
            title = title.replace("R =", "$R$ =")
            axes.set(title=f"{solver}, {title}: {own['success'].mean():.0%}", aspect="equal")
        line[0].set_ylabel("start $y$")
    for axes in grid[-1]:
        axes.set_xlabel("start $x$")
    labels = ["reaches the global minimum", "does not"]
    figure.legend(grid[0, 0].lines, labels, loc="outside upper center", ncols=2, markerscale=2.5)
    return figure


FIGURES = {
    "figure01_sinusoid": sinusoid_figure,
    "figure02_ackley": ackley_figure,
    "figure03_modified_ackley": modified_ackley_figure,
    "figure04_gd_inspection": partial(path_figure, "GD"),
    "figure05_bcd_inspection": partial(path_figure, "BCD"),
    "audit_ackley_starts": starts_figure,
}
