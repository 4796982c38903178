"""The preprint's claims that one method beats another. Each is judged by direction and by size."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import pandas as pd

from runinspect.paper.config.plan import MAIN
from runinspect.paper.data.rows import paired
from runinspect.paper.summaries import intervals
from runinspect.paper.summaries.intervals import Estimate
from runinspect.paper.summaries.paper_tables import TABLE1, TABLE2, Table, describe
from runinspect.paper.summaries.studies import trapped
from runinspect.paper.summaries.verdicts import SMALL_GAIN, Claim, Failure, allowing_rounding

_MAIN = f"variant == '{MAIN}'"
_small_claim = partial(Claim, kind="comparison", rows=_MAIN, group="Gains in Sections 1 to 3.3")


def _excess(column: str, higher: str, lower: str, rows: pd.DataFrame) -> pd.Series:
    values = paired(rows, column)
    return values[higher] - values[lower]


def _success_gain(solver: str, rows: pd.DataFrame) -> Estimate:
    return intervals.rate_difference(_excess("success", f"{solver}+inspection", solver, rows))


def _check_most_rescued(solver: str, rows: pd.DataFrame) -> Failure | None:
    rescued = paired(rows, "success")[f"{solver}+inspection"][trapped(rows, solver)]
    if len(rescued) and intervals.percent(rescued).low > 50:
        return None
    detail = f"it rescues {rescued.sum():.0f} of {len(rescued)} trapped runs, not clearly most"
    return Failure(SMALL_GAIN, detail)


def _outer_majority(rows: pd.DataFrame) -> Estimate:
    return intervals.mean((rows["outer_escapes"] / rows["escapes"]).dropna() - 0.5)


def _samples_saved(rows: pd.DataFrame) -> Estimate:
    return intervals.mean(_excess("samples", "GD+inspection", "BCD+inspection", rows))


def _check_most_saved(rows: pd.DataFrame) -> Failure | None:
    samples = paired(rows, "samples")
    whole, blockwise = samples["GD+inspection"], samples["BCD+inspection"]
    if intervals.mean(whole / 2 - blockwise).low > 0:
        return None
    detail = f"it takes {blockwise.mean():.0f} samples against {whole.mean():.0f}"
    return Failure(SMALL_GAIN, f"{detail}, not clearly under half")


def small_experiments() -> Iterator[Claim]:
    for experiment, solver, source in (
        ("sinusoid", "GD", "Section 1"),
        ("ackley", "GD", "Section 3.1"),
        ("ackley", "BCD", "Section 3.1"),
        ("gaussians", "EM", "Section 3.2"),
        ("iris", "EM", "Section 3.2"),
        ("tukey", "IRLS", "Section 3.3"),
    ):
        yield _small_claim(
            f"{experiment}.{solver}.helps",
            source,
            f"{experiment}: inspection takes trapped {solver} runs to the optimum "
            "(gain in the rate of success)",
            measure=partial(_success_gain, solver),
            experiment=experiment,
            second_check=partial(_check_most_rescued, solver),
        )
    for solver in ("GD", "BCD"):
        yield _small_claim(
            f"ackley.{solver}.outer",
            "Section 3.1",
            f"ackley: most of {solver}'s escapes are on the outermost ring (share minus ½)",
            measure=_outer_majority,
            experiment="ackley",
            rows=f"{_MAIN} and algorithm == '{solver}+inspection'",
        )
    yield _small_claim(
        "ackley.cheaper",
        "Section 3.1",
        "ackley: blockwise inspection takes far fewer samples than 2-D inspection",
        measure=_samples_saved,
        experiment="ackley",
        second_check=_check_most_saved,
    )


def _gain(column: str, higher: str, lower: str, rows: pd.DataFrame) -> Estimate:
    return intervals.mean(_excess(column, higher, lower, rows))


def _check_gain(
    table: Table, published: str, column: str, higher: str, lower: str, rows: pd.DataFrame
) -> Failure | None:
    """A repeat must be able to gain as much as was published. A larger gain is no failure."""
    if not published:
        return None
    repeat = intervals.mean(_excess(column, higher, lower, rows), table.repeats)
    if allowing_rounding(repeat, published).high >= float(published):
        return None
    return Failure(SMALL_GAIN, f"a repeat would gain at most {repeat.high:.3g}")


def table_gains(trials: dict[str, pd.DataFrame]) -> Iterator[Claim]:
    for table, source, quantities in (
        (TABLE1, "Section 3.4", ("objective", "a")),
        (TABLE2, "Section 3.5", ("objective_mean", "error_mean")),
    ):
        *rivals, ours = table.algorithms
        for key, _, _ in table.lines(trials[table.experiment]):
            if (rival := key.pop("algorithm")) not in rivals:
                continue
            name, words, query = describe(key)
            for quantity in quantities:
                column = table.quantities[quantity].column
                order = (ours, rival) if column == "found_percent" else (rival, ours)
                higher, lower = (table.cells(key | {"algorithm": each}) for each in order)
                gain = str(Decimal(higher[quantity]) - Decimal(lower[quantity])) if higher else ""
                yield Claim(
                    f"{table.experiment}.{name}.beats_{rival}.{column}",
                    source,
                    f"{words}: {ours} beats {rival} on {column.replace('_', ' ')}",
                    "comparison",
                    partial(_gain, column, *order),
                    gain,
                    table.experiment,
                    query,
                    f"Gains in Table {table.number}",
                    partial(_check_gain, table, gain, column, *order),
                )
