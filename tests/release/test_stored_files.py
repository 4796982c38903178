"""What users stored in format 1 (commit e23b109) and format 2 (171e909) still opens, whole."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import yaml
from matplotlib.figure import Figure
from sklearn.base import clone

import runinspect as ri
from runinspect.paper.config.load import load_config
from runinspect.paper.config.plan import EXPERIMENTS, plan

ROOT = Path(__file__).parents[2]
ESTIMATORS = ["InspectedKMeans", "TukeyRegressor", "LHalfRegressor", "MCPClassifier"]

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.fixture(params=["format_1", "format_2"])
def folder(request):
    return Path(__file__).parent / request.param


@pytest.fixture
def load(folder):
    return lambda name: pickle.loads((folder / f"{name}.pickle").read_bytes())


def ripples(x):
    return np.sum(x**2 / 2 + 0.3 * (1 - np.cos(3 * np.pi * x)))


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_pickled_estimator_loads_and_predicts(load, name):
    stored = load(name)
    model = stored["model"]
    assert type(model).__name__ == name and name in repr(model)
    assert stored["params"].items() <= model.get_params().items()
    for attribute, value in stored["fitted"].items():
        np.testing.assert_array_equal(getattr(model, attribute), value)
    assert model.predict(stored["X"]).tolist() == pytest.approx(stored["predicted"].tolist())
    assert np.isfinite(model.score(stored["X"], stored["y"]))


@pytest.mark.parametrize("copy", [clone, lambda model: model], ids=["clone", "in place"])
@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_pickled_estimator_refits_to_the_same_objective(load, name, copy):
    stored = load(name)
    model = copy(stored["model"]).fit(stored["X"], stored["y"])
    assert model.objective_ == pytest.approx(stored["fitted"]["objective_"], rel=1e-4)
    assert set(stored["fitted"]) <= set(vars(model))


def test_a_pickled_regression_with_standard_errors_has_a_summary():
    stored = pickle.loads((Path(__file__).parent / "format_2/TukeyRegressor.pickle").read_bytes())
    refitted = clone(stored["model"]).fit(stored["X"], stored["y"])
    assert str(stored["model"].summary()) == str(refitted.summary())


@pytest.mark.parametrize("name", ["run_and_inspect", "minimize"])
def test_a_pickled_search_keeps_its_history(load, name):
    result = load("results")[name]
    assert result.success and result.fun == pytest.approx(ripples(result.x), abs=1e-12)
    assert result.escapes and result.coverage.samples > 0
    for end in result.runs:
        assert end.fun == pytest.approx(ripples(end.x), abs=1e-12) and end.nfev <= result.nfev
    for escape in result.escapes:
        assert escape.after == pytest.approx(ripples(escape.x), abs=1e-12)
        assert escape.after < escape.before
    assert "Escape(" in repr(result) and "Coverage(" in repr(result)
    assert ri.plot_history(result, Figure().subplots()).lines
    assert pickle.loads(pickle.dumps(result)).fun == result.fun


def test_pickled_samplers_repeat_their_pickled_inspections(load):
    stored = load("results")
    rings, net = stored["samplers"]
    assert (rings, net) == (ri.Rings(1, 0.2), ri.Net(1, 0.2))
    improved, in_vain = stored["inspect_improved"], stored["inspect_in_vain"]
    np.testing.assert_allclose(ri.inspect(ripples, [1.9, -1.3], sampler=net).x, improved.escape.x)
    again = ri.inspect(ripples, [0.0, 0.0], sampler=net).coverage
    for field in ("blocks", "radius", "spacing", "nu", "samples"):
        assert getattr(again, field) == getattr(in_vain.coverage, field)


def assert_holds(config, stored):
    for key, value in stored.items():
        if isinstance(value, dict):
            assert_holds(config[key], value)
        else:
            assert config[key] == value, key


@pytest.mark.parametrize("below", [[], [ROOT / "config/config.yaml"]], ids=["alone", "on top"])
def test_the_full_config_keeps_its_meaning(folder, below):
    config = load_config([*below, folder / "config.yaml"])
    assert_holds(config, yaml.safe_load((folder / "config.yaml").read_text()))
    assert all(plan(config, experiment)["cases"] for experiment in EXPERIMENTS)


def test_the_tables_keep_their_names_and_columns(folder):
    for name, header in json.loads((folder / "columns.json").read_text()).items():
        columns = (ROOT / name).read_text().partition("\n")[0].split(",")
        assert set(header.split(",")) <= set(columns), name
