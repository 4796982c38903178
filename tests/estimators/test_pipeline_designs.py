"""k-means and Tukey against their plain peers, on the kinds of design that real pipelines make.

Each seed draws the design's size and shape too. For a wide sweep, set SWEEP_SEEDS=30: it
shows the few losses that docs/estimators.md reports.
"""

import os

import numpy as np
import pytest
from scipy import sparse
from scipy.special import softmax
from sklearn.cluster import KMeans
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.linear_model import LinearRegression
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.preprocessing import PolynomialFeatures, SplineTransformer, normalize

from runinspect.estimators import InspectedKMeans, TukeyRegressor

SEEDS = range(int(os.environ.get("SWEEP_SEEDS", "1")))


def factor(rng, n, levels):
    """One-hot columns, whose last levels are rare."""
    chances = 1 / np.arange(1, levels + 1) ** 1.5
    return np.eye(levels)[rng.choice(levels, n, p=chances / chances.sum())]


def one_hot(rng, n):
    return np.c_[factor(rng, n, rng.integers(5, 25)), factor(rng, n, 4), rng.normal(size=(n, 2))]


def factors_alone(rng, n):
    return np.hstack([factor(rng, n, rng.integers(4, 14)) for _ in range(3)])


def interactions(rng, n):
    levels, x = factor(rng, n, rng.integers(3, 9)), rng.normal(size=(n, 1))
    return np.c_[levels, levels * x, levels * x**2]


def splines(rng, n):
    return SplineTransformer(rng.integers(4, 12)).fit_transform(rng.normal(size=(n, 2)))


def polynomials(rng, n):
    return PolynomialFeatures(rng.integers(2, 5)).fit_transform(rng.uniform(0, 10, (n, 2)))


def kernels(rng, n):
    knots = np.linspace(0, 1, rng.integers(5, 16))[:, None]
    return rbf_kernel(rng.random((n, 1)), knots, gamma=10 ** rng.uniform(1, 3))


def sharp_softmax(rng, n):
    return softmax(10 ** rng.uniform(0.5, 2) * rng.normal(size=(n, 6)), axis=1)


def rounded_dummies(rng, n):
    return one_hot(rng, n) + 1e-16 * rng.normal(size=(n, 1))


def counts(rng, n):
    return rng.poisson(10 ** rng.uniform(-2, 1.5, 10), (n, 10)).astype(float)


def heavy_tails(rng, n):
    return np.c_[rng.standard_cauchy((n, 2)), rng.lognormal(0, rng.uniform(1, 4), (n, 3))]


def mixed_units(rng, n):
    stamps, prices = 1.7e12 + 1e9 * rng.random(n), rng.lognormal(10, 1, n) * (rng.random(n) < 0.2)
    return np.c_[stamps, prices, 1e-9 * rng.random(n), factor(rng, n, 3)]


def text(rng, n):
    """TF-IDF of documents that mix common words with those of a topic."""
    words, topics, length = 4 * n, rng.integers(4, 30), rng.integers(10, 100)
    rows = np.repeat(np.arange(n), length)
    ranks = (words ** rng.random(len(rows))).astype(int) - 1  # Zipf's law
    vocabularies = np.array([rng.permutation(words) for _ in range(topics)])
    topical = vocabularies[rng.integers(topics, size=n)[rows], ranks]
    columns = np.where(rng.random(len(rows)) < rng.uniform(0.1, 0.9), topical, ranks)
    tally = sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), shape=(n, words))
    return TfidfTransformer().fit_transform(tally)


def embeddings(rng, n):
    means = rng.normal(size=(rng.integers(4, 40), 128))
    noise = rng.uniform(1, 5) * rng.normal(size=(n, 128))
    return normalize(means[rng.integers(len(means), size=n)] + noise)


def stored_sparse(design):
    def make(rng, n):
        empty = sparse.csr_matrix((n, 400))  # so that the sparse engine is chosen
        return sparse.hstack([sparse.csr_matrix(design(rng, n)), empty], format="csr")

    make.__name__ = f"sparse_{design.__name__}"
    return make


TABLES = [
    *(one_hot, factors_alone, interactions, splines, polynomials, kernels),
    *(sharp_softmax, rounded_dummies, counts, heavy_tails, mixed_units),
]
SPARSE = [stored_sparse(design) for design in (one_hot, factors_alone, counts, mixed_units)]


def drawn(design, seed):
    rng = np.random.default_rng([seed, *design.__name__.encode()])
    return design(rng, int(10 ** rng.uniform(2.3, 3.5 if seed else 2.8))), rng


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("design", [*TABLES, *SPARSE, text, embeddings])
def test_kmeans_is_no_worse_than_ten_starts_of_scikit_learn(design, seed):
    X, rng = drawn(design, seed)
    ratios = [
        InspectedKMeans(k, random_state=seed).fit(X).inertia_
        / KMeans(k, n_init=10, random_state=seed).fit(X).inertia_
        for k in (rng.integers(2, 6), rng.integers(6, 31))
    ]
    # With two to five clusters both often reach the minimum, and either can be the unlucky one.
    assert ratios[0] < 1.01 and ratios[1] < 1.001


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("design", TABLES)
def test_tukey_is_close_to_least_squares_on_clean_data(design, seed):
    X, rng = drawn(design, seed)
    scaled = (X - X.mean(axis=0)) / np.maximum(X.std(axis=0), 1e-12)
    truth = 10 ** rng.uniform(-1, 2) * scaled @ rng.normal(size=X.shape[1])
    y = truth + rng.normal(size=len(X))
    ours = TukeyRegressor(random_state=seed).fit(X, y)
    peer = LinearRegression().fit(scaled, y)
    # Least squares misses the truth by about one noise variance per coefficient, in all.
    assert np.sum((ours.predict(X) - peer.predict(scaled)) ** 2) < peer.rank_ + 1
    assert ours.scale_ == pytest.approx(1, abs=0.3)
