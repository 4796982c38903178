"""Seeded data as real pipelines make it, and the cross-validated lassos to compare against.

The tests fit a few of these problems, and the benchmarks fit them all.
"""

import warnings
import zlib
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LassoCV, LogisticRegression
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import PolynomialFeatures, SplineTransformer, StandardScaler

HELD_OUT = 2000


def factors(rng, n):
    """Three one-hot factors, whose level frequencies follow Zipf's law."""
    shares = [1 / np.arange(1, levels + 1) ** 1.5 for levels in (5, 15, 40)]
    return np.hstack([rng.multinomial(1, each / each.sum(), n) for each in shares]) * 1.0


def interactions(rng, n):
    inputs = np.hstack([rng.normal(size=(n, 6)), rng.random((n, 4)) < 0.3])
    return PolynomialFeatures(interaction_only=True, include_bias=False).fit_transform(inputs)


def splines(rng, n):
    return SplineTransformer(n_knots=8).fit_transform(rng.random((n, 5)))


def polynomials(rng, n):
    return PolynomialFeatures(5, include_bias=False).fit_transform(rng.uniform(0, 2, (n, 3)))


def kernels(rng, n):
    return rbf_kernel(rng.random((n, 2)), rng.random((80, 2)), gamma=20)


def counts(rng, n):
    """Words in documents of unequal length."""
    return rng.poisson(rng.gamma(4, size=(n, 1)) / np.arange(1, 101) ** 0.8) * 1.0


def heavy_tails(rng, n):
    return rng.standard_t(3, (n, 40))


def mixed_units(rng, n):
    return (rng.normal(size=(n, 30)) + 3) * 10 ** rng.uniform(-2, 3, 30)


def independent(rng, n):
    return rng.normal(size=(n, 60))


def wide(rng, n):
    return rng.normal(size=(n, 600)) + rng.normal(size=(n, 30)).repeat(20, axis=1)


DESIGNS = {
    design.__name__: design
    for design in (
        *(factors, interactions, splines, polynomials, kernels),
        *(counts, heavy_tails, mixed_units, independent, wide),
    )
}
#: From the number of features to the sizes of their effects, before shuffling.
SIGNALS = {
    "sparse": lambda p: np.arange(p) < 5,
    "decaying": lambda p: 1 / np.arange(1, p + 1),
    "dense": np.ones,
}


class Split(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    X_test: np.ndarray
    y_test: np.ndarray


def draw(design, signal, n, strength, classes, seed=0):
    """n training rows, and held-out ones. `strength` is the signal's deviation over the noise's.

    The features are standardised on odd seeds, and left in their own units on even ones.
    """
    rng = np.random.default_rng([seed, n, zlib.crc32(f"{design} {signal}".encode())])
    X = DESIGNS[design](rng, n + HELD_OUT)
    p = X.shape[1]
    effects = (
        rng.permutation(SIGNALS[signal](p)) * rng.choice([-1, 1], p) * rng.uniform(0.5, 1.5, p)
    )
    # A rare level has an effect like any other level's. Elsewhere effects are per deviation.
    mean = X @ (effects if design == "factors" else effects / X.std(axis=0))
    mean = strength * (mean - mean.mean()) / mean.std()
    if classes:
        y = rng.random(len(X)) < expit(np.pi / np.sqrt(3) * mean - rng.uniform(0, 2))
    elif design == "heavy_tails":
        y = mean + rng.standard_t(3, len(X)) / np.sqrt(3)
    else:
        y = mean + rng.normal(size=len(X))
    if seed % 2:
        X = StandardScaler().fit(X[:n]).transform(X)
    return Split(X[:n], y[:n], X[n:], y[n:])


def tuned_lasso(X, y):
    """The lasso, or l1 logistic regression for labels, with its penalty cross-validated."""
    with warnings.catch_warnings(action="ignore"):
        if y.dtype != bool:
            return LassoCV(tol=1e-3).fit(X, y)
        # scikit-learn 1.8 replaced `penalty` by `l1_ratio`.
        l1 = {"penalty": "l1"} if LogisticRegression().l1_ratio is None else {"l1_ratio": 1}
        model = LogisticRegression(solver="liblinear", tol=1e-2, random_state=0, **l1)
        grid = {"C": np.geomspace(0.01, 30, 8)}
        return GridSearchCV(model, grid, scoring="neg_log_loss", cv=3).fit(X, y)


def shortfall(model, lasso, split):
    """How far the model's held-out R², or accuracy, falls below the lasso's."""
    lasso = getattr(lasso, "best_estimator_", lasso)
    return lasso.score(split.X_test, split.y_test) - model.score(split.X_test, split.y_test)
