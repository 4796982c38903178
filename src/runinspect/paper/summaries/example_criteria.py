"""The criteria that choose the trial shown in each single-trial figure."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from runinspect.paper.config.plan import MAIN
from runinspect.paper.data.rows import paired


@dataclass(frozen=True)
class Criterion:
    words: str
    test: Callable[[pd.DataFrame], pd.Series]

    def met(self, rows: pd.DataFrame) -> pd.Series:
        """True or false for each trial of the figure's setting, indexed by the rows' keys."""
        if "variant" in rows:
            rows = rows[rows["variant"] == MAIN]
        # The paper's Figure 10 has its largest size. Figure 11 states no setting: take the first.
        for key, pick in (("m", max), ("K", min), ("epsilon", min)):
            if key in rows:
                rows = rows[rows[key] == pick(rows[key])]
        return self.test(rows)


def _rescued(solver: str) -> Criterion:
    def test(rows: pd.DataFrame) -> pd.Series:
        success = paired(rows, "success")
        return success[f"{solver}+inspection"] > success[solver]

    return Criterion(f"{solver} alone sticks and inspection reaches the optimum", test)


def _rescued_converging(solver: str) -> Criterion:
    def test(rows: pd.DataFrame) -> pd.Series:
        unconverged = paired(rows, "unconverged_runs")[f"{solver}+inspection"]
        return _rescued(solver).test(rows) & (unconverged == 0)

    return Criterion(f"{solver} alone sticks, every run converges, and the last is optimal", test)


def _rescued_after_moving(rows: pd.DataFrame) -> pd.Series:
    return _rescued("IRLS").test(rows) & (paired(rows, "on_plateau")["IRLS"] == 0)


def _support_completed(rows: pd.DataFrame) -> pd.Series:
    found = paired(rows, "found_all")
    return found["CDI"] > found["CD"]


def _both_lowered(rows: pd.DataFrame) -> pd.Series:
    objective, error = paired(rows, "objective"), paired(rows, "error_percent")
    return (objective["PLI"] < objective["PL"]) & (error["PLI"] < error["PL"])


CRITERIA = {
    "sinusoid": {"GD": _rescued("GD")},
    "ackley": {"GD": _rescued_converging("GD"), "BCD": _rescued_converging("BCD")},
    "gaussians": {"EM": _rescued("EM")},
    "iris": {"EM": _rescued("EM")},
    "tukey": {
        "IRLS": Criterion(
            "IRLS moves, then sticks, and inspection reaches the optimum", _rescued_after_moving
        )
    },
    "sensing": {
        "CD": Criterion("CD misses a true nonzero and CDI finds them all", _support_completed)
    },
    "logistic": {
        "PL": Criterion("PLI lowers both the objective and the test error", _both_lowered)
    },
}
