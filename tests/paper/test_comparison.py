import numpy as np
import pandas as pd
import pytest

from runinspect.paper.release.comparison import CLOSE, DIFFERS, compare_proofs, compare_trials


@pytest.fixture
def rows():
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "reading": ["calibrated"] * 50 + ["printed"] * 50,
            "trial": [*range(50)] * 2,
            "algorithm": "PL",
            "objective": rng.normal(20, 1, 100),
            "escapes": rng.poisson(3, 100),
            "descends": [True] * 50 + [False] * 50,
            "early_objective": rng.normal(90, 1, 100),
        }
    )


@pytest.mark.parametrize(
    ("where", "column", "change", "status"),
    [
        (slice(None), "objective", 1e-8, CLOSE),
        (3, "objective", 1e-3, DIFFERS),
        (3, "objective", np.nan, DIFFERS),
        (3, "escapes", 1, DIFFERS),
        (70, "objective", 2.0, CLOSE),
        (70, "escapes", 2, CLOSE),
        (70, "early_objective", 1e-3, DIFFERS),
        (slice(50, None), "objective", 2.0, DIFFERS),
    ],
)
def test_what_counts_as_a_difference(rows, where, column, change, status):
    changed = rows.copy()
    changed.loc[where, column] += change
    assert compare_trials(rows, changed)[0] == status


@pytest.mark.parametrize(
    ("solver", "where", "status"),
    [("L-BFGS-B", 3, CLOSE), ("L-BFGS-B", slice(None), DIFFERS), ("GD", 3, DIFFERS)],
)
def test_only_a_line_search_may_take_other_work_in_a_few_trials(solver, where, status):
    work = np.random.default_rng(0).poisson(100, 50)
    rows = pd.DataFrame({"trial": range(50), "algorithm": f"{solver}+restarts", "work": work})
    changed = rows.copy()
    changed.loc[where, "work"] += 30
    assert compare_trials(rows, changed)[0] == status


def test_a_lost_row_differs(rows):
    assert compare_trials(rows, rows[:-1])[0] == DIFFERS


@pytest.mark.parametrize(
    ("column", "value", "status"),
    [
        ("calls", 8510, CLOSE),
        ("calls", 17000, DIFFERS),
        ("calls", np.nan, DIFFERS),
        ("lower_bound", -2.562, CLOSE),
        ("lower_bound", -2.6, DIFFERS),
        ("optimum", -2.555, DIFFERS),
        ("proof", "none", DIFFERS),
    ],
)
def test_what_counts_as_a_different_proof(column, value, status):
    row = {"proof": "global", "tol": 0.01, "optimum": -2.556, "lower_bound": -2.566, "calls": 8500}
    assert compare_proofs(pd.DataFrame([row]), pd.DataFrame([row | {column: value}]))[0] == status
