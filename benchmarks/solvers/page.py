"""Writes the saved rows into the docs, between each `<!-- name -->` and its `<!-- end -->`."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.minimize.pages import markdown
from runinspect.paper.figures import parts, style

RESULTS = Path(__file__).with_name("results")
ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs/own-solvers.md"
#: A start is solved if it gets this share of the way from a single run's median to the best known.
SOLVED = 0.98


def _saved(*parts: str) -> pd.DataFrame:
    return pd.concat((pd.read_csv(RESULTS / f"{part}.csv") for part in parts), ignore_index=True)


def targets(part: str) -> pd.Series:
    """The objective that counts as solved, for each problem of a suite."""
    by_problem = _saved(part).groupby("problem")
    median = by_problem["median_run"].first()
    return median + SOLVED * (by_problem["at_end"].min() - median)


def _scored() -> pd.DataFrame:
    rows = _saved("held-out", "tuning")
    target = rows["problem"].map(pd.concat([targets("held-out"), targets("tuning")]))
    return rows.assign(
        solved=rows["at_budget"] <= target,
        solved_at_end=rows["at_end"] <= target,
        runs=(rows["iterations"] + rows["calls"]) / rows["run_work"],
    )


def _totals() -> str:
    rows = _scored()
    table = rows.pivot_table("solved", "method", "suite", "sum", sort=False)
    starts = rows.groupby("suite", sort=False).size() // len(table)
    cost = rows.groupby(["method", "problem"], sort=False)[["cpu_seconds", "runs"]].sum()
    per_run = (cost["cpu_seconds"] / cost["runs"]).unstack()
    table["cpu"] = np.exp(np.log(per_run / per_run.loc["Restarts"]).mean(axis=1)).round(1)
    headings = [f"{suite.replace('-', ' ').capitalize()}, of {n}" for suite, n in starts.items()]
    return markdown(table.reset_index(), ["Method", *headings, "CPU time for equal work"])


def _by_solver() -> str:
    rows = _scored().query("method != 'Solver alone'")
    rows["problem"] += np.where(rows["suite"] == "tuning", " (tuning)", "")
    table = rows.pivot_table("solved", "problem", "method", "sum", sort=False)
    return markdown(table.reset_index(), ["Solver", *table.columns])


def _stopping() -> str:
    rows = _scored().query("method.str.startswith('Default')")
    table = rows.groupby("method", sort=False).agg(
        median=("runs", lambda runs: round(runs.median())),
        within=("runs", lambda runs: round(100 * (runs <= 150).mean())),
        solved=("solved_at_end", lambda solved: f"{solved.sum()} of {len(solved)}"),
    )
    headings = ["Method", "Median work, in runs", "Stops within 150 runs (%)", "Solved by then"]
    return markdown(table.reset_index(), headings)


def _rippled() -> str:
    rows = _saved("rippled").query("method != 'Other checkout'")
    rows["work"] = rows["calls"] + rows["iterations"]
    table = rows.groupby(["problem", "method"], sort=False).apply(
        lambda own: f"{own['solved'].sum()} of {len(own)}, for {own['work'].mean():,.0f}"
    )
    table = table.unstack(sort=False)
    return markdown(table.reset_index(), ["Problem", *table.columns])


BLOCKS = {
    "totals": _totals,
    "by solver": _by_solver,
    "stopping": _stopping,
    "rippled": _rippled,
}


def draw_example() -> None:
    """The README's mixture, before and after."""
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    exec(next(each for each in examples if "def em(" in each), names := {})
    style.use_style()
    figure, grid = style.new_figure(2), np.linspace(-6, 36, 600)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, end in zip(panels, (names["result"].runs[0], names["result"]), strict=True):
        axes.hist(names["y"], np.arange(-6, 37), density=True, color="0.8")
        axes.plot(grid, names["densities"](end.x, grid).T)
        axes.set_xlabel("$y$")
    panels[0].set_ylabel("density")
    parts.letter(panels, "EM alone", "With run_and_inspect")
    figure.savefig(ROOT / "docs/images/mixture.png", metadata={"Software": None})
