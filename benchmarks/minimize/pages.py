"""Writes the saved rows into the docs, between each `<!-- name -->` and its `<!-- end -->`."""

import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.minimize import tables
from benchmarks.minimize.rows import OURS, saved

DOCS = Path(__file__).parents[2] / "docs"
PAGES = (DOCS / "benchmarks.md", DOCS / "fitting.md")
SUITE_TITLES = {
    "energies-tuning": "Energies, tuning set",
    "energies-held-out": "Energies, held out",
    "fits-tuning": "Fits, first tuning set",
    "fits-second-tuning": "Fits, second tuning set",
    "fits-held-out": "Fits, held out",
    "constrained-tuning": "Constrained, tuning set",
    "constrained-held-out": "Constrained, held out",
    "functions": "Multimodal test functions",
    "other-bbob": "The other BBOB functions",
}
FITS = ("fits-tuning", "fits-second-tuning", "fits-held-out")


def markdown(table: pd.DataFrame, headings: Iterable[str] | None = None) -> str:
    def cell(value: object) -> str:
        if isinstance(value, str):
            return value
        if pd.isna(value):
            return "–"
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"

    lines = [table.columns if headings is None else headings, ["---"] * table.shape[1]]
    lines += table.itertuples(index=False)
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


def paragraph(text: str) -> str:
    return textwrap.fill(text, 110, break_on_hyphens=False)


def listed(names: Iterable[object]) -> str:
    words = list(map(str, names))
    return ("; " if any("," in word for word in words) else ", ").join(words) or "none"


def outcomes(rows: pd.DataFrame) -> pd.DataFrame:
    """Whether each solver, a column, solved each run."""
    runs = ["kind", "problem", "dim", "instance", "seed"]
    return rows.pivot_table("solved", runs, "solver", sort=False).astype(int)


def overview() -> str:
    lines = []
    for name, title in SUITE_TITLES.items():
        solved = outcomes(saved(name))
        ours, peers = solved[OURS].sum(), solved.drop(columns=OURS)
        totals = peers.sum()
        best = f"{totals.max()} ({totals.idxmax()})"
        ratio = f"{ours / totals.max():.2f}"
        lines.append((title, len(solved), ours, best, ratio, peers.max(axis=1).sum()))
    headings = ["Suite", "Runs", OURS, "The best peer", "Ratio", "Any peer"]
    return markdown(pd.DataFrame(lines), headings)


def headlines() -> str:
    titles = {
        "fits-held-out": "Hard curve fits, by `least_squares`",
        "constrained-held-out": "Problems with constraints, by `minimize`",
        "energies-held-out": "Functions of many variables with a gradient, by `minimize`",
    }
    plain_names = {
        "multistart": "restarts",
        "multistart SLSQP": "restarts of SLSQP",
        "multistart in logarithms": "restarts of SciPy's, on a log scale",
    }
    lines = []
    for name, title in titles.items():
        totals = (solved := outcomes(saved(name))).sum()
        ours = totals.pop(OURS)
        peer = plain_names.get(totals.idxmax(), totals.idxmax())
        lines.append((title, len(solved), ours, f"{totals.max()} ({peer})"))
    return markdown(pd.DataFrame(lines), ["Problems", "Runs", OURS, "The best peer"])


def by_kind(*suites: str) -> str:
    """The runs solved in each kind, and the kinds in which a peer solves more."""
    parts, lost = [], []
    for suite in suites:
        solved = outcomes(saved(suite))
        kinds = solved.groupby("kind", sort=False)
        counts = kinds.sum()
        for kind, row in counts[counts[OURS] < counts.max(axis=1)].iterrows():
            lost.append(f"{kind} ({row[OURS]} against {row.max()})")
        dims = solved.reset_index().groupby("kind").dim.agg(lambda n: f"{n.min()}–{n.max()}")
        sizes = pd.DataFrame({"n": dims.str.replace(r"^(\d+)–\1$", r"\1", regex=True)})
        sizes["Runs"] = kinds.size()
        total = f"**{SUITE_TITLES[suite]}**"
        counts.loc[total], sizes.loc[total] = counts.sum(), ["", len(solved)]
        marked = counts.astype(str).mask(
            counts.eq(counts.max(axis=1), axis=0) & (counts > 0), "**" + counts.astype(str) + "**"
        )
        parts.append(sizes.loc[counts.index].join(marked))
    table = pd.concat(parts).rename_axis("Kind").reset_index()
    return f"{markdown(table)}\n\n" + paragraph(f"Kinds lost to a peer: {listed(lost)}.")


