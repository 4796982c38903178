"""The preprint's claims that one method beats another. Each is judged by direction and by size."""

from collections.abc import Collection, Iterator
from decimal import Decimal
from functools import partial
from typing import Any

import pandas as pd

from runinspect.paper.config.plan import MAIN
from runinspect.paper.data.rows import paired
from runinspect.paper.tables import intervals
from runinspect.paper.tables.intervals import Estimate
from runinspect.paper.tables.paper_tables import TABLE1, TABLE2, Table, describe
from runinspect.paper.tables.studies import STABLE_STEP, trapped
from runinspect.paper.verdicts.rules import SMALL_GAIN, Claim, Failure, allowing_rounding

_MAIN = f"variant == '{MAIN}'"
_small_claim = partial(Claim, kind="comparison", rows=_MAIN, group="Gains in Sections 1 to 3.3")


def _excess(column: str, higher: str, lower: str, rows: pd.DataFrame) -> pd.Series:
    values = paired(rows, column)
    return values[higher] - values[lower]


def _rescued(solver: str, rows: pd.DataFrame) -> pd.Series:
    return paired(rows, "success")[f"{solver}+inspection"][trapped(rows, solver)]


def _share_rescued(solver: str, rows: pd.DataFrame) -> Estimate:
    rescued = _rescued(solver, rows)
    return intervals.percent(rescued).scaled(0.01) if len(rescued) else intervals.mean([])


def _check_most_rescued(solver: str, rows: pd.DataFrame) -> Failure | None:
    if _share_rescued(solver, rows).low > 0.5:
        return None
    rescued = _rescued(solver, rows)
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


def _rescue(experiment: str, solver: str, source: str, suffix: str = "", **more: Any) -> Claim:
    return _small_claim(
        f"{experiment}.{solver}.helps{suffix}",
        source,
        f"{experiment}: inspection takes trapped {solver} runs to the optimum"
        f"{suffix.replace('_', ' ')} (share of those runs)",
        measure=partial(_share_rescued, solver),
        experiment=experiment,
        second_check=partial(_check_most_rescued, solver),
        **more,
    )


def small_experiments(ackley_variants: Collection[str] = ()) -> Iterator[Claim]:
    # The paper shows a drawing of the sinusoid and one trial on the Gaussians, and claims no rate.
    yield _rescue("sinusoid", "GD", "Ours", group="Our own questions")
    yield _rescue("gaussians", "EM", "Ours", group="Our own questions")
    for solver in ("GD", "BCD"):
        yield _rescue("ackley", solver, "Section 3.1")
        if STABLE_STEP in ackley_variants:
            rows = f"variant == '{STABLE_STEP}'"
            yield _rescue("ackley", solver, "Section 3.1", "_with_a_converging_step", rows=rows)
    yield _rescue("iris", "EM", "Section 3.2")
    yield _rescue("tukey", "IRLS", "Section 3.3")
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
        "ackley: blockwise inspection takes far fewer samples than 2-D inspection (samples saved)",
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
