"""The default classifier's probabilities, where the classes are separable or nearly so."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn import datasets
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from runinspect.estimators import MCPClassifier
from runinspect.estimators._mcp import probabilities
from runinspect.estimators._mcp.data import LogisticData

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_the_log_loss_is_near_a_cross_validated_lassos():
    """The lasso's losses on these folds are those of `tuned_lasso`, in the benchmark."""
    pipeline, ratios = make_pipeline(StandardScaler(), MCPClassifier()), []
    for name, lasso in {"wine": 0.053, "iris": 0.055, "breast_cancer": 0.086}.items():
        X, y = getattr(datasets, f"load_{name}")(return_X_y=True)
        scores = cross_val_score(pipeline, X, y, scoring="neg_log_loss", error_score="raise")
        ratios.append(-scores.mean() / lasso)
    assert max(ratios) < 2 and np.prod(ratios) < 1.25**3


def test_separable_classes_get_the_more_confidence_the_wider_their_gap():
    x, y = np.r_[np.linspace(-1, 0, 30), np.linspace(0, 1, 30)], np.arange(60) >= 30
    narrow, wide = (
        MCPClassifier().fit(X, y).predict_proba(X)[30, 1]
        for X in ((x + gap * y)[:, None] for gap in (0.03, 3))
    )
    assert 0.5 < narrow < 0.9 and 0.95 < wide < 0.999


def test_a_rare_feature_that_settles_its_rows_is_held_back():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=3000), np.arange(3000) < 12])
    y = (X[:, 0] + rng.logistic(size=3000) > 1) | (X[:, 1] > 0)
    assert 1 < MCPClassifier().fit(X, y).coef_[0, 1] < 5


def test_a_column_of_ones_serves_as_the_intercept():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=400), np.ones(400)])
    y = 2 * X[:, 0] + rng.logistic(size=400) > 2
    own, usual = MCPClassifier(fit_intercept=False).fit(X, y), MCPClassifier().fit(X, y)
    assert_allclose(own.predict_proba(X), usual.predict_proba(X), atol=0.03)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("classes", [2, 3])
def test_the_refit_is_scikit_learns_ridge_regression(classes, form, monkeypatch):
    monkeypatch.setattr(probabilities, "_RIDGES", [0.5])
    X, y = datasets.load_iris(return_X_y=True)
    y, counts = y % classes, 1.0 + np.arange(150) % 3
    signs = np.where(y == np.arange(classes == 2, classes)[:, None], 1.0, -1.0)
    data = LogisticData(form(np.vstack([np.ones(150), X.T])), counts, 1)
    start, ridges = np.full((len(signs), 5), 0.01), np.full(4, 1 / data.n)
    x, residuals = probabilities.ridge_refit(data, signs, start, ridges)
    peer = LogisticRegression(C=2, solver="newton-cholesky", tol=1e-12).fit(X, y, counts)
    assert_allclose(x[:, 1:], peer.coef_, atol=1e-6)
    assert_allclose((signs > 0) - residuals, peer.predict_proba(X).T[-len(signs) :], atol=1e-6)