def early_stops() -> str:
    ours = pd.concat(map(saved, FITS)).query("solver == @OURS")
    return paragraph(
        f"In {ours.stopped_early.sum()} of these {len(ours)} runs, {OURS} took a wrong fit for "
        "settled and stopped before the budget was spent."
    )


def easy_fits() -> str:
    large = tables.over_scipys(saved("large-fits"), ["model"], ["seconds", "megabytes"])
    large.loc["**All**"] = large.agg(tables.geometric_mean)
    table = tables.easy_fits(rows := saved("easy-fits")).join(large.add_prefix("large ")).round(1)
    headings = ["Model", "Calls", "Time", "Calls, with bounds", "Time, with bounds"]
    headings += ["Time, a million points", "Memory, a million points"]
    ours, theirs = (rows[rows.solver == name] for name in (OURS, "SciPy"))
    our_median, their_median = (each.seconds[~each.bounded].median() for each in (ours, theirs))
    return f"{markdown(table.reset_index(), headings)}\n\n" + paragraph(
        f"Without bounds, the median small fit takes {OURS} {1e3 * our_median:.1f} ms, and SciPy "
        f"{1e3 * their_median:.2f} ms. {OURS} warns on {ours.warned.sum()} of these "
        f"{len(ours)} fits."
    )


def hard_fits() -> str:
    means = saved("hard-fits")[["model", "own"]].agg(tables.geometric_mean)
    return paragraph(
        f"On a hard fit, the search's own work takes {means.own:.0f} µs for each call, where the "
        f"model takes {means.model:.0f} µs. These are geometric means over one fit of each tuning "
        "kind."
    )


def real_fits() -> str:
    table = tables.real_fits(saved("real-fits")).round().reset_index()
    headings = ["Start", "Solver", "Runs", "Reach the best fit", "Wrong", "Wrong, with no warning"]
    return markdown(table, [*headings, "Best fit, with a warning", "Calls"])


def classic_fits() -> str:
    table = tables.classic_fits(rows := saved("classic-fits")).round().reset_index()
    headings = ["Start", "Solver", "Runs", "Reach the best fit", "Warn or raise", "Calls"]
    good = tables.over_scipys(rows[rows.start == "good"], ["problem", "seed"], ["calls"]).calls
    worst = good.groupby("problem").agg(tables.geometric_mean).nlargest(3)
    names = (f"{name.partition(',')[0]} ({ratio:.0f} times)" for name, ratio in worst.items())
    return f"{markdown(table, headings)}\n\n" + paragraph(
        f"From a good start, {OURS} makes {tables.geometric_mean(good):.1f} times SciPy's calls. "
        f"The costliest data sets are {listed(names)}."
    )


def constrained_misses() -> str:
    solved = outcomes(saved("constrained-held-out")).droplevel(["kind", "dim", "instance", "seed"])
    missed = solved[solved[OURS] == 0].any(axis=1)
    return paragraph(
        f"{OURS} solves {solved[OURS].mean():.0%} of the held-out problems. "
        f"Missed, but solved by a peer: {listed(missed.index[missed])}. "
        f"Missed by every solver: {listed(missed.index[~missed])}."
    )


