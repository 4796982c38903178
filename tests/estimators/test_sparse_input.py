"""Sparse matrices and weights, against the same data made dense and with its rows repeated."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.base import clone, is_classifier
from sklearn.linear_model import LinearRegression, LogisticRegression

from runinspect.estimators import LHalfRegressor, MCPClassifier

pytestmark = pytest.mark.filterwarnings("ignore:The (chosen features make|features that the fit)")
WEIGHTS = np.random.default_rng(0).integers(0, 4, 600)


@pytest.fixture(params=[LHalfRegressor, MCPClassifier])
def model(request):
    return request.param()


def words(model, n=600, p=40, per_row=4, true=5):
    """Positive counts, of which the first few matter."""
    rng = np.random.default_rng(0)
    places = np.arange(n).repeat(per_row), (p ** rng.random(n * per_row)).astype(int) - 1
    X = sparse.csr_array((rng.uniform(0.5, 1.5, n * per_row), places), shape=(n, p))
    y = X[:, :true] @ np.resize([2.0, -2.0], true) + rng.logistic(size=n)
    return X, (y > 0).astype(int) if is_classifier(model) else y


def assert_same_fit(one, other):
    assert one.coef_.any() and one.objective_ == pytest.approx(other.objective_, rel=1e-7)
    assert_allclose(one.coef_, other.coef_, rtol=1e-4)
    assert_allclose(one.intercept_, other.intercept_, rtol=1e-4)


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize(
    ("p", "options"),
    [
        (40, {}),
        (40, {"fit_intercept": False}),
        (40, {"alpha": 0.06}),
        (1500, {"alpha": 0.06, "effort": 0}),  # inspection's budget would follow the nonzeros
    ],
    ids=str,
)
def test_a_sparse_matrix_gives_the_dense_fit(model, p, options, weights):
    X, y = words(model.set_params(**options), p=p)
    assert_same_fit(clone(model).fit(X, y, weights), model.fit(X.toarray(), y, weights))


def test_the_default_on_a_wide_sparse_matrix_is_the_dense_one(model):
    X, y = words(model, p=1500)
    assert_same_fit(clone(model).fit(X, y), model.fit(X.toarray(), y))


def test_a_column_of_timestamps_among_sparse_ones_keeps_its_digits(model):
    X, y = words(model)
    shifted = sparse.hstack([X[:, 1:], X[:, [0]].toarray() + 1e9], format="csc")
    assert_allclose(
        np.roll(clone(model).fit(shifted, y).coef_, 1), model.fit(X, y).coef_, rtol=1e-4
    )


def test_duplicate_entries_are_summed_and_the_input_is_left_alone(model):
    X, y = words(model)
    halves = sparse.csr_array((X.data.repeat(2) / 2, X.indices.repeat(2), 2 * X.indptr), X.shape)
    assert_same_fit(clone(model).fit(halves, y), model.fit(X, y))
    assert halves.nnz == 2 * X.nnz


def test_memory_follows_the_nonzeros(model):
    model.fit(*words(model))  # compiles
    X, y = words(model, n=8000, p=30_000, per_row=25, true=20)  # 1,920 MB if dense
    tracemalloc.start()
    model.fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.coef_.ravel()[:20].all() and peak < 150 * X.nnz


def test_a_large_sparse_model_is_stationary_and_gains_by_inspection():
    X, y = words(LHalfRegressor(), n=2000, p=3000, per_row=20)
    model, plain = (LHalfRegressor(1e-3, effort=effort).fit(X, y) for effort in (1, 0))
    residuals, used = y - model.predict(X), model.coef_ != 0
    assert used.sum() > 300 and abs(residuals.mean()) < 1e-10
    slopes = 1e-3 / 2 * model.coef_[used] / np.abs(model.coef_[used]) ** 1.5
    assert_allclose((residuals @ X)[used] / 2000, slopes, rtol=0.01)
    assert model.objective_ < 0.998 * plain.objective_


@pytest.mark.parametrize("alpha", ["auto", 0.06])
def test_whole_weights_count_repeated_rows(model, alpha):
    X, y = words(model.set_params(alpha=alpha))
    rows = np.arange(600).repeat(WEIGHTS)
    assert_same_fit(clone(model).fit(X, y, WEIGHTS), model.fit(X[rows], y[rows]))


def test_counts_that_let_the_regressor_fit_its_few_rows_warn():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(40, 30)), rng.normal(size=40)
    with pytest.warns(UserWarning, match="too many for these data"):
        LHalfRegressor().fit(X, y, np.full(40, 1000))


@pytest.mark.parametrize("unit", [1e-200, 1 / 600, 1000.1, 1e200])
def test_other_weights_have_no_scale(model, unit):
    X, y = words(model)
    weights = np.linspace(0.5, 1.5, 600)
    assert_same_fit(clone(model).fit(X, y, unit * weights), model.fit(X, y, weights))


def test_a_tiny_alpha_gives_the_plain_weighted_fit(model):
    X, y = words(model, p=8)
    X, weights = X.toarray()[:, :7], np.linspace(0.1, 3, 600)
    plain = LogisticRegression(C=1e12, tol=1e-10) if is_classifier(model) else LinearRegression()
    model.set_params(alpha=1e-8).fit(X, y, weights)
    assert_allclose(model.coef_, plain.fit(X, y, weights).coef_, atol=1e-4)


def test_weights_do_not_make_noise_look_like_signal(model):
    rng = np.random.default_rng(0)
    draws = (
        (rng.normal(size=(200, 10)), rng.integers(2, size=200), rng.lognormal(size=200))
        for _ in range(40)
    )
    assert np.mean([model.fit(*draw).coef_.any() for draw in draws]) <= 0.15


@pytest.mark.parametrize("class_weight", [{0: 1, 1: 3}, {1: 0.4}, "balanced"], ids=str)
def test_class_weights_multiply_the_rows_weights(class_weight):
    model = MCPClassifier(class_weight=class_weight)
    X, y = words(model)
    balanced = dict(enumerate(300 / np.bincount(y)))
    factors = {0: 1} | (balanced if class_weight == "balanced" else class_weight)
    shares = [factors[label] / 600 for label in y]
    assert_same_fit(model.fit(X, y), MCPClassifier().fit(X, y, shares))
    rows = np.arange(600).repeat(WEIGHTS)
    assert_same_fit(clone(model).fit(X, y, WEIGHTS), model.fit(X[rows], y[rows]))


@pytest.mark.parametrize(
    ("class_weight", "sample_weight"), [({0: 1, 1: 9}, None), ({0: 20, 1: 180}, 0.5)], ids=str
)
def test_whole_class_weights_are_not_counts(class_weight, sample_weight):
    X, y = np.random.default_rng(0).normal(size=(200, 50)), np.arange(200) < 20
    model = MCPClassifier(class_weight=class_weight).fit(X, y, sample_weight)
    assert np.count_nonzero(model.coef_) <= 2
    assert model.alpha_ == pytest.approx(MCPClassifier(class_weight="balanced").fit(X, y).alpha_)


@pytest.mark.parametrize("bad", ["even", [1, 2], {0: -1}, {0: np.nan}, {0: 0, 1: 0}, {7: 2}])
def test_bad_class_weights_are_named(bad):
    with pytest.raises(ValueError, match="class_weight"):
        MCPClassifier(class_weight=bad).fit(*words(MCPClassifier()))
