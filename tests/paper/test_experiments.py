from pathlib import Path

import numpy as np
import pytest

from runinspect.paper.config.load import load_config
from runinspect.paper.config.plan import EXPERIMENTS, plan, trial_seeds
from runinspect.paper.data.generate import draw
from runinspect.paper.experiments.runner import run_trial

CONFIGS = [Path(__file__).parents[2] / "config" / name for name in ("config.yaml", "smoke.yaml")]


def trials(experiment, count=3, **overrides):
    planned = plan(load_config(CONFIGS, overrides), experiment)
    for _, setting, seed in trial_seeds(planned, 1, count):
        yield planned, setting, seed, draw(planned, setting, seed)


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_the_root_seed_and_the_trial_number_change_the_data(experiment):
    drawn = [data for seed in (1, 2, 1) for *_, data in trials(experiment, 2, seed=seed)]
    starts = [data.get("start", data.get("direction")).tobytes() for data in drawn]
    assert len(set(starts)) == 4
    assert starts[:2] == starts[4:]


def test_the_two_supports():
    drawn = [data for *_, data in trials("sensing", 300)]
    assert {data["support_fixed"].sum() for data in drawn} == {5}
    sizes = [data["support_bernoulli"].sum() for data in drawn]
    assert min(sizes) == 1
    assert np.mean(sizes) == pytest.approx(5, abs=0.4)
    assert np.var(sizes) == pytest.approx(50 * 0.1 * 0.9, rel=0.25)


@pytest.mark.parametrize("experiment", [name for name in EXPERIMENTS if "_" not in name])
def test_restarts_get_the_work_that_inspection_took(experiment):
    for planned, setting, seed, data in trials(experiment):
        for case in planned["cases"]:
            rows = run_trial(planned, case, setting, seed, data).rows
            triples = [
                rows[i - 2 : i + 1] for i, row in enumerate(rows) if "rest" in row["algorithm"]
            ]
            assert triples
            for alone, inspected, restarted in triples:
                assert 0 <= inspected["work"] - restarted["work"] <= 1
                assert restarted["work"] == restarted["iterations"] + restarted["runs"]
                assert (
                    max(inspected["best_objective"], restarted["objective"]) <= alone["objective"]
                )


@pytest.mark.parametrize("family", ["sensing", "logistic"])
def test_a_sensitivity_study_starts_from_the_calibrated_trials(family):
    ((planned, *trial),) = trials(family, 1)
    ((varied, *same),) = trials(f"{family}_sensitivity", 1)
    *expected, _ = run_trial(planned, "calibrated", *trial).rows
    assert run_trial(varied, "main", *same).rows == expected


def test_a_run_that_is_labelled_descending_descends():
    rises = {}
    for planned, *trial in trials("logistic"):
        for reading in planned["cases"]:
            solved = run_trial(planned, reading, *trial)
            rise = max(np.diff(values).max() for values in solved.picture()["values"])
            rises.setdefault(solved.rows[0]["descends"], []).append(rise)
    assert max(rises[True]) <= 1e-9 < max(rises[False])
