"""The README's table of estimators gives the benchmarks' recorded results."""

from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import gmean

ROOT = Path(__file__).parents[2]


def results(name):
    return pd.read_csv(ROOT / f"benchmarks/estimators/results/{name}.csv")


def assert_row_says(estimator, *phrases):
    lines = (ROOT / "README.md").read_text(encoding="utf-8").splitlines()
    (row,) = [line for line in lines if line.startswith(f"| `{estimator}` |")]
    assert [phrase for phrase in phrases if phrase not in row] == []


def test_kmeans():
    rows = results("kmeans")
    gains = -rows.groupby("k").ours_gap.mean()
    assert_row_says(
        "InspectedKMeans",
        f"{-rows.ours_gap.mean():.1f}% below bkmeans in {len(rows)} dense cases",
        f"{gains[8]:.1f}% at 8 clusters and {gains[100]:.1f}% at 100",
        f"| {gmean(rows.ours_time):.2f} |",
    )


def test_tukey():
    synthetic, real = results("tukey_synthetic"), results("tukey_real")
    times = [gmean(rows.ours_seconds / rows.lmrob_seconds) for rows in (synthetic, real)]
    assert_row_says(
        "TukeyRegressor",
        f"Recovers {synthetic.ours_recovered.mean():.0%}",
        f"`RLMDetSMM` {synthetic.detsmm_recovered.mean():.0%}",
        f"`lmrob` {synthetic.lmrob_recovered.mean():.0%}",
        f"{times[0]:.2f} of `lmrob`'s on synthetic data, {times[1]:.1f} on real",
    )


@pytest.mark.parametrize(
    ("estimator", "name"), [("LHalfRegressor", "lhalf"), ("MCPClassifier", "mcp")]
)
def test_sparse_models(estimator, name):
    rows = results(name)
    lower, higher = (rows.gap < -0.05).sum(), (rows.gap > 0.05).sum()
    assert_row_says(
        estimator,
        f"in {lower} of {len(rows)} cases and above in {higher}",
        f"| {gmean(rows.to_path_10):.2f} of a path of 10",
    )
