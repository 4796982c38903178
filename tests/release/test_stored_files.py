"""What users stored in formats 1, 2 and 3 (commits e23b109, 171e909, a495013) still opens."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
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


@pytest.fixture(params=["format_1", "format_2", "format_3"])
def folder(request):
    return Path(__file__).parent / request.param


def unpickled(folder, name):
    if (folder.name, name) == ("format_3", "results"):
        reason = "lmfit's result names functions by where SciPy 1.17 keeps them"
        pytest.importorskip("scipy", minversion="1.17", reason=reason)
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


@pytest.fixture
def load(folder):
    return lambda name: unpickled(folder, name)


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


@pytest.mark.parametrize("name", [name for name in ri.__all__ if name[0].isupper()])
def test_a_public_class_pickles_under_its_public_name(name):
    assert pickle.dumps(getattr(ri, name), protocol=0).startswith(f"cruninspect\n{name}".encode())


def format_3(name):
    return unpickled(Path(__file__).parent / "format_3", name)


def test_a_pickled_summary_prints_as_it_did():
    stored = format_3("summary")
    assert str(stored["summary"]) == stored["text"]


def test_a_regression_that_was_stored_with_all_row_labels_is_stored_again_without_them():
    """The stored model was fitted to an array, so this puts an index where format 3 kept one."""
    model = format_3("TukeyRegressor")["model"]
    labels = pd.Index([f"<row {i}>" for i in range(len(model.weights_))])
    state = {name: value for name, value in model.__getstate__().items() if name != "_rejected"}
    migrated = object.__new__(type(model))
    migrated.__setstate__(state | {"_row_labels": labels})
    rejected = labels[model.summary().rejected].tolist()
    assert rejected and migrated.summary().rejected == rejected
    assert [each for each in labels if each.encode() in pickle.dumps(migrated)] == rejected


def test_every_other_kind_of_pickled_result_is_whole():
    stored = format_3("results")
    for name in ("default_rings", "proposals", "on_exception", "constrained", "certify", "traced"):
        result = stored[name]
        assert all(end.fun == pytest.approx(ripples(end.x)) for end in [result, *result.runs])
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert stored["default_rings"].coverage.centre.shape == (2, 2)
    assert stored["on_exception"].status == ri.Status.EXCEPTION
    for proof in (stored["certify"], stored["traced"]):
        assert proof.coverage.lower_bounds == (proof.lower_bound,)
    assert ri.optimality_bound(stored["certify"], L=1, mu=1, beta=0.6) == stored["optimality_bound"]
    assert stored["least_squares"].minima[0].x == pytest.approx(stored["curve_fit"][0], rel=1e-4)
    fit = stored["fit_model"]
    assert fit.best_values["center"] == pytest.approx(7, abs=0.05) and fit.minima[0].x.size == 3
    np.testing.assert_allclose(fit.eval(), fit.best_fit)


def assert_holds(config, stored):
    for key, value in stored.items():
        if isinstance(value, dict):
            assert_holds(config[key], value)
        else:
            assert config[key] == value, key


def test_the_full_config_keeps_its_meaning(folder):
    config = load_config([folder / "config.yaml"])
    assert_holds(config, yaml.safe_load((folder / "config.yaml").read_text()))
    assert all(plan(config, experiment)["cases"] for experiment in EXPERIMENTS)


def test_the_tables_keep_their_names_and_columns(folder):
    for name, header in json.loads((folder / "columns.json").read_text()).items():
        columns = (ROOT / name).read_text().partition("\n")[0].split(",")
        assert set(header.split(",")) <= set(columns), name
