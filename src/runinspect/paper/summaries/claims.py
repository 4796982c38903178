"""Every claim of the preprint, and how it is measured."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from runinspect.paper.config.plan import MAIN, Params
from runinspect.paper.data.published import published
from runinspect.paper.data.rows import paired
from runinspect.paper.summaries import intervals
from runinspect.paper.summaries.example_criteria import CRITERIA
from runinspect.paper.summaries.intervals import Estimate
from runinspect.paper.summaries.paper_tables import TABLE1, TABLE2, TABLES, Table
from runinspect.paper.summaries.verdicts import Claim, judge

Measure = Callable[[pd.DataFrame], Estimate]
_MAIN = f"variant == '{MAIN}'"


def judge_all(trials: dict[str, pd.DataFrame]) -> pd.DataFrame:
    claims = [
        *(claim for table in TABLES for claim in _cells(table, trials[table.experiment])),
        *_constants(),
        *_iris(),
        *_cost_range(),
        *_small_comparisons(),
        *_table_comparisons(trials),
        *_single_trials(),
    ]
    return pd.DataFrame([judge(claim, trials) for claim in claims])


def _describe(key: Params) -> tuple[str, str, str]:
    """A line of a table, as part of an id, in words, and as a query."""
    setting = {name: f"{value:g}" for name, value in key.items() if name != "algorithm"}
    algorithm = [key["algorithm"]] if "algorithm" in key else []
    tests = [f"{name} == {value}" for name, value in setting.items()]
    return (
        ".".join([*(name + value for name, value in setting.items()), *algorithm]),
        ", ".join([*(f"{name} = {value}" for name, value in setting.items()), *algorithm]),
        " and ".join([*tests, *(f"algorithm == '{name}'" for name in algorithm)]),
    )


def cell_id(table: Table, key: Params, quantity: str) -> str:
    return f"table{table.number}.{_describe(key)[0]}.{quantity}"


def _cells(table: Table, rows: pd.DataFrame) -> Iterator[Claim]:
    for key, _, cells in table.lines(rows):
        _, words, query = _describe(key)
        for name, value in cells.items():
            yield Claim(
                cell_id(table, key, name),
                f"Table {table.number}",
                f"{words}: {table.quantities[name].meaning}",
                "number",
                partial(table.estimate, name),
                value,
                table.experiment,
                query,
            )


def _text(id: str, source: str, words: str, kind: Any, measure: Measure, rows: str = "") -> Claim:
    """A claim of the text. Its id starts with its experiment."""
    experiment = id.partition(".")[0].removeprefix("complexity")
    return Claim(
        id, source, words, kind, measure, published()["text"].get(id, ""), experiment, rows
    )


def _constants() -> Iterator[Claim]:
    # With the paper's choices (c = 1, t = 6, α ≤ √(βL)), η / β is at most this.
    eta = 2 + (4.5 + 6) + 4 + 4
    # c₂ = 1 + 2u + 2μβ/δ², where u = α/δ, μ ≤ L and δ − α ≥ 2√(βL).
    u = np.linspace(0, 1, 101)
    for name, words, kind, value in (
        ("exponent", "½ ln(πe/2)", "constant", math.log(math.pi * math.e / 2) / 2),
        ("c1", "bound on c₁ in equation (18)", "upper bound", math.sqrt(4 + 2 * eta)),
        ("c2", "bound on c₂ in equation (17)", "upper bound", max(1 + 2 * u + (1 - u) ** 2 / 2)),
    ):
        exact = partial(lambda value, _: Estimate(value, value, value), value)
        yield _text(f"complexity.{name}", "Section 2.5", words, kind, exact)


def _iris() -> Iterator[Claim]:
    runs, stuck_runs = published()["iris_trials"], int(published()["text"]["iris.stuck"])
    alone, inspected = "EM", "EM+inspection"

    def where_stuck(rows: pd.DataFrame, column: str, algorithm: str) -> pd.Series:
        return paired(rows, column)[algorithm][paired(rows, "success")[alone] == 0]

    def radii(rows: pd.DataFrame) -> pd.Series:
        total, escapes = (where_stuck(rows, each, inspected) for each in ("radius_sum", "escapes"))
        return (total / escapes).dropna()

    measures: dict[str, tuple[str, Measure]] = {
        "stuck": (
            f"runs of {runs} in which EM sticks",
            lambda rows: intervals.count(1 - paired(rows, "success")[alone], runs),
        ),
        "stuck_objective": (
            "mean objective where EM sticks",
            lambda rows: intervals.mean(where_stuck(rows, "objective", alone), stuck_runs),
        ),
        "rescued": (
            f"runs of {runs} that reach the optimum with inspection",
            lambda rows: intervals.count(paired(rows, "success")[inspected], runs),
        ),
        "objective": (
            "mean objective with inspection",
            lambda rows: intervals.mean(paired(rows, "objective")[inspected], runs),
        ),
        "radius": ("mean radius at escape", lambda rows: intervals.mean(radii(rows), stuck_runs)),
        "inspections": (
            "mean escapes where EM sticks",
            lambda rows: intervals.mean(where_stuck(rows, "escapes", inspected), stuck_runs),
        ),
    }
    for name, (words, measure) in measures.items():
        yield _text(f"iris.{name}", "Section 3.2", f"Iris: {words}", "number", measure, _MAIN)


def _cost_range() -> Iterator[Claim]:
    def extreme(pick: Any, rows: pd.DataFrame) -> Estimate:
        settings = paired(rows, "iterations").groupby(list(TABLE2.settings))
        return pick(intervals.ratio(at["PLI"], at["PL"], TABLE2.repeats) for _, at in settings)

    for name, pick in (("lowest", min), ("highest", max)):
        words = f"PLI's iterations over PL's, in the setting where that is {name}"
        yield _text(f"logistic.cost_{name}", "Section 3.5", words, "number", partial(extreme, pick))


def _excess(column: str, higher: str, lower: str, rows: pd.DataFrame) -> Estimate:
    values = paired(rows, column)
    return intervals.mean(values[higher] - values[lower])


def _small_comparisons() -> Iterator[Claim]:
    for experiment, solver, source in (
        ("sinusoid", "GD", "Section 1"),
        ("ackley", "GD", "Section 3.1"),
        ("ackley", "BCD", "Section 3.1"),
        ("gaussians", "EM", "Section 3.2"),
        ("iris", "EM", "Section 3.2"),
        ("tukey", "IRLS", "Section 3.3"),
    ):
        words = f"{experiment}: inspection raises the share of {solver} runs that reach the optimum"
        gain = partial(_excess, "success", f"{solver}+inspection", solver)
        yield _text(f"{experiment}.{solver}.helps", source, words, "comparison", gain, _MAIN)

    def outer_majority(rows: pd.DataFrame) -> Estimate:
        return intervals.mean((rows["outer_escapes"] / rows["escapes"]).dropna() - 0.5)

    for solver in ("GD", "BCD"):
        words = f"ackley: most of {solver}'s escapes are on the outermost ring (share less ½)"
        rows = f"{_MAIN} and algorithm == '{solver}+inspection'"
        yield _text(
            f"ackley.{solver}.outer", "Section 3.1", words, "comparison", outer_majority, rows
        )
    words = "ackley: blockwise inspection takes fewer samples than 2-D inspection"
    saving = partial(_excess, "samples", "GD+inspection", "BCD+inspection")
    yield _text("ackley.cheaper", "Section 3.1", words, "comparison", saving, _MAIN)


def _table_comparisons(trials: dict[str, pd.DataFrame]) -> Iterator[Claim]:
    for table, source, quality in (
        (TABLE1, "Section 3.4", "found_percent"),
        (TABLE2, "Section 3.5", "error_percent"),
    ):
        *rivals, ours = table.algorithms
        for key, _, _ in table.lines(trials[table.experiment]):
            if (rival := key.pop("algorithm")) not in rivals:
                continue
            name, words, query = _describe(key)
            for column in ("objective", quality):
                order = (ours, rival) if column == "found_percent" else (rival, ours)
                yield _text(
                    f"{table.experiment}.{name}.beats_{rival}.{column}",
                    source,
                    f"{words}: {ours} beats {rival} on {column.replace('_', ' ')}",
                    "comparison",
                    partial(_excess, column, *order),
                    query,
                )


def _single_trials() -> Iterator[Claim]:
    for id, source, solver in (
        ("ackley.GD.path", "Figure 4", "GD"),
        ("ackley.BCD.path", "Figure 5", "BCD"),
        ("gaussians.escape", "Figure 6", "EM"),
        ("iris.path", "Figure 8", "EM"),
        ("tukey.path", "Figure 9", "IRLS"),
        ("sensing.missed", "Figure 10", "CD"),
        ("logistic.path", "Figure 11", "PL"),
    ):
        criterion = CRITERIA[id.partition(".")[0]][solver]
        rate = partial(lambda criterion, rows: intervals.percent(criterion.met(rows)), criterion)
        words = f"One trial in which {criterion.words} (percent of such trials)"
        yield _text(id, source, words, "one trial", rate)
