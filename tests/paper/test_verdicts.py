import numpy as np
import pandas as pd
import pytest
from scipy import stats

from runinspect.paper.summaries import intervals
from runinspect.paper.summaries.intervals import Estimate
from runinspect.paper.summaries.verdicts import Claim, judge

STATISTICS = {
    "mean": (lambda x, n: intervals.mean(x[0], n), 0.93, 0.97),
    "count": (lambda x, n: intervals.count(x[0] > 11, n), 0.93, 0.985),
    "variance": (lambda x, n: intervals.variance(x[0], n), 0.90, 0.97),
    "ratio": (lambda x, n: intervals.ratio(x[0] + x[1], x[1], n), 0.93, 0.97),
}


@pytest.mark.parametrize("name", STATISTICS)
@pytest.mark.parametrize("ours", [100, 400])
def test_an_honest_repeat_lands_inside_95_times_in_100(name, ours):
    statistic, least, most = STATISTICS[name]
    rng, inside = np.random.default_rng(0), []
    for _ in range(700):
        interval = statistic(rng.normal(10, 1.5, (2, ours)), 100)
        repeat = statistic(rng.normal(10, 1.5, (2, 100)), 100).value
        inside.append(interval.low <= round(repeat, 9) <= interval.high)
    assert least <= np.mean(inside) <= most


def test_a_paired_interval_is_scipys():
    a, b = np.random.default_rng(0).normal(size=(2, 30))
    assert intervals.mean(a - b)[1:] == pytest.approx(stats.ttest_rel(a, b).confidence_interval())


def test_a_count_of_zero_still_has_sampling_error():
    # Nearly a negative binomial (½, ½), whose terms 0.707, 0.177, 0.066, 0.028 pass 0.975 at 3.
    assert intervals.count([False] * 100, 100) == (0, 0, 3)


@pytest.mark.parametrize(
    ("kind", "published", "printed", "calibrated", "verdict"),
    [
        ("number", "5", (4, 6), (8, 9), "reproduced"),
        ("number", "5", (8, 9), (4, 6), "reproduced with changes"),
        ("number", "5", (8, 9), (1, 2), "not reproduced"),
        ("number", "5", (5.4, 6), (8, 9), "reproduced"),
        ("number", "5.0", (5.4, 6), (8, 9), "not reproduced"),
        ("number", "3.43e3", (3434, 3500), (0, 1), "reproduced"),
        ("number", "3.43e3", (3436, 3500), (0, 1), "not reproduced"),
        ("upper bound", "4", (4.1, 4.1), (4.1, 4.1), "not reproduced"),
        ("upper bound", "4", (3, 3), (3, 3), "reproduced"),
        ("comparison", "", (-0.1, 3), (0.1, 3), "reproduced with changes"),
        ("comparison", "", (0, 0), (-3, -1), "not reproduced"),
        ("one trial", "", (1, 2), (1, 2), "not checkable"),
    ],
)
def test_the_rule(kind, published, printed, calibrated, verdict):
    rows = pd.DataFrame([("printed", *printed), ("calibrated", *calibrated)])
    rows.columns = ["reading", "low", "high"]

    def measure(own):
        return Estimate(own["low"].item(), own["low"].item(), own["high"].item())

    claim = Claim("id", "source", "words", kind, measure, published, "experiment")
    assert judge(claim, {"experiment": rows})["verdict"] == verdict
