"""From the rows of the cases to one verdict per statement."""

import numpy as np
import pandas as pd

from runinspect.paper.theory.statements import STATEMENTS

# Many bounds are attained, so allow for rounding, and for rows stored with 12 digits.
_RELATIVE, _ABSOLUTE = 1e-9, 1e-12


def ratios(cases: pd.DataFrame) -> pd.Series:
    """measured / bound, where 0 / 0 is 0."""
    return (cases["measured"] / cases["bound"]).mask(cases["measured"] == 0, 0.0)


def designed(cases: pd.DataFrame) -> pd.Series:
    """Which cases were built to come near the worst, rather than drawn or taken from a grid."""
    return ~cases["case"].str.startswith(("random", "grid"))


def violated(cases: pd.DataFrame, factor: float = 1.0) -> pd.Series:
    """Which cases exceed `factor` times their bound. A missing or infinite number does."""
    holds = cases["measured"] <= factor * cases["bound"] * (1 + _RELATIVE) + _ABSOLUTE
    return ~(holds & np.isfinite(cases["bound"]))


def summarise(cases: pd.DataFrame) -> pd.DataFrame:
    """One row for every statement, even one that has no case."""
    if unknown := sorted(set(cases["statement"]) - set(STATEMENTS)):
        raise ValueError(f"These statements are not in STATEMENTS: {unknown}.")
    rows = []
    for name, statement in STATEMENTS.items():
        own = cases[cases["statement"] == name]
        rows.append(
            {
                "statement": name,
                "cases": len(own),
                "nontrivial_cases": int(own["nontrivial"].sum()),
                "violations": int(violated(own).sum()),
                "max_ratio": ratios(own).max(),
                "violations_when_tightened": int(violated(own, statement.tightened_by).sum()),
                "tightened_by": statement.tightened_by,
                "bound": statement.bound,
                "source": statement.source,
                "max_ratio_undesigned": ratios(own[~designed(own)]).max(),
            }
        )
    return pd.DataFrame(rows)


def failures(summary: pd.DataFrame) -> list[str]:
    """Why the checks do not pass: a bound was violated, or a check could not have shown it."""
    found = []
    for row in summary.itertuples():
        if row.violations:
            found.append(f"{row.statement}: {row.violations} of {row.cases} cases violate it.")
        if not row.nontrivial_cases:
            found.append(f"{row.statement}: no case is non-trivial.")
        if not row.violations_when_tightened:
            found.append(f"{row.statement}: {row.tightened_by} times the bound did not fail.")
    return found


def growth_constant(cases: pd.DataFrame) -> float:
    """The c in count ≈ exp(d′(ln t + c)) / √(πd′), fitted to the paper's grid at t = 6."""
    grid = cases[cases["statement"] == "Complexity: volume formula"]
    grid = grid[grid["case"].str.startswith("paper")]
    block = grid["block"]
    excess = np.log(grid["samples"] * np.sqrt(np.pi * block)) - block * np.log(grid["t"])
    return float(np.polyfit(block, excess, 1)[0])
