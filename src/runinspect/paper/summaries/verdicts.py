"""The rule of docs/verdicts.md: from a claim and its trials to a verdict."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import pandas as pd

from runinspect.paper.config.plan import READINGS, Params
from runinspect.paper.summaries.intervals import Estimate

VERDICTS = ("reproduced", "reproduced with changes", "not reproduced", "not checkable")


@dataclass(frozen=True)
class Claim:
    """`measure` takes the `rows` (a pandas query) of `experiment` under one reading.

    A "number" or a "constant" must lie in the interval, an "upper bound" above it. A "comparison"
    measures the claimed advantage, which must be above 0. "one trial" is not judged.
    """

    id: str
    source: str
    claim: str
    kind: Literal["number", "constant", "upper bound", "comparison", "one trial"]
    measure: Callable[[pd.DataFrame], Estimate]
    published: str = ""
    experiment: str = ""
    rows: str = ""


def allowing_rounding(estimate: Estimate, published: str) -> Estimate:
    half_unit = 10.0 ** int(Decimal(published).as_tuple().exponent) / 2
    return Estimate(estimate.value, estimate.low - half_unit, estimate.high + half_unit)


def _holds(claim: Claim, estimate: Estimate) -> bool:
    if claim.kind == "comparison":
        return estimate.low > 0
    if claim.kind == "upper bound":
        return estimate.high <= float(claim.published)
    return estimate.low <= float(claim.published) <= estimate.high


def _verdict(claim: Claim, holds_as_printed: bool, holds_calibrated: bool) -> str:
    if claim.kind == "one trial":
        return "not checkable"
    if holds_as_printed:
        return "reproduced"
    return "reproduced with changes" if holds_calibrated else "not reproduced"


def judge(claim: Claim, trials: dict[str, pd.DataFrame]) -> Params:
    """The claim's row of claims.csv."""
    rows = trials[claim.experiment] if claim.experiment else pd.DataFrame()
    rows = rows.query(claim.rows) if claim.rows else rows
    columns: Params = {}
    for reading in READINGS:
        estimate = claim.measure(rows[rows["reading"] == reading] if "reading" in rows else rows)
        if claim.kind in ("number", "constant"):
            estimate = allowing_rounding(estimate, claim.published)
        columns |= {
            reading: estimate.value,
            f"{reading}_low": estimate.low,
            f"{reading}_high": estimate.high,
            f"{reading}_holds": None if claim.kind == "one trial" else _holds(claim, estimate),
        }
    return {
        "id": claim.id,
        "source": claim.source,
        "claim": claim.claim,
        "kind": claim.kind,
        "published": f"{float(claim.published):g}" if claim.kind == "number" else claim.published,
        "verdict": _verdict(claim, columns["printed_holds"], columns["calibrated_holds"]),
        **columns,
        "experiment": claim.experiment,
        "rows": claim.rows,
    }
