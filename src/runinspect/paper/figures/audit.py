"""Figures of the audit: published cells, sensitivity, and restarts."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from runinspect.paper.config.plan import MAIN
from runinspect.paper.figures.style import BLACK, BLUE, GREEN, GREY, VERMILION, new_figure

_GREEK = {"nu": "ν", "mu": "μ", "lambda": "λ", "epsilon": "ε"}
_MEASURES = {
    "objective": "objective",
    "found_percent": "true nonzeros found (%)",
    "error_percent": "test error (%)",
}


def _draw_intervals(axes: Axes, y: Any, rows: pd.DataFrame, column: str, **style: Any) -> None:
    axes.hlines(y, rows[f"{column}_low"], rows[f"{column}_high"], color=style["color"], lw=1)
    axes.plot(rows[column], y, linestyle="", ms=3.2, **style)


def _label_rows(axes: Axes, labels: Any) -> None:
    labels = labels.replace({rf"\b{name}\b": sign for name, sign in _GREEK.items()}, regex=True)
    axes.set_yticks(range(len(labels)), labels, fontsize=8.5)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    for row in range(0, len(labels), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", lw=0, zorder=0)


def _log_scale(axes: Axes) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")


def cells_figure(claims: pd.DataFrame) -> Figure:
    figure = new_figure(5.8)
    grid = figure.subplots(2, 2, sharey="row", height_ratios=(9, 12))
    panels = (
        ("Table 1", "a", "true nonzeros found (%)"),
        ("Table 1", "objective", "objective"),
        ("Table 2", "error_mean", "test error (%)"),
        ("Table 2", "objective_mean", "objective"),
    )
    for axes, (source, quantity, label) in zip(grid.flat, panels, strict=True):
        rows = claims[(claims["source"] == source) & claims["id"].str.endswith(f".{quantity}")]
        y = np.arange(len(rows))
        _draw_intervals(axes, y - 0.2, rows, "printed", color=BLUE, marker="o")
        _draw_intervals(axes, y + 0.2, rows, "calibrated", color=VERMILION, marker="s")
        axes.plot(rows["published"].astype(float), y, "|", color=BLACK, ms=11, mew=1.3)
        axes.set_xlabel(f"{source}: {label}")
        if len(rows):
            _label_rows(axes, rows["claim"].str.partition(":")[0])
    _log_scale(grid[0, 1])
    labels = ["printed reading", "calibrated reading", "published"]
    figure.legend(grid[0, 0].lines, labels, loc="outside upper center", ncols=3)
    return figure


def sensitivity_figure(table: pd.DataFrame) -> Figure:
    figure = new_figure(6.8)
    studies = (
        ("sensing", "found_percent", {"half": GREEN, "CD": BLUE, "CDI": VERMILION}),
        ("logistic", "error_percent", {"PL": BLUE, "PLI": VERMILION}),
    )
    halves: Any = figure.subfigures(2)
    for part, (experiment, quality, colours) in zip(halves, studies, strict=True):
        panels = part.subplots(1, 2, sharey=True)
        for axes, measure in zip(panels, (quality, "objective"), strict=True):
            own = table[(table["experiment"] == experiment) & (table["measure"] == measure)]
            markers = "^os"[-len(colours) :]
            for place, (algorithm, colour) in enumerate(colours.items()):
                rows = own[own["algorithm"] == algorithm]
                y = np.arange(len(rows)) + 0.27 * (place - (len(colours) - 1) / 2)
                _draw_intervals(axes, y, rows, "mean", color=colour, marker=markers[place])
            axes.set_xlabel(_MEASURES[measure])
            _label_rows(axes, rows["variant"])
        if experiment == "sensing":
            _log_scale(panels[1])
        part.legend(panels[0].lines, colours, loc="outside upper right", ncols=3)
    return figure


def restarts_figure(table: pd.DataFrame) -> Figure:
    table = table[table["setting"] == "all"]
    figure = new_figure(5.0)
    rates = table[table["measure"] == "success_percent"]
    # Objectives differ in scale, so each is a percentage of the solver's own.
    objectives = table[table["measure"] == "best_objective"]
    relative = {
        name: 100 * objectives[name] / objectives["alone"] for name in ("inspection", "restarts")
    }
    objectives = objectives.assign(alone=100.0, **relative)
    panels = figure.subplots(2, height_ratios=(len(rates), len(objectives)))
    for axes, rows, label in (
        (panels[0], rates, "trials that reach the optimum (%); higher is better"),
        (panels[1], objectives, "mean objective (% of the solver's alone); lower is better"),
    ):
        y = np.arange(len(rows))
        axes.plot(rows["alone"], y, "|", color=GREY, ms=9, mew=1.3)
        axes.plot(rows["inspection"], y, "s", color=VERMILION)
        axes.plot(rows["restarts"], y, "o", mfc="none", mec=BLUE, ms=6.5)
        cases = (", " + rows["case"]).where(rows["case"] != MAIN, "")
        _label_rows(axes, rows["experiment"] + ", " + rows["solver"] + cases)
        winners = axes.secondary_yaxis("right")
        winners.set_yticks(y, rows["winner"], fontsize=8.5)
        winners.tick_params(length=0)
        axes.set_xlabel(label)
    labels = ["solver alone", "with inspection", "with restarts, at the same work"]
    figure.legend(panels[0].lines, labels, loc="outside upper center", ncols=3)
    return figure


FIGURES = {
    "audit_cells": cells_figure,
    "audit_sensitivity": sensitivity_figure,
    "audit_restarts": restarts_figure,
}
