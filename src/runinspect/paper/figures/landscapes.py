"""Figures 1 to 5, and the map of starts."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from runinspect.paper.config.plan import MAIN, Params
from runinspect.paper.data.landscapes import ackley, modified_ackley, sinusoid
from runinspect.paper.figures import parts
from runinspect.paper.figures.style import BLUE, GREY, VERMILION, new_figure
from runinspect.paper.proofs.scope import ACKLEY_BOX


def sinusoid_figure(examples: Params) -> Figure:
    example = examples["GD"]
    a, b, box = (example["params"][key] for key in ("a", "b", "box"))
    figure = new_figure(2.7)
    curve, progress = figure.subplots(1, 2, width_ratios=(2, 1), sharey=True)
    x = np.linspace(-box, box, 1201)
    curve.plot(x, sinusoid(x, a, b), color=GREY, lw=0.8)
    runs = zip(example["paths"], example["values"], strict=True)
    parts.draw_path(curve, [np.column_stack(run) for run in runs], "GD", marker="o", ms=2.6)
    curve.set(xlabel="$x$", ylabel="$F(x)$")
    parts.draw_history(progress, example["values"], "GD")
    progress.set_ylabel("")
    parts.letter(figure.axes, f"$a$ = {a:g}, $b$ = {b:g}", "Objective")
    return parts.add_legend(figure, [curve])


def _surface(axes: Any, function: Callable[[Any, Any], Any], reach: float, name: str) -> None:
    x, y = np.meshgrid(*[np.linspace(-reach, reach, 101)] * 2)
    z = function(x, y)
    colours = colormaps["cividis"](0.1 + 0.9 * (z - z.min()) / np.ptp(z))
    axes.plot_surface(x, y, z, rcount=101, ccount=101, facecolors=colours, lw=0.1, rasterized=True)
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
    _surface(left.add_subplot(projection="3d"), modified_ackley, ACKLEY_BOX, "$F(x, y)$")
    axes = right.add_subplot()
    x, y = np.meshgrid(*[np.linspace(-ACKLEY_BOX, ACKLEY_BOX, 401)] * 2)
    filled = axes.contourf(x, y, modified_ackley(x, y), 16, rasterized=True)
    right.colorbar(filled, ax=axes, label="$F(x, y)$", pad=0.02, aspect=28, shrink=0.85)
    axes.set(xlabel="$x$", ylabel="$y$", aspect="equal")
    return figure


def _square(centre: Any, half_width: float) -> tuple[Any, Any, Any]:
    x, y = np.meshgrid(*np.linspace(centre - half_width, centre + half_width, 201).T)
    return x, y, modified_ackley(x, y)


def path_figure(solver: str, examples: Params) -> Figure:
    history, params = examples[solver][solver], examples[solver]["params"]
    figure = new_figure(2.85)
    plane, trap, progress = figure.subplots(1, 3, width_ratios=(1, 1, 0.95))
    stop, reach = np.array(history["paths"][0][-1]), 1.2 * params["radius"]
    visited = np.vstack([*history["paths"], stop - reach, stop + reach])
    whole = _square((visited.min(0) + visited.max(0)) / 2, np.ptp(visited, axis=0).max() / 2 + 0.4)
    near = _square(stop, reach)
    parts.draw_contours(plane, *whole, np.linspace(whole[2].min(), whole[2].max(), 21))
    plane.add_patch(Rectangle(stop - reach, 2 * reach, 2 * reach, fill=False, lw=0.6, zorder=2))
    # Levels at quantiles, since the trap is shallow beside the slope that it lies on.
    parts.draw_contours(trap, *near, np.unique(np.quantile(near[2], np.linspace(0, 1, 15))))
    for axes, (x, y, _) in ((plane, whole), (trap, near)):
        parts.draw_path(axes, history["paths"], solver)
        axes.set(xlabel="$x$", ylabel="$y$", xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
        axes.locator_params(integer=True, nbins=5)
    parts.draw_inspection(trap, *near, history, params["nu"])
    parts.draw_history(progress, history["values"], solver)
    progress.set_box_aspect(1.05)
    parts.letter(figure.axes, "Path", "First stop and its samples", "Objective")
    return parts.add_legend(figure)


def _draw_starts(axes: Any, rows: pd.DataFrame) -> None:
    unconverged = ~rows["success"] & (rows["unconverged_runs"] > 0)
    for chosen, marker, colour, size in (
        (rows["success"], "o", BLUE, 1.5),
        (~rows["success"] & ~unconverged, "s", VERMILION, 1.4),
        (unconverged, "^", "0.72", 1.8),
    ):
        starts = rows.loc[chosen, ["start_x", "start_y"]].to_numpy()
        axes.plot(*starts.T, marker, color=colour, ms=size, mew=0)
    axes.set_aspect("equal")
    axes.locator_params(nbins=2)


def starts_figure(rows: pd.DataFrame) -> Figure:
    panels = [(MAIN, "", "alone")]
    for variant in rows["variant"].unique():
        panels.append((variant, "+inspection", "inspected" if variant == MAIN else variant))
    figure = new_figure(3.3)
    grid = figure.subplots(2, len(panels), sharex=True, sharey=True)
    for line, solver in zip(grid, ("GD", "BCD"), strict=True):
        for axes, (variant, suffix, title) in zip(line, panels, strict=True):
            own = rows[(rows["variant"] == variant) & (rows["algorithm"] == solver + suffix)]
            _draw_starts(axes, own)
            title = title.replace("R =", "$R$ =")
            axes.set_title(f"{title}\n{own['success'].mean():.1%}", fontsize=8.5)
        line[0].set_ylabel(f"{solver}: start $y$")
    for axes in grid[-1]:
        axes.set_xlabel("start $x$")
    labels = ["reaches the global minimum", "misses; every run converged", "misses; a run did not"]
    figure.legend(grid[0, 0].lines, labels, loc="outside upper center", ncols=3, markerscale=3)
    return figure


FIGURES = {
    "figure01_sinusoid": sinusoid_figure,
    "figure02_ackley": ackley_figure,
    "figure03_modified_ackley": modified_ackley_figure,
    "figure04_gd_inspection": partial(path_figure, "GD"),
    "figure05_bcd_inspection": partial(path_figure, "BCD"),
    "audit_ackley_starts": starts_figure,
}
