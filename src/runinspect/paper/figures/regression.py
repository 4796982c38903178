"""Figures 9 to 11."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runinspect.paper.config.plan import Params
from runinspect.paper.figures import parts
from runinspect.paper.figures.style import BLACK, BLUE, GREEN, GREY, PURPLE, VERMILION, new_figure


def tukey_figure(examples: Params) -> Figure:
    figure, example = new_figure(3.2), examples["IRLS"]
    plane, fit = figure.subplots(1, 2, width_ratios=(1.1, 1))
    intercepts, slopes = example["axes"]
    parts.draw_contours(plane, intercepts, slopes, example["surface"], r"loss $l(\beta)$")
    parts.draw_path(plane, example["paths"], "IRLS")
    plane.set(xlabel="intercept", ylabel="slope")
    parts.finish(figure, example["note"])

    x, y, outlier = (np.array(example[key]) for key in ("x", "y", "outlier"))
    fit.plot(x[~outlier], y[~outlier], "o", color=GREY, ms=3, label="data")
    fit.plot(x[outlier], y[outlier], "x", color=BLACK, label="outliers")
    ends = np.array([x.min() - 0.3, x.max() + 0.3])
    for run, colour, dashes, label in (
        (0, PURPLE, "-.", "IRLS"),
        (-1, GREEN, "-", "with inspection"),
    ):
        intercept, slope = example["paths"][run][-1]
        fit.plot(ends, intercept + slope * ends, dashes, color=colour, label=label)
    fit.set(xlabel="$x$", ylabel="$y$", ylim=(y.min() - 2, y.max() + 0.35 * np.ptp(y) + 1))
    fit.legend(loc="upper center", ncols=2, columnspacing=1, handletextpad=0.4)
    return figure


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
    return parts.finish(figure, example["note"])


def logistic_figure(examples: Params) -> Figure:
    figure, example = new_figure(3.4), examples["PL"]
    axes = figure.subplot_mosaic([["history", "PL"], ["history", "PLI"]])
    parts.draw_history(axes["history"], example["values"], "PL")
    for name, colour in (("PL", BLUE), ("PLI", VERMILION)):
        # Labels fix only the direction of θ, and the calibrated reading rescales the design.
        true, found = (
            np.divide(v, np.linalg.norm(v) or 1) for v in (example["true"], example[name])
        )
        _draw_estimate(axes[name], true, found, colour)
        axes[name].set(ylabel=rf"$\theta_j\,/\,\Vert\theta\Vert$, {name}", ylim=(-1.1, 1.1))
    axes["PLI"].set_xlabel("index $j$")
    return parts.finish(figure, example["note"])


FIGURES = {
    "figure09_tukey": tukey_figure,
    "figure10_sensing": sensing_figure,
    "figure11_logistic": logistic_figure,
}