def cec() -> str:
    rows = saved("cec")
    solved = rows.groupby("solver").solved.sum()
    table = tables.duels(rows).assign(solved=solved, ours=solved[OURS]).reset_index()
    headings = ["Peer", f"{OURS} ends lower", "Tie", "Higher", "The peer solves", f"{OURS} solves"]
    gaps = rows.pivot_table("gap", ["problem", "instance"], "solver", sort=False)
    ours = gaps.pop(OURS)
    behind = (ours > gaps.min(axis=1) * (1 + 1e-4) + 1e-8).groupby("problem", sort=False).all()
    runs = rows.set_index(["problem", "instance"])
    easy = runs.index[runs.solved == 1]
    rest = tables.duels(runs.drop(easy).reset_index())
    scores = (f"{row.lower} to {row.higher} against {peer}" for peer, row in rest.iterrows())
    lost = (
        f"In the runs that no solver solves, the score is {' and '.join(scores)}. "
        f"A peer ends lower with all three seeds on {listed(behind.index[behind])}."
    )
    return f"{markdown(table, headings)}\n\n{paragraph(lost)}"


def nist() -> str:
    rows = saved("nist")
    table = tables.certified(rows).round({"median_calls": 0, "median_digits": 1}).reset_index()
    headings = ["Solver", "Reached, of 54", "Success elsewhere", "Median calls"]
    text = markdown(table, [*headings, "Median digits", "Least digits"])
    for solver, own in rows[rows.solver.str.startswith(OURS)].groupby("solver"):
        missed = own[own.reached == 0]
        names = missed.problem + " from start " + missed.start.astype(str)
        text += "\n\n" + paragraph(f"Missed by `{solver}`: {listed(names)}.")
    return text


def rounds() -> str:
    rows = saved("rounds")
    groups = {name: rows[rows.suite.str.startswith(name.lower())] for name in ("Energies", "Fits")}
    columns = {}
    for name, group in (groups | {"Both": rows}).items():
        table = tables.fewer_rounds(group)
        columns[f"{name}: solved /{table.runs.max()}"] = table.solved
        columns[f"{name}: gain"] = table.fewer.round(1)
    return markdown(pd.DataFrame(columns).rename_axis(["Solver", "Workers"]).reset_index())


def lynx() -> str:
    rows = saved("lynx")
    reached, calls = tables.reaches_best_fit(rows), rows.groupby("solver").calls.median()
    return paragraph(
        f"*We started both libraries from each whole period of {reached.index.min()} to "
        f"{reached.index.max()} years. SciPy finds the cycle from {reached.SciPy.sum()} of these "
        f"{len(reached)} starts, and {OURS} from {reached[OURS].sum()}. The figure shows the start "
        f"nearest to the answer from which SciPy fails, which is {tables.lynx_example(rows)} "
        f"years. The median fit takes SciPy {calls.SciPy:,.0f} calls, and {OURS} "
        f"{calls[OURS]:,.0f}.*"
    )


def as_saved(part: str, *headings: str) -> Callable[[], str]:
    return lambda: markdown(saved(part), headings)


BLOCKS: dict[str, Callable[[], str]] = {
    "headlines": headlines,
    "overview": overview,
    "energies": partial(by_kind, "energies-tuning", "energies-held-out"),
    "fits": partial(by_kind, *FITS),
    "early stops": early_stops,
    "easy fits": easy_fits,
    "hard fits": hard_fits,
    "real fits": real_fits,
    "classic fits": classic_fits,
    "constrained": partial(by_kind, "constrained-tuning", "constrained-held-out"),
    "constrained misses": constrained_misses,
    "functions": partial(by_kind, "functions", "other-bbob"),
    "cec": cec,
    "nist": nist,
    "rounds": rounds,
    "lynx": lynx,
    "defaults": as_saved("defaults", "Solver", "n", "Runs", "Solved", "Median calls"),
    "overhead": as_saved("overhead", "n", f"{OURS} (µs)", "dual_annealing (µs)", "Ratio"),
    "two cores": as_saved("two-cores", "Solver", "Calls", "One worker (s)", "Two (s)", "Speed-up"),
    "checkpoint": as_saved("checkpoint", "Search", "Without (µs)", "With (µs)", "Added (µs)"),
}


def filled(text: str, blocks: Mapping[str, Callable[[], str]] = BLOCKS) -> str:
    return re.sub(
        r"<!-- ([\w ]+) -->\n.*?<!-- end -->",
        lambda block: f"<!-- {block[1]} -->\n\n{blocks[block[1]]()}\n\n<!-- end -->",
        text,
        flags=re.DOTALL,
    )


def rewrite() -> None:
    for page in PAGES:
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
