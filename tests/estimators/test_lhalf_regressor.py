"""LHalfRegressor against brute force and the optimality conditions."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import lars_path

from runinspect.estimators import LHalfRegressor


def correlated(n, p, seed):
    rng = np.random.default_rng(seed)
    X = np.cumsum(rng.normal(size=(n, p)), axis=1) / np.sqrt(np.arange(1, p + 1)) + 1
    return X, X[:, :: p // 4] @ rng.normal(size=len(range(0, p, p // 4))) + rng.normal(3, 0.5, n)


def objective(X, y, coef, intercept, alpha):
    return np.mean((y - X @ coef - intercept) ** 2) / 2 + alpha * np.sqrt(np.abs(coef)).sum()


def lowest_over_all_supports(X, y, alpha):
    """Reweighted ridge regression, from least squares on each support."""
    X, y = X - X.mean(axis=0), y - y.mean()
    gram, correlations, p = X.T @ X / len(y), X.T @ y / len(y), X.shape[1]
    scales = 1e4 * np.array(list(itertools.product([0, 1], repeat=p)))
    for _ in range(200):
        systems = scales[:, :, None] * gram * scales[:, None, :] + alpha / 2 * np.eye(p)
        coefs = scales * np.linalg.solve(systems, (scales * correlations)[..., None])[..., 0]
        scales = np.abs(coefs) ** 0.75
    return min(objective(X, y, coef, 0, alpha) for coef in coefs)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("n", "alpha"), [(12, 0.02), (40, 0.1)])
def test_reaches_the_lowest_value_over_all_supports(n, alpha, seed):
    X, y = correlated(n, 8, seed)
    found = LHalfRegressor(alpha).fit(X, y).objective_
    assert found == pytest.approx(lowest_over_all_supports(X, y, alpha), rel=1e-6)


@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize(("n", "p"), [(200, 40), (50, 600)])
def test_no_single_coefficient_can_improve_the_fit(n, p, fit_intercept):
    X, y = correlated(n, p, 0)
    alpha = 0.005
    model = LHalfRegressor(alpha, fit_intercept=fit_intercept).fit(X, y)
    coef, residuals = model.coef_, y - model.predict(X)
    assert model.objective_ == pytest.approx(objective(X, y, coef, model.intercept_, alpha))
    assert abs(residuals.mean()) < 1e-10 if fit_intercept else model.intercept_ == 0

    pulls, used = X.T @ residuals / n, coef != 0
    assert_allclose(pulls[used], alpha / 2 * coef[used] / np.abs(coef[used]) ** 1.5, rtol=1e-6)
    grid = np.linspace(-3, 3, 2001)[:, None]
    changes = (grid - coef) * ((grid - coef) * np.mean(X**2, axis=0) / 2 - pulls)
    assert (changes + alpha * (np.abs(grid) ** 0.5 - np.abs(coef) ** 0.5)).min() > -1e-12


@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e6, 1), (1, 1e-6), (1e-6, 1e6)])
def test_the_default_fit_follows_the_units(x_unit, y_unit):
    X, y = correlated(100, 30, 1)
    scaled = LHalfRegressor().fit(X * x_unit, y * y_unit)
    assert_allclose(scaled.coef_ * x_unit / y_unit, LHalfRegressor().fit(X, y).coef_, rtol=1e-6)


@pytest.mark.parametrize(("n", "p", "k"), [(80, 256, 20), (200, 30, 5)])
def test_recovers_a_noiseless_signal(n, p, k):
    rng = np.random.default_rng(2)
    X, true = rng.normal(size=(n, p)), (rng.permutation(p) < k) * rng.choice([-1, 1], p)
    model = LHalfRegressor(1e-6).fit(X, X @ true + 7)
    assert_array_equal(model.coef_ != 0, true != 0)
    assert_allclose(model.coef_, true, atol=1e-5)
    assert model.intercept_ == pytest.approx(7, abs=1e-5)


def test_a_constant_response_is_all_intercept():
    model = LHalfRegressor().fit(correlated(30, 8, 0)[0], np.full(30, 0.7))
    assert (model.coef_.any(), model.intercept_, model.objective_) == (False, 0.7, 0)


@pytest.mark.parametrize("seed", range(4))
def test_finds_collinear_features_that_pay_only_together(seed):
    """Spectra: a large common level, and a response that is a contrast of three bands."""
    rng = np.random.default_rng(seed)
    bands = np.exp(-(((np.linspace(0, 1, 300) - rng.random((8, 1))) / 0.2) ** 2))
    X = rng.normal(size=(60, 8)) @ bands + 10 * rng.normal(size=(60, 1))
    X += 0.01 * rng.normal(size=X.shape)
    true = np.zeros(300)
    true[[40, 130, 250]] = 1, -2, 1
    y = X @ true
    assert LHalfRegressor(0.01).fit(X, y).objective_ <= objective(X, y, true, 0, 0.01)


def reweighted_lasso(X, y, alpha):
    """skglm's best recipe on such data, with each lasso solved exactly by LARS."""
    weights = np.ones(X.shape[1])
    for _ in range(5):
        coef = lars_path(X / weights, y, alpha_min=alpha, method="lasso")[2][:, -1] / weights
        weights = 1 / (2 * np.sqrt(np.abs(coef)) + 1e-12)
    return coef


@pytest.mark.parametrize("seed", range(8))
def test_nearly_collinear_spectra_end_no_higher_than_the_reweighted_lasso(seed):
    rng = np.random.default_rng(seed)
    bands = np.exp(-(((np.linspace(0, 1, 300) - rng.random((8, 1))) / 0.2) ** 2))
    amounts = rng.random((60, 8))
    X = amounts @ bands + rng.normal(size=(60, 1)) + 0.001 * rng.normal(size=(60, 300))
    y = amounts[:, :3] @ [1, -1, 0.5] + 0.02 * rng.normal(size=60)
    X, y = (X - X.mean(axis=0)) / X.std(axis=0), y - y.mean()
    alpha = 0.02 * (np.abs(X.T @ y).max() / 60 / 1.5) ** 1.5
    found = LHalfRegressor(alpha, fit_intercept=False).fit(X, y).objective_
    assert found <= objective(X, y, reweighted_lasso(X, y, alpha), 0, alpha) * 1.0005
