"""MCPClassifier against brute force, the optimality conditions and logistic regression."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.datasets import load_iris
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression

from runinspect.estimators import MCPClassifier

# So every test but those on separable data also checks that there is no false alarm.
pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


def correlated(n, p, seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p)) + rng.normal(1, 1, size=(n, 1))
    return X, X[:, :4] @ [1, -1, 0.5, -0.5] + rng.logistic(size=n) > 0.5


def objective(X, y, coef, intercept, alpha, gamma):
    sizes = np.minimum(np.abs(coef), gamma * alpha)
    loss = np.logaddexp(0, np.where(y, -1, 1) * (X @ coef + intercept)).mean()
    return loss + np.sum(alpha * sizes - sizes**2 / (2 * gamma))


def lowest_over_all_supports(X, y, alpha, gamma):
    """Descends from the unpenalised fit on each support."""

    def lowest_on(columns):
        def value(z, alpha):
            errors = (expit(columns @ z[1:] + z[0]) - y) / len(y)
            slopes = np.sign(z[1:]) * np.maximum(alpha - np.abs(z[1:]) / gamma, 0)
            gradient = np.append(errors.sum(), errors @ columns + slopes)
            return objective(columns, y, z[1:], z[0], alpha, gamma), gradient

        start = minimize(value, np.zeros(columns.shape[1] + 1), args=(0,), jac=True).x
        return minimize(value, start, args=(alpha,), jac=True, options={"maxiter": 20}).fun

    supports = itertools.product([False, True], repeat=X.shape[1])
    return min(lowest_on(X[:, list(support)]) for support in supports)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("alpha", "gamma"), [(0.1, 3), (0.04, 20)])
def test_reaches_the_lowest_value_over_all_supports(alpha, gamma, seed):
    X, y = correlated(80, 5, seed)
    found = MCPClassifier(alpha, gamma).fit(X, y).objective_
    assert found == pytest.approx(lowest_over_all_supports(X, y, alpha, gamma), rel=1e-5)


@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize(("p", "alpha", "gamma"), [(30, 0.2, 0.5), (300, 0.1, 3), (300, 0.03, 200)])
def test_the_fit_is_stationary(p, alpha, gamma, fit_intercept):
    X, y = correlated(400, p, 0)
    model = MCPClassifier(alpha, gamma, fit_intercept=fit_intercept).fit(X, y)
    coef, intercept = model.coef_[0], model.intercept_[0]
    assert model.objective_ == pytest.approx(objective(X, y, coef, intercept, alpha, gamma))

    errors = y - expit(X @ coef + intercept)
    assert abs(errors.mean()) < 1e-6 if fit_intercept else intercept == 0
    pulls, used = X.T @ errors / len(y), coef != 0
    slopes = np.sign(coef) * np.maximum(alpha - np.abs(coef) / gamma, 0)
    assert used.any()
    assert_allclose(pulls[used], slopes[used], atol=1e-5)
    assert np.abs(pulls[~used]).max() < alpha + 1e-5


def test_a_tiny_alpha_gives_plain_logistic_regression():
    X, y = correlated(200, 5, 0)
    plain = LogisticRegression(C=1e12, tol=1e-10).fit(X, y)
    assert_allclose(MCPClassifier(1e-6).fit(X, y).predict_proba(X), plain.predict_proba(X), 1e-4)


@pytest.mark.parametrize("labels", [("no", "yes"), (-1, 1), (7, 3), (2.0, 5.0)])
def test_any_labels(labels):
    X, y = correlated(200, 6, 0)
    named, plain = MCPClassifier().fit(X, np.take(labels, y)), MCPClassifier().fit(X, y)
    assert_array_equal(named.predict(X), np.take(labels, plain.predict(X)))
    column = list(named.classes_).index(labels[1])
    assert_allclose(named.predict_proba(X)[:, column], expit(plain.decision_function(X)))


def test_at_a_given_alpha_each_of_several_classes_is_fitted_against_the_rest():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 8))
    y = np.array(["a", "b", "c"])[np.argmax(2 * X[:, :3] + rng.gumbel(size=(300, 3)), axis=1)]
    model = MCPClassifier(0.08, warm_start=True).fit(X, y)
    singles = [MCPClassifier(0.08).fit(X, y == label) for label in "abc"]
    chances = np.column_stack([single.predict_proba(X)[:, 1] for single in singles])
    assert_allclose(model.predict_proba(X), chances / chances.sum(axis=1, keepdims=True), 1e-5)
    total = sum(single.objective_ for single in singles)
    assert model.objective_ == pytest.approx(total)
    assert model.fit(X, y).objective_ == pytest.approx(total)
    with pytest.raises(ValueError, match="`warm_start` needs the classes"):
        model.fit(X, y == "a")


@pytest.mark.parametrize("unit", [1e-3, 1, 10])
def test_separable_classes_give_finite_coefficients_and_a_warning(unit):
    X, y = unit * np.array([[-2.0], [-1], [1], [2]]), [0, 0, 1, 1]
    with pytest.warns(ConvergenceWarning, match="separable"):
        model = MCPClassifier(0.1).fit(X, y)
    assert np.isfinite(model.coef_).all()
    assert_array_equal(model.predict(X), y)
    assert model.objective_ == pytest.approx(3 * 0.1**2 / 2)  # the infimum


def test_a_feature_that_settles_some_rows_gives_the_warning_too():
    X, y = correlated(200, 5, 0)
    X[:, 4] = y & (np.arange(200) < 100)
    with pytest.warns(ConvergenceWarning, match="separable"):
        assert MCPClassifier(0.1).fit(X, y).score(X, y) < 1


def test_probabilities_stay_finite_far_from_the_data():
    X, y = load_iris(return_X_y=True)
    model = MCPClassifier().fit(X, y)
    assert model.score(X, y) > 0.9
    assert_allclose(model.predict_proba(np.vstack([1e6 * X, -1e6 * X])).sum(axis=1), 1)


def test_warm_start_recovers_from_a_separating_fit():
    X, y = correlated(200, 5, 0)
    with pytest.warns(ConvergenceWarning):
        model = MCPClassifier(0.1, warm_start=True).fit(X, X[:, 0] > X[:, 1])
    assert model.fit(X, y).objective_ == pytest.approx(MCPClassifier(0.1).fit(X, y).objective_)


def test_one_class_is_refused():
    with pytest.raises(ValueError, match="only one class"):
        MCPClassifier().fit([[0], [1]], ["a", "a"])
