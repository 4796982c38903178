"""`alpha="auto"` against a cross-validated lasso, on noise, and where it must warn."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.base import is_classifier
from sklearn.datasets import load_breast_cancer
from sklearn.metrics import log_loss
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import scale

from runinspect.estimators import LHalfRegressor, MCPClassifier

SOURCE = Path(__file__).parents[2] / "benchmarks/estimators/sparse_designs.py"
designs = SimpleNamespace(**runpy.run_path(SOURCE))
both = pytest.mark.parametrize("kind", [LHalfRegressor, MCPClassifier])


def target(kind, values):
    return values > 0 if is_classifier(kind()) else values


@pytest.mark.filterwarnings("ignore::UserWarning")
@both
@pytest.mark.parametrize(
    ("design", "signal"),
    [(design, signal) for design in designs.DESIGNS for signal in ("sparse", "dense")][:-1],
)
def test_defaults_predict_nearly_as_well_as_a_cross_validated_lasso(kind, design, signal):
    """All but the dense signal on wide data, which no sparse model can fit."""
    split = designs.draw(design, signal, 500, 2, is_classifier(kind()), seed=1)
    lasso = designs.tuned_lasso(split.X, split.y)
    assert designs.shortfall(kind().fit(split.X, split.y), lasso, split) < 0.05


@pytest.mark.filterwarnings("error::UserWarning")
@both
@pytest.mark.parametrize("design", ["interactions", "mixed_units", "independent", "wide"])
def test_a_sparse_signal_raises_no_alarm(kind, design):
    split = designs.draw(design, "sparse", 500, 1, is_classifier(kind()), seed=1)
    assert kind().fit(split.X, split.y).coef_.any()


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("n", "p"), [(2000, 300), (100, 80), (5, 2)])
def test_a_dense_noiseless_signal_is_fitted_exactly(n, p):
    X = np.random.default_rng(0).normal(size=(n, p))
    np.testing.assert_allclose(LHalfRegressor().fit(X, X.sum(axis=1)).coef_, 1, atol=1e-4)


@pytest.mark.filterwarnings("ignore::UserWarning")
@both
@pytest.mark.parametrize("p", [3, 10, 50])
def test_pure_noise_seldom_gets_a_feature(kind, p):
    rng = np.random.default_rng(p)
    draws = [(rng.normal(size=(200, p)), target(kind, rng.normal(size=200))) for _ in range(80)]
    assert np.mean([kind().fit(X, y).coef_.any() for X, y in draws]) <= 0.1


@both
def test_a_dense_signal_on_wide_data_warns(kind):
    split = designs.draw("wide", "dense", 500, 3, is_classifier(kind()), seed=1)
    with pytest.warns(UserWarning, match="may not be sparse"):
        kind().fit(split.X, split.y)


def test_a_feature_that_is_kept_out_by_its_units_is_named():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 400))
    y = X[:, 0] + X[:, 7] + 0.3 * rng.normal(size=200)
    X[:, 7] *= 1e-6
    with pytest.warns(UserWarning, match="Feature 7 predicts y.*Standardise"):
        LHalfRegressor().fit(X, y)
    assert LHalfRegressor().fit(scale(X), y).coef_[[0, 7]].all()


def test_nearly_as_many_features_as_rows_warns():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 80))
    with pytest.warns(UserWarning, match="too many for these data"):
        LHalfRegressor().fit(X, X.sum(axis=1) + rng.normal(size=100))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("seed", range(4))
def test_the_default_classifier_stops_short_of_separating_nearly_separable_classes(seed):
    X, y = load_breast_cancer(return_X_y=True)
    X, X_test, y, y_test = train_test_split(scale(X), y, random_state=seed)
    assert log_loss(y_test, MCPClassifier().fit(X, y).predict_proba(X_test)) < 0.3
