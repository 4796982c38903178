"""Summaries of the rows of a suite."""

import numpy as np
import pandas as pd

from benchmarks.minimize.catalogue import OURS
from benchmarks.minimize.suites.functions import CEC_TOLERANCE


def solved_by_kind(rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.pivot_table("solved", "solver", "kind", aggfunc="sum", sort=False)
    return table.assign(all=table.sum(axis=1))


def duels(rows: pd.DataFrame) -> pd.DataFrame:
    """How often runinspect ends lower than each peer. Gaps within 0.01% or 1e-8 are a tie."""
    keys = ["problem", "instance"]
    pairs = rows[rows.solver != OURS].merge(
        rows[rows.solver == OURS], on=keys, suffixes=("", "_ours")
    )
    ours, theirs = pairs.gap_ours.astype(float), pairs.gap.astype(float)
    tie = np.isclose(ours, theirs, rtol=1e-4, atol=CEC_TOLERANCE)
    outcomes = {"lower": ~tie & (ours < theirs), "tie": tie, "higher": ~tie & (ours > theirs)}
    return pd.DataFrame(outcomes).groupby(pairs.solver).sum()
