"""The figures of the theory checks, drawn from the rows of their cases."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from runinspect.paper.data.published import published
from runinspect.paper.figures.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    MARKERS,
    ORANGE,
    VERMILION,
    new_figure,
)
from runinspect.paper.theory.statements import STATEMENTS
from runinspect.paper.theory.summary import designed, ratios

_DOT: dict[str, Any] = {"linestyle": "none", "markeredgewidth": 0, "markersize": 3.2, "alpha": 0.65}
_ONE = _DOT | {"marker": "o", "color": BLUE, "label": "random, one variable"}
_MORE = _DOT | {
    "marker": "^",
    "color": ORANGE,
    "markersize": 3.8,
    "label": "random, more variables",
}
_DESIGNED: dict[str, Any] = {
    "linestyle": "none",
    "marker": "D",
    "markerfacecolor": "none",
    "markeredgewidth": 0.9,
    "color": BLACK,
    "label": "designed",
}
_BOUND: dict[str, Any] = {"color": BLACK, "linewidth": 0.9, "label": "the paper's bound"}
_OURS: dict[str, Any] = {
    "color": VERMILION,
    "linewidth": 1.1,
    "linestyle": "--",
    "label": "our bound",
}
_ASIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.9, "linestyle": "--"}


def proposition1(cases: pd.DataFrame) -> Figure:
    """The sinusoid's critical radius against Proposition 1's."""
    rows = _of(cases, "Proposition 1")
    rows = rows.assign(ratio=ratios(rows).where(rows["nontrivial"]))
    paper, grid = rows[rows["case"] == "paper"], rows[~designed(rows)]
    star: dict[str, Any] = {"color": VERMILION, "markeredgecolor": "white", "markersize": 11}
    figure = new_figure()
    left, right = figure.subplots(1, 2)

    table = grid.pivot(index="b", columns="a", values="ratio")
    edges = (_log_edges(side.to_numpy()) for side in (table.columns, table.index))
    mesh = left.pcolormesh(*edges, table.to_numpy(), vmin=0, vmax=1, edgecolors="face", lw=0.2)
    blank = grid[grid["ratio"].isna()]
    left.set_facecolor("0.92")
    note = "0 is the only\nlocal minimiser"
    left.annotate(note, blank[["a", "b"]].min(), (1, 1), textcoords="offset points", size=8.5)
    figure.colorbar(mesh, label="critical radius / sufficient radius")
    left.plot(paper["a"], paper["b"], "*", markeredgewidth=0.6, **star)
    left.set(
        xscale="log",
        yscale="log",
        xlabel="amplitude $a$",
        ylabel="$b$",
    )
    for axis, ticks in ((left.xaxis, [0.02, 0.1, 0.5, 2]), (left.yaxis, [1, 2, 5, 10])):
        axis.set(ticks=ticks, major_formatter=FormatStrFormatter("%g"))
        axis.set_minor_formatter(NullFormatter())
    left.set_title("(a) Over the grid", loc="left")

    shape = grid["a"] * grid["b"] ** 2
    span = np.geomspace(shape.min(), shape.max(), 400)
    right.plot(
        span,
        np.minimum(2 * np.sqrt(span), 2),
        **_BOUND | {"label": r"min$(2\sqrt{a}, 2/b)$"},
    )
    sharp = _of(cases, "Proposition 1: sharp").iloc[0]
    constant = sharp["bound"] / np.sqrt(sharp["a"])
    below = span[constant * np.sqrt(span) <= 2]
    right.plot(
        below, constant * np.sqrt(below), **_OURS | {"label": rf"${constant:.5g}\sqrt{{a}}$"}
    )
    right.plot(shape, grid["measured"] * grid["b"], **_ONE | {"label": "critical radius"})
    a, b, critical = paper[["a", "b", "measured"]].iloc[0]
    right.plot(a * b**2, critical * b, "*", label=f"$a={a:g}$, $b={b:g}$", **star)
    right.set(xscale="log", xlabel="$ab^2$", ylabel=r"radius $\times\ b$")
    right.set_title("(b) On one curve", loc="left")
    right.legend(loc="lower right", handlelength=1.4, borderaxespad=0)
    return figure


def theorem2(cases: pd.DataFrame) -> Figure:
    """Gaps and distances against the bounds of Theorem 2."""
    gap, distance = r"$F(\bar x)-F^{\ast}$", r"$d(\bar x,\chi^{\ast})$"
    panels = (
        ("Theorem 2.1", "(a) Part 1", gap),
        ("Theorem 2.2", "(b) Part 2, objective", gap),
        ("Theorem 2.2: distance", "(c) Part 2, distance", distance),
        ("Theorem 2.1: R-local", "(d) Part 1, $R$-local", gap),
        ("Theorem 2.2: R-local", "(e) Part 2, $R$-local", gap),
        ("Theorem 2.2: sharper", "(f) Part 2, sharper", gap),
    )
    figure = new_figure(4.5)
    for axes, (statement, title, label) in zip(figure.subplots(2, 3).flat, panels, strict=True):
        _against_bound(axes, _of(cases, statement), title, "bound", label)
    _key(figure, _ONE, _MORE, _DESIGNED, _BOUND, _OURS)
    return figure


def theorem3(cases: pd.DataFrame) -> Figure:
    """The gradient of f against the bounds of Theorem 3."""
    figure = new_figure(3.1)
    left, right = figure.subplots(1, 2, width_ratios=[2, 3])
    _against_bound(left, _of(cases, "Theorem 3.1"), "(a) Part 1", r"$\alpha$", r"$\|\nabla f\|$")

    rows = pd.concat([_of(cases, "Theorem 3.2"), _of(cases, "Theorem 3.2: sharper")])
    rows = rows[rows["nontrivial"]].drop_duplicates(["case", "radius"])
    radius = rows["radius"] / (2 * np.sqrt(rows["beta"] / rows["L"]))
    excess = (rows["measured"] - rows["alpha"]) / (2 * np.sqrt(rows["beta"] * rows["L"]))
    _marks(right, rows[excess >= 0], radius, excess)
    span = np.geomspace(min(radius.min(), 0.1), max(radius.max(), 3), 400)
    near = span.clip(max=1)
    right.plot(span, 1 / near, **_BOUND)
    right.plot(span, (1 / near + near) / 2, zorder=1, **_OURS)
    right.set(xscale="log", xlabel=r"$R\ /\ 2\sqrt{\beta/L}$", ylim=(0, max(3, 1.1 * excess.max())))
    right.set_ylabel(r"$(\|\nabla f\|-\alpha)\ /\ 2\sqrt{\beta L}$")
    right.set_title("(b) Part 2", loc="left")
    _key(figure, _ONE, _MORE, _DESIGNED, _BOUND, _OURS)
    return figure


def complexity(cases: pd.DataFrame) -> Figure:
    """Samples, escapes and accuracy against the complexity estimate."""
    figure = new_figure(4.9)
    panels = figure.subplots(2, 3).flat
    _growth(panels[0], panels[1], cases)

    linear = _of(cases, "Complexity: linear in d", "paper")
    for index, (block, rows) in enumerate(linear.groupby("block")):
        style = {"color": COLOURS[index], "marker": MARKERS[index], "label": f"$d$′ = {block}"}
        panels[2].loglog(rows["dim"], rows["samples"], linewidth=0.9, **style)
    panels[2].set(xlabel="dimension $d$", ylabel="samples per inspection")
    panels[2].set_xticks(sorted(set(linear["dim"])), map(str, sorted(set(linear["dim"]))))
    panels[2].set_xticks([], minor=True)
    panels[2].set_ylim(top=30 * linear["samples"].max())
    panels[2].legend(loc="upper left", ncols=2, handlelength=1.2, columnspacing=0.8)
    panels[2].set_title("(c) Linear in $d$", loc="left")

    escapes, error = (_of(cases, f"Complexity: {name}") for name in ("escapes", "error bound"))
    _against_bound(panels[3], escapes, "(d) Escapes", r"$(F(x^0)-F^{\ast})\,/\,\nu$", "escapes")
    _against_bound(panels[4], error, "(e) Error", "equation (18)", r"$F(\bar x)-F^{\ast}$")
    _trade(panels[5], _of(cases, "Complexity: d′ against accuracy", "worst"), error)
    _key(figure, _ONE, _MORE, _DESIGNED, _BOUND, _OURS)
    return figure


def overview(cases: pd.DataFrame) -> Figure:
    """Measured over bound, for every statement."""
    figure = new_figure(7.4)
    axes = figure.subplots()
    for level, name in enumerate(STATEMENTS):
        rows = _of(cases, name)
        rows = rows[rows["nontrivial"]]
        # Multiples of the golden ratio spread the marks evenly, without a random draw.
        spread = pd.Series((np.arange(len(rows)) * 0.618 + 0.5) % 1 - 0.5, rows.index)
        if level % 2 == 0:
            axes.axhspan(level - 0.5, level + 0.5, color="0.955", linewidth=0)
        _marks(axes, rows, ratios(rows), level + 0.6 * spread.mask(designed(rows), 0))
    axes.axvline(1, **_BOUND)
    axes.set_yticks(range(len(STATEMENTS)), [name.replace("′", "'") for name in STATEMENTS])
    for label, statement in zip(axes.get_yticklabels(), STATEMENTS.values(), strict=True):
        if statement.source == "ours":
            label.set(color=VERMILION, style="italic")
    largest = ratios(cases).groupby(cases["statement"].to_numpy()).max()
    right = axes.secondary_yaxis("right")
    right.set_yticks(range(len(STATEMENTS)), [f"{largest[name]:.3f}" for name in STATEMENTS])
    right.set_ylabel("largest ratio")
    right.spines["right"].set_visible(False)
    for side in (axes, right):
        side.tick_params(axis="y", length=0)
    axes.set(xlabel="measured / bound (our own bounds in italics)")
    axes.set_ylim(len(STATEMENTS) - 0.5, -0.5)
    axes.set_xlim(-0.01, 1.02 * max(1, ratios(cases).replace(np.inf, 1).max()))
    _key(figure, _ONE, _MORE, _DESIGNED, _BOUND | {"label": "bound"})
    return figure


def _growth(counts: Axes, quotients: Axes, cases: pd.DataFrame) -> None:
    grid = _of(cases, "Complexity: volume formula", "paper")
    net = _of(cases, "Complexity: samples per block", "paper")
    block = grid["block"]
    counts.semilogy(block, grid["formula"], **_ASIDE | {"label": "formula"})
    counts.semilogy(block, grid["samples"], "o", color=GREEN, markersize=3.5, label="paper's grid")
    counts.semilogy(net["block"], net["samples"], "+", color=BLACK, markersize=6, label="Net")
    counts.set(ylabel="samples per block")
    counts.set_title("(a) Exponential in $d$′", loc="left")
    exponent = published()["text"]["complexity.exponent"]
    printed = (grid["t"] * np.exp(float(exponent))) ** block / np.sqrt(np.pi * block)
    quotients.axhline(1, **_ASIDE)
    quotients.plot(
        block, grid["samples"] / printed, "s", color=BLACK, ms=3.2, label=f"with {exponent}"
    )
    right = r"with $\frac{1}{2}\ln(\pi e/2)$"
    quotients.plot(block, grid["samples"] / grid["formula"], "o", color=GREEN, ms=3.5, label=right)
    quotients.set(ylabel="paper's grid / formula", ylim=(0, None))
    quotients.set_title("(b) The constant", loc="left")
    for axes in (counts, quotients):
        axes.set(xlabel="block size $d$′", xticks=[1, 4, 8, 12])
        axes.legend(loc="upper left", handlelength=1.2, handletextpad=0.4, borderaxespad=0.1)


def _trade(axes: Axes, rows: pd.DataFrame, printed: pd.DataFrame) -> None:
    printed = printed[printed["case"].isin(rows["case"])]
    gaps = rows["measured"] / rows["beta"]
    axes.loglog(printed["samples"], printed["bound"] / printed["beta"], **_BOUND)
    axes.loglog(rows["samples"], rows["bound"] / rows["beta"], **_OURS)
    axes.loglog(rows["samples"], gaps, **_DESIGNED)
    for block, *place in zip(rows["block"], rows["samples"], gaps, strict=True):
        label = f"$d$′ = {block}" if block == 1 else str(block)
        axes.annotate(label, (*place,), (0, -13), textcoords="offset points", ha="center", size=8.5)
    axes.set_xlim(rows["samples"].min() / 4, rows["samples"].max() * 2)
    axes.set_ylim(bottom=gaps.min() / 3)
    axes.xaxis.set_major_locator(LogLocator(numticks=8))
    axes.set(xlabel="samples per inspection", ylabel=r"$(F(\bar x)-F^{\ast})\,/\,\beta$")
    axes.set_title("(f) Cost against accuracy", loc="left")


def _of(cases: pd.DataFrame, statement: str, prefix: str = "") -> pd.DataFrame:
    cases = cases.reset_index(drop=True)
    return cases[(cases["statement"] == statement) & cases["case"].str.startswith(prefix)]


def _marks(axes: Axes, rows: pd.DataFrame, x: pd.Series, y: pd.Series) -> None:
    built, one = designed(rows), rows["dim"] == 1
    for chosen, style in (
        (~built & one, _ONE),
        (~built & ~one, _MORE),
        (built, _DESIGNED),
    ):
        axes.plot(x[rows.index[chosen]], y[rows.index[chosen]], **style)


def _against_bound(axes: Axes, rows: pd.DataFrame, title: str, xlabel: str, ylabel: str) -> None:
    ours = STATEMENTS[rows["statement"].iloc[0]].source == "ours"
    rows = rows[rows["nontrivial"] & (rows["measured"] > 0)]
    _marks(axes, rows, rows["bound"], rows["measured"])
    axes.set(xscale="log", yscale="log", xlabel=xlabel, ylabel=ylabel)
    low, high = rows["bound"].min() / 1.5, rows["bound"].max() * 1.5
    axes.plot([low, high], [low, high], zorder=1, **_OURS if ours else _BOUND)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set(major_locator=LogLocator(numticks=8), minor_formatter=NullFormatter())
    axes.set_title(title, loc="left")


def _key(figure: Figure, *styles: dict[str, Any]) -> None:
    handles = [Line2D([], [], **style) for style in styles]
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=len(handles),
        handletextpad=0.4,
        columnspacing=1.2,
    )


def _log_edges(centres: np.ndarray) -> np.ndarray:
    """The edges of cells around a geometric sequence."""
    half = np.sqrt(centres[1] / centres[0])
    return np.append(centres / half, centres[-1] * half)


FIGURES: dict[str, Callable[[pd.DataFrame], Figure]] = {
    f"theory_{draw.__name__}": draw
    for draw in (proposition1, theorem2, theorem3, complexity, overview)
}
