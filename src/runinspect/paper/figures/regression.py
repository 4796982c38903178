"""Figures 9 to 11."""

import itertools
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runinspect.paper.config.plan import Params
from runinspect.paper.figures import parts
from runinspect.paper.figures.style import (
    BLACK,
    BLUE,
    ESCAPE,
    GREEN,
    GREY,
    PURPLE,
    VERMILION,
    new_figure,
)


def _draw_section(axes: Axes, example: Params) -> None:
    """From behind the first stop to beyond the sample that escapes from it."""
    distance, loss = np.array(example["section"])
    level = example["values"][0][-1]
    axes.plot(distance, loss, color=BLACK, lw=1)
    if len(example["paths"]) > 1:
        length = math.dist(example["paths"][0][-1], example["paths"][1][0])
        axes.plot([0, length], [level, example["values"][1][0]], **ESCAPE, **parts.LANDING)
    axes.plot(0, level, **parts.STUCK)
    bottom, top = axes.get_ylim()
    axes.axhspan(bottom, level - example["params"]["nu"], color=GREEN, alpha=0.22, lw=0)
    axes.set(xlabel="distance from the stop", ylabel=r"loss $l(\beta)$", ylim=(bottom, top))
    axes.locator_params(nbins=4, steps=[1, 2, 5])


def _draw_fits(axes: Axes, example: Params) -> None:
    x, y, outlier = (np.array(example[key]) for key in ("x", "y", "outlier"))
    axes.plot(x[~outlier], y[~outlier], "o", color=GREY, ms=2.8)
    axes.plot(x[outlier], y[outlier], "+", color=BLACK, ms=5, label="outlier")
    ends = np.array([x.min() - 0.3, x.max() + 0.3])
    for run, colour, dashes, label in (
        (-1, VERMILION, "-", "inspected"),
        (0, PURPLE, "-.", "alone"),
    ):
        intercept, slope = example["paths"][run][-1]
        axes.plot(ends, intercept + slope * ends, dashes, color=colour, label=label)
    axes.set(xlabel="$x$", ylabel="$y$", ylim=(y.min() - 0.6 * np.ptp(y), y.max() + 1))
    axes.locator_params(integer=True, nbins=6)
    axes.legend(loc="lower right", handletextpad=0.4, labelspacing=0.2, borderaxespad=0)


def tukey_figure(examples: Params) -> Figure:
    figure, example = new_figure(3.05), examples["IRLS"]
    plane, section, fit = figure.subplots(1, 3, width_ratios=(1.5, 0.9, 1))
    (x, y), surface = example["axes"], np.array(example["surface"])
    # Levels crowd towards the plateau, where the traps are.
    levels = surface.max() - np.ptp(surface) * np.linspace(1, 0, 19) ** 2.5
    parts.draw_contours(plane, x, y, surface, levels)
    parts.draw_path(plane, example["paths"], "IRLS")
    parts.draw_inspection(plane, x, y, surface, example, example["params"]["nu"])
    plane.set(xlabel="intercept", ylabel="slope")
    _draw_section(section, example)
    _draw_fits(fit, example)
    parts.letter(figure.axes, "Path and samples", "Along the escape", "Fitted lines")
    return parts.add_legend(figure, [plane])


def _draw_estimate(axes: Axes, truth: list[float], estimate: list[float], colour: str) -> None:
    true, found = np.array(truth), np.array(estimate)
    index = np.arange(1, len(true) + 1)
    axes.axhline(0, color=GREY, lw=0.5)
    axes.vlines(index[found != 0], 0, found[found != 0], color=colour, lw=0.9)
    axes.plot(index[found != 0], found[found != 0], "o", color=colour, ms=2.5)
    axes.plot(index[true != 0], true[true != 0], "D", mfc="none", mec=BLACK, mew=0.6, label="true")
    missed = index[(true != 0) & (found == 0)]
    axes.plot(missed, np.zeros(len(missed)), "x", color=BLACK, ms=5, label="missed")
    axes.set_xlim(0, len(true) + 1)


def sensing_figure(examples: Params) -> Figure:
    figure, example = new_figure(4.3), examples["CD"]
    panels = figure.subplots(3, sharex=True, sharey=True)
    for axes, name, colour in zip(
        panels, ("half", "CD", "CDI"), (GREEN, BLUE, VERMILION), strict=True
    ):
        _draw_estimate(axes, example["true"], example[name], colour)
        axes.set_ylabel(f"$x_j$ from {name}")
    panels[0].plot([], [], "o-", color=GREY, ms=2.5, lw=0.9, label="recovered")
    panels[-1].set_xlabel("index $j$")
    return parts.add_legend(figure)


def _draw_runs(whole: Axes, ends: Axes, values: list[list[float]], supports: list) -> None:
    """Escapes can come a few iterations apart, so they get an axis of their own."""
    first, *later = parts.by_iteration(values)
    whole.plot(*first.T, color=BLUE, label="PL")
    whole.plot(*np.vstack([first[-1:], *later]).T, color=VERMILION, label="PLI")
    whole.set(xlabel="iteration", ylabel="objective")
    stops = [run[-1] for run in values]
    ends.plot(stops, color=VERMILION, lw=0.6)
    changed = np.array([before != after for before, after in itertools.pairwise(supports)], bool)
    for which, marker, colour, label in (
        (changed, "D", VERMILION, "new nonzeros"),
        (~changed, "|", GREY, "same nonzeros"),
    ):
        if len(escapes := 1 + np.flatnonzero(which)):
            ends.plot(escapes, np.take(stops, escapes), marker, color=colour, label=label)
    ends.set(xlabel="escapes", ylabel="objective")
    ends.locator_params(axis="x", integer=True)
    last = len(values) - 1
    for axes, alone, inspected in (
        (whole, len(first) - 1, sum(map(len, values)) - last - 1),
        (ends, 0, last),
    ):
        axes.plot(alone, stops[0], **parts.STUCK, label="PL stops")
        axes.plot(inspected, stops[-1], **parts.END, label="PLI ends")
        axes.margins(y=0.12)


def logistic_figure(examples: Params) -> Figure:
    figure, example = new_figure(3.9), examples["PL"]
    axes = figure.subplot_mosaic([["whole", "PL"], ["ends", "PLI"]])
    _draw_runs(axes["whole"], axes["ends"], example["values"], example["supports"])
    for name, colour in (("PL", BLUE), ("PLI", VERMILION)):
        # Labels fix only the direction of θ, and the calibrated reading rescales the design.
        true, found = (
            np.divide(v, np.linalg.norm(v) or 1) for v in (example["true"], example[name])
        )
        _draw_estimate(axes[name], true, found, colour)
        axes[name].set(xlabel="index $j$", ylabel=r"$\theta_j\,/\,\Vert\theta\Vert$")
        axes[name].margins(y=0.12)
    axes["PLI"].sharey(axes["PL"])
    titles = ("All runs", "Where each run stops", "PL's estimate", "PLI's estimate")
    parts.letter([axes[name] for name in ("whole", "ends", "PL", "PLI")], *titles)
    return parts.add_legend(figure)


FIGURES = {
    "figure09_tukey": tukey_figure,
    "figure10_sensing": sensing_figure,
    "figure11_logistic": logistic_figure,
}
