"""The figures of docs/benchmarks.md, docs/minimize.md and docs/fitting.md."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

import runinspect
from benchmarks.minimize import lynx
from benchmarks.minimize.catalogue import problems_of
from benchmarks.minimize.pages import DOCS, SUITE_TITLES
from benchmarks.minimize.rows import OURS, saved
from benchmarks.minimize.suites.functions import classic
from benchmarks.minimize.tables import lynx_example
from runinspect.paper.figures import style

PANELS = (
    *("energies-tuning", "fits-tuning", "functions"),
    *("energies-held-out", "fits-held-out", "constrained-held-out"),
)
#: A colour, a marker and a line for each solver. Every kind of multistart looks alike.
LOOKS = {
    OURS: (style.BLUE, "o", "-"),
    "multistart": (style.VERMILION, "s", "-"),
    "multistart in logarithms": (style.VERMILION, "x", "--"),
    "basinhopping": (style.GREEN, "^", "-"),
    "dual_annealing": (style.ORANGE, "D", "-"),
    "differential_evolution": (style.PURPLE, "v", "-"),
    "ARRDE": (style.BLACK, "P", "-"),
    "BiteOpt": (style.SKY, "X", "-"),
    "IPOP-CMA": (style.GREY, "*", "-"),
    "direct": (style.GREY, "+", "--"),
    "shgo": (style.BLACK, "1", "--"),
}


def draw_profiles(path: Path) -> None:
    """Data profiles: the share of runs solved within each number of calls per variable."""
    figure, lines = style.new_figure(height=5), {}
    axes = figure.subplots(2, 3, sharey=True)
    for ax, suite in zip(axes.flat, PANELS, strict=True):
        rows: pd.DataFrame = saved(suite).replace("multistart SLSQP", "multistart")
        budgets = np.geomspace(3, problems_of(suite)[0].calls_per_variable, 300)
        for solver, own in rows.groupby("solver", sort=False):
            cost = np.where(own.solved, own.calls / own.dim, np.inf)
            share = 100 * (cost <= budgets[:, np.newaxis]).mean(axis=1)
            colour, marker, dashes = LOOKS[solver]
            (lines[solver],) = ax.semilogx(
                budgets,
                share,
                dashes,
                color=colour,
                marker=marker,
                markevery=(49, 50),
                lw=2.2 if solver == OURS else 1.0,
            )
        ax.set(title=SUITE_TITLES[suite], ylim=(0, 100))
    figure.supylabel("runs solved (%)", size="medium")
    for ax in axes[1]:
        ax.set_xlabel("calls per variable")
    figure.legend([lines[name] for name in LOOKS], LOOKS, loc="outside lower center", ncols=4)
    figure.savefig(path, metadata={"Software": None})


def draw_history(path: Path) -> None:
    figure = style.new_figure(height=2.6, width=5)
    problem = classic("rastrigin", 10, 1)
    result = runinspect.minimize(problem.fun, bounds=problem.bounds, maxfev=2000, rng=0)
    runinspect.plot_history(result, figure.subplots())
    figure.savefig(path, metadata={"Software": None})


def draw_fit(path: Path) -> None:
    years, counts = lynx.data()
    period = lynx_example(saved("lynx"))
    figure, fine = style.new_figure(height=2.7), np.linspace(0, years[-1], 1000)
    ax = figure.subplots()
    ax.plot(lynx.FIRST_YEAR + years, counts, "o", color=style.GREY, ms=2.5, label="lynx trapped")
    for name, colour in zip(lynx.FITTERS, (style.VERMILION, style.BLUE), strict=True):
        found, squares, _ = lynx.fit(name, period)
        label = f"{name}: period {found[2]:.2f}, sum of squares {squares:.1f}"
        ax.plot(lynx.FIRST_YEAR + fine, lynx.cycle(fine, *found), color=colour, label=label)
    ax.set(xlabel="year", ylabel=r"$\log_{10}$ of the count")
    figure.legend(loc="outside lower center", ncols=3, columnspacing=1)
    figure.savefig(path, metadata={"Software": None})


def draw_report(path: Path) -> None:
    """The plot that the page's own example of lmfit makes."""
    page = (DOCS / "fitting.md").read_text(encoding="utf-8")
    example, names = re.search(r"```python\n([^`]*fit_model[^`]*)```", page)[1], {}
    exec(example, names)
    names["figure"].set_size_inches(6.4, 4.2)
    names["figure"].savefig(path, bbox_inches="tight", metadata={"Software": None})


def draw_all(folder: Path) -> None:
    style.use_style()
    draw_profiles(folder / "minimize_profiles.png")
    draw_history(folder / "minimize_history.png")
    draw_fit(folder / "fitting_lynx.png")
    draw_report(folder / "fitting_lmfit.png")
