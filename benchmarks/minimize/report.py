"""Summaries of the runs, and the figures of docs/minimize.md."""

from pathlib import Path

import numpy as np
import pandas as pd

import runinspect
from benchmarks.minimize.problems import OTHER_BBOB, classic
from benchmarks.minimize.solvers import CALLS_PER_VARIABLE, SOLVERS
from runinspect.paper.figures import style


def main_suite(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[~runs.group.isin(list(OTHER_BBOB))]


def solved_by_group(runs: pd.DataFrame) -> pd.DataFrame:
    table = runs.pivot_table("solved", "solver", "group", aggfunc="sum", sort=False)
    table.insert(len(table.columns) - 1, "all 188", main_suite(runs).groupby("solver").solved.sum())
    return table


def headlines(runs: pd.DataFrame) -> str:
    """The ratios against the peers. A run that fails costs its whole budget."""
    totals = main_suite(runs).groupby("solver").solved.sum()
    peers = totals.drop("runinspect")
    separable = runs[runs.group.isin(["shifted", "f3-4"])].set_index(["problem", "dim", "instance"])
    ours, theirs = (separable[separable.solver == s] for s in ("runinspect", "dual_annealing"))
    both = (ours.solved & theirs.solved).astype(bool)
    return (
        f"Solved, over the best peer ({peers.idxmax()}): {totals.runinspect / peers.max():.2f}\n"
        f"Calls on shifted and f3-4, over dual_annealing's: "
        f"{ours.calls.sum() / theirs.calls.sum():.2f} in all; on the {both.sum()} runs that both "
        f"solve, {ours.calls[both].sum() / theirs.calls[both].sum():.2f} in all and "
        f"{(ours.calls / theirs.calls)[both].median():.2f} at the median"
    )


def draw_profiles(runs: pd.DataFrame, path: Path) -> None:
    """Data profiles: the share of runs solved within each number of calls a variable."""
    style.use_style()
    figure = style.new_figure(height=3.2)
    panels = {
        "The 188 runs": main_suite(runs),
        "Of those, BBOB f15–19": runs[runs.group == "f15-19"],
        "The rest of BBOB": runs[runs.group.isin(list(OTHER_BBOB))],
    }
    axes = figure.subplots(1, 3, sharey=True, width_ratios=[1.6, 1, 1])
    budgets = np.geomspace(10, CALLS_PER_VARIABLE, 300)
    for ax, (title, table) in zip(axes, panels.items(), strict=True):
        for solver, marker in zip(SOLVERS, style.MARKERS, strict=False):
            own = table[table.solver == solver]
            cost = np.where(own.solved, own.calls / own.dim, np.inf)
            share = 100 * (cost <= budgets[:, np.newaxis]).mean(axis=1)
            width = 2.2 if solver == "runinspect" else 1.0
            ax.semilogx(budgets, share, label=solver, lw=width, marker=marker, markevery=(49, 50))
        ax.set(title=title, xlabel="calls ÷ variables", ylim=(0, 100))
    axes[0].set_ylabel("runs solved (%)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(path, metadata={"Software": None})


def draw_history(path: Path) -> None:
    style.use_style()
    figure = style.new_figure(height=2.6, width=5)
    problem = classic("rastrigin", 10, 1)
    result = runinspect.minimize(problem.fun, bounds=problem.bounds, maxfev=2000, rng=0)
    runinspect.plot_history(result, figure.subplots())
    figure.savefig(path, metadata={"Software": None})
