"""`alpha="auto"` against a cross-validated lasso, on noise, and where it must warn."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.base import is_classifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import scale

from runinspect.estimators import LHalfRegressor, MCPClassifier
from runinspect.estimators._sparse.design import Design
from runinspect.estimators._sparse.diagnostics import MissedSignal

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
@pytest.mark.parametrize("p", [3, 50])
def test_pure_noise_seldom_gets_a_feature(kind, p):
    rng = np.random.default_rng(p)
    draws = [(rng.normal(size=(200, p)), target(kind, rng.normal(size=200))) for _ in range(80)]
    assert np.mean([kind().fit(X, y).coef_.any() for X, y in draws]) <= 0.1


@both
def test_a_dense_signal_on_wide_data_warns(kind):
    split = designs.draw("wide", "dense", 500, 3, is_classifier(kind()), seed=1)
    with pytest.warns(UserWarning, match="may not be sparse"):
        kind().fit(split.X, split.y)


@both
def test_a_signal_that_is_lost_among_the_powers_of_a_year_warns(kind):
    rng = np.random.default_rng(0)
    u = rng.uniform(-1.7, 1.7, 400)
    y = target(kind, u**3 - 2 * u + 0.3 * rng.normal(size=400))
    with pytest.warns(UserWarning, match="nearly collinear"):
        kind().fit((2005 + 9 * u[:, None]) ** [1, 2, 3], y)
    assert kind().fit(u[:, None] ** [1, 2, 3], y).score(u[:, None] ** [1, 2, 3], y) > 0.85


@pytest.mark.parametrize(("n", "p"), [(60, 20), (40, 90)])
def test_the_ridge_error_is_the_lowest_by_generalised_cross_validation(n, p):
    rng = np.random.default_rng(0)
    X = scale(rng.normal(size=(n, p)) + rng.normal(size=(n, 1)))
    y = scale(X.sum(axis=1) + p * rng.normal(size=n))

    def error(weight):
        hat = X @ np.linalg.solve(X.T @ X + weight * np.eye(p), X.T) + 1 / n
        return np.mean((y - hat @ y) ** 2) / (1 - np.trace(hat) / n) ** 2

    found = MissedSignal(
        Design((X * 10 ** rng.uniform(-3, 3, p)).T, np.ones(n), True)
    )._ridge_error(y)
    assert found == pytest.approx(min(map(error, np.geomspace(10, 1e5, 60))), rel=0.01)


def lags_of_a_random_walk(rng):
    X = np.lib.stride_tricks.sliding_window_view(rng.normal(size=840).cumsum(), 41)
    X = rng.permutation(X)
    return X[:, :-1], X[:, -1] - X[:, -5]


def a_contrast_on_a_high_level(rng):
    X = rng.normal(size=(800, 20)) + 50
    return X, X[:, 0] - X[:, 1] + 0.3 * rng.normal(size=800)


def narrow_kernels(rng):
    X = rbf_kernel(rng.random((800, 1)), np.linspace(-0.4, 1.4, 19)[:, None], gamma=500)
    return X, X @ np.arange(19) + 0.5 * rng.normal(size=800)


@pytest.mark.parametrize(
    ("draw", "intercept"),
    [(lags_of_a_random_walk, True), (a_contrast_on_a_high_level, False), (narrow_kernels, True)],
)
def test_the_default_classifier_finds_features_whose_gradient_misleads(draw, intercept):
    """Nearly collinear features on a large scale, and features on a small one."""
    X, y = draw(np.random.default_rng(1))
    X, X_test, y, y_test = train_test_split(X, y > np.median(y), test_size=0.5, shuffle=False)
    plain = LogisticRegression(C=100, solver="newton-cholesky").fit(X, y)
    model = MCPClassifier(fit_intercept=intercept).fit(X, y)
    assert model.score(X_test, y_test) > plain.score(X_test, y_test) - 0.04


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
