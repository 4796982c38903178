import itertools
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits, load_iris, make_blobs
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_limits

from runinspect._models.kmeans import objective
from runinspect.estimators import InspectedKMeans

BLOBS = make_blobs(400, 3, centers=15, random_state=0)[0]


def padded(X):
    """X among so many empty columns that the sparse engine takes it."""
    return sparse.hstack([sparse.csr_array(X), sparse.csr_array((len(X), 1000))], format="csr")


ENGINES = pytest.mark.parametrize("form", [np.asarray, padded], ids=["dense", "sparse"])


def column(*values):
    return np.array(values, float)[:, None]


def fit(X, k, sample_weight=None, **options):
    return InspectedKMeans(k, **{"random_state": 0} | options).fit(X, sample_weight=sample_weight)


def lowest_inertia(X, weights):
    """Over every way to make three clusters."""
    members = np.array(list(itertools.product(range(3), repeat=len(X))))[:, None] == np.c_[:3]
    members = members[members.any(axis=2).all(axis=1)] * weights
    between = (((members @ X) ** 2).sum(axis=2) / members.sum(axis=2)).sum(axis=1)
    return weights @ (X**2).sum(axis=1) - between.max()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks([InspectedKMeans(3)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@ENGINES
@pytest.mark.parametrize("seed", range(8))
def test_reaches_the_minimum_over_all_labellings(seed, form):
    rng = np.random.default_rng(seed)
    X, weights = rng.normal(size=(9, 2)), rng.uniform(0.1, 3, 9)
    assert fit(form(X), 3, weights, random_state=seed).inertia_ == pytest.approx(
        lowest_inertia(X, weights)
    )


def test_escapes_where_kmeans_stays():
    X, init = column(0, 1, 10, 11, 20, 21), column(0, 1, 15)
    stuck, free = fit(X, 3, init=init, patience=0), fit(X, 3, init=init)
    assert (stuck.inertia_, stuck.n_escapes_) == (pytest.approx(101), 0)
    assert KMeans(3, init=init).fit(X).inertia_ == pytest.approx(101)
    assert (free.inertia_, free.n_escapes_) == (pytest.approx(1.5), 1)


@ENGINES
def test_escapes_are_counted_only_if_the_fit_gained_by_them(form):
    """The search on the coarse copy has escapes of its own, and here it is often of no use."""
    X = form(make_blobs(300, 2, centers=6, cluster_std=0.8, random_state=0)[0])
    for seed in range(6):
        best = fit(X, 5, random_state=seed)
        again = fit(X, 5, init=best.cluster_centers_, random_state=seed)
        assert (again.inertia_, again.n_escapes_) == (pytest.approx(best.inertia_), 0)


def test_beats_ten_starts_of_kmeans_on_digits():
    X = load_digits().data[:600]
    assert fit(X, 40).inertia_ < 0.99 * KMeans(40, n_init=10, random_state=0).fit(X).inertia_


@ENGINES
@pytest.mark.parametrize("seed", range(3))
def test_finds_the_best_way_to_group_more_clumps_than_centres(seed, form):
    X, clumps = make_blobs(900, 40, centers=10, cluster_std=0.5, random_state=seed)
    means = np.array([X[clumps == clump].mean(axis=0) for clump in range(10)])
    lowest = ((X - means[clumps]) ** 2).sum() + lowest_inertia(means, np.bincount(clumps))
    assert fit(form(X), 3).inertia_ == pytest.approx(lowest)


@pytest.mark.parametrize("k", [1, 2, 31, 32, 33, 70])
def test_the_fit_is_a_fixed_point_of_kmeans_and_agrees_with_it(k):
    model = fit(BLOBS, k)
    peer = KMeans(k, init=model.cluster_centers_, tol=0).fit(BLOBS)
    assert_allclose(model.cluster_centers_, peer.cluster_centers_, atol=1e-10)
    assert_array_equal(model.labels_, peer.labels_)
    assert_allclose(model.transform(BLOBS + 1), peer.transform(BLOBS + 1))
    assert model.score(BLOBS + 1) == pytest.approx(peer.score(BLOBS + 1))
    assert model.objective_ == model.inertia_ == pytest.approx(peer.inertia_)
    assert model.inertia_ == pytest.approx(2 * 400 * objective(BLOBS, model.cluster_centers_))


@ENGINES
def test_fewer_distinct_points_than_clusters(form):
    with pytest.warns(ConvergenceWarning, match="2 distinct clusters"):
        model = fit(form(column(0, 0, 1, 1)), 3)
    assert model.inertia_ == 0
    assert np.isfinite(model.cluster_centers_).all()


def test_empty_clusters_are_refilled():
    model = fit(column(0, 1, 10, 11), 3, init=column(0, 0, 100), patience=0)
    assert model.inertia_ == pytest.approx(0.5)


def test_labels_are_the_predictions():
    X = column(1, 2, 3)
    model = fit(X, 3, init=column(4, 0, 1))
    assert_array_equal(model.labels_, model.predict(X))
    assert model.inertia_ == 0


def test_weights_count_in_inertia_score_and_the_shortcuts():
    X = column(0, 1)
    assert fit(X, 1, [2, 2]).inertia_ == pytest.approx(1)
    assert fit(X, 1).score(X, sample_weight=[2, 6]) == pytest.approx(-2)
    assert_allclose(InspectedKMeans(1).fit_transform(X, sample_weight=[3, 1]), [[0.25], [0.75]])
    labels = InspectedKMeans(2).fit_predict(column(0, 1, 9), None, [1, 1, 0])
    assert labels[0] != labels[1] == labels[2]


@ENGINES
def test_weights_over_thirty_orders_of_magnitude(form):
    weights = 10 ** np.random.default_rng(0).uniform(-15, 15, len(BLOBS))
    peer = KMeans(8, n_init=10, random_state=0).fit(BLOBS, sample_weight=weights)
    assert fit(form(BLOBS), 8, weights).inertia_ <= peer.inertia_ * (1 + 1e-6)


def test_a_small_sparse_matrix_gives_the_dense_fit():
    assert_array_equal(fit(sparse.csr_array(BLOBS), 9).labels_, fit(BLOBS, 9).labels_)


@pytest.mark.parametrize("init", ["k-means++", "random", lambda X, k, random_state: X[:k]])
@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array])
def test_a_sparse_fit_is_a_fixed_point_of_kmeans_and_agrees_with_it(form, init):
    X = sparse.random_array((150, 400), density=0.02, rng=0).toarray()
    X[:5], X[5:9] = 0, X[9]
    weights = np.arange(150.0) % 4
    model = fit(form(X), 7, weights, init=init)
    peer = KMeans(7, init=model.cluster_centers_, tol=0).fit(X, sample_weight=weights)
    assert_allclose(model.cluster_centers_, peer.cluster_centers_, atol=1e-10)
    assert_array_equal(model.predict(form(X)), peer.labels_)
    assert_allclose(model.transform(form(X)), cdist(X, peer.cluster_centers_), atol=1e-10)
    assert model.inertia_ == pytest.approx(peer.inertia_)
    assert_array_equal(fit(X, 7, weights, init=init).labels_, model.labels_)


def test_a_sparse_matrix_is_never_made_dense():
    X = sparse.random_array((3000, 100_000), density=1e-4, rng=0, dtype=np.float32)
    fit(X.tocsr()[:50], 3)  # so that compiling is not counted
    tracemalloc.start()
    model = fit(X, 3)
    model.transform(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6 and model.cluster_centers_.dtype == np.float32  # dense, X is 1,200 MB


@pytest.mark.parametrize("share", [0.3, 1])
def test_sparse_distances_keep_their_digits_beside_timestamps(share):
    X = np.c_[BLOBS, 1.7e12 * (np.arange(400) < 400 * share)]
    model = fit(padded(X), 6)
    exact = cdist(X, model.cluster_centers_[:, :4])
    assert_allclose(model.transform(padded(X)), exact, atol=1e-6)
    assert model.inertia_ == pytest.approx(fit(X, 6).inertia_, rel=1e-6)


def test_a_matrix_too_large_for_a_more_precise_search_warns():
    X = sparse.csr_array(np.vstack([BLOBS, BLOBS + 1e9]))
    X.resize(800, 200_000)
    with pytest.warns(ConvergenceWarning, match="rounding may have misled"):
        fit(X, 4)


@pytest.mark.parametrize("k", [np.int8(3), np.uint8(100), np.uint64(3)])
def test_numpy_integers(k):
    options = {"n_init": np.uint8(2), "max_iter": np.int8(127), "random_state": np.int8(0)}
    assert_array_equal(fit(BLOBS, k, **options).labels_, fit(BLOBS, int(k), n_init=2).labels_)


def test_ctrl_c_stops_either_engine(assert_interruptible):
    assert_interruptible(
        """
        X = r.normal(size=(20000, 10))
        model, small, large = InspectedKMeans(100, random_state=0), [X[:300]], [X]
        """,
        """
        from scipy import sparse
        X = sparse.random_array((20000, 2000), density=0.01, format="csr", rng=0)
        model, small, large = InspectedKMeans(10, random_state=0), [X[:300]], [X]
        """,
        while_loading=(0.1, 0.05, 0.05, 0.05),
    )


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (column(0, np.nan, 1), {}, "NaN"),
        (column(0), {}, "n_samples=1"),
        (BLOBS, {"init": np.zeros((2, 2))}, "`init` has shape"),
        (BLOBS, {"init": np.full((2, 3), np.nan)}, "init contains NaN"),
        (BLOBS, {"patience": -1}, "patience"),
        (column(0, 1), {"sample_weight": [1, -1]}, "sample_weight"),
        (column(0, 1), {"sample_weight": [0, 0]}, "zero"),
        (column(0, 1, 2) * 1e200, {}, "Rescale"),
        (column(0, 1, 2) * 1e-200, {}, "Rescale"),
    ],
)
def test_bad_input_is_named(X, options, message):
    with pytest.raises(ValueError, match=message):
        fit(X, 2, **options)


@pytest.mark.parametrize("init", ["random", lambda X, k, random_state: random_state.rand(k, 3)])
def test_other_starts_reach_the_same_minimum(init):
    assert fit(BLOBS, 6, init=init, n_init=2).inertia_ == pytest.approx(fit(BLOBS, 6).inertia_)


def test_more_starts_keep_the_best():
    one, many = (fit(BLOBS, 20, init="random", n_init=n, patience=0) for n in (1, 20))
    assert many.inertia_ < one.inertia_


def test_threads_change_nothing():
    X = make_blobs(8000, 50, centers=20, cluster_std=6, random_state=0)[0]
    fits = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            fits.append(fit(X, 25, patience=60))
    assert fits[0].n_escapes_ == fits[1].n_escapes_ > 0
    assert_array_equal(fits[0].labels_, fits[1].labels_)
    assert_array_equal(fits[0].cluster_centers_, fits[1].cluster_centers_)


@pytest.mark.parametrize("X", [BLOBS, load_iris().data], ids=["blobs", "ties"])
@pytest.mark.parametrize(("factor", "shift"), [(1e6, 0), (1e-6, 0), (1, 1e6)])
def test_units_change_nothing(X, factor, shift):
    plain, moved = fit(X, 12), fit(X * factor + shift, 12)
    assert_array_equal(moved.labels_, plain.labels_)
    assert_allclose((moved.cluster_centers_ - shift) / factor, plain.cluster_centers_, atol=1e-8)


@ENGINES
def test_clusters_too_fine_for_the_first_search(form):
    X = np.vstack([BLOBS, BLOBS + 1e9])
    assert fit(form(X), 12).inertia_ == pytest.approx(2 * fit(BLOBS, 6).inertia_, rel=1e-5)


def test_constant_and_duplicated_columns():
    X = np.column_stack([BLOBS, BLOBS, np.full(len(BLOBS), 7)])
    assert fit(X, 6).inertia_ == pytest.approx(2 * fit(BLOBS, 6).inertia_)


def test_frames_float32_and_pickles():
    frame, plain = pd.DataFrame(BLOBS, columns=list("abc")), fit(BLOBS, 6)
    model = pickle.loads(pickle.dumps(fit(frame, 6))).set_output(transform="pandas")
    assert_array_equal(model.predict(frame), plain.labels_)
    assert model.transform(frame).columns[5] == "inspectedkmeans5"
    single = fit(BLOBS.astype(np.float32), 6)
    assert single.cluster_centers_.dtype == np.float32
    assert single.inertia_ == pytest.approx(plain.inertia_, rel=1e-5)


def test_in_a_pipeline_and_a_grid_search():
    pipeline = make_pipeline(StandardScaler(), InspectedKMeans(random_state=0))
    search = GridSearchCV(pipeline, {"inspectedkmeans__n_clusters": [2, 15]}, cv=2).fit(BLOBS)
    assert search.best_params_ == {"inspectedkmeans__n_clusters": 15}


def test_inputs_are_left_alone():
    inputs = BLOBS.copy(), np.arange(400.0), BLOBS[:5].copy()
    copies = [array.copy() for array in inputs]
    fit(inputs[0], 5, inputs[1], init=inputs[2])
    for array, copy in zip(inputs, copies, strict=True):
        assert_array_equal(array, copy)


def test_progress_is_shown_on_request(capsys):
    quiet = fit(BLOBS, 6)
    assert capsys.readouterr() == ("", "")
    fit(BLOBS, 6, verbose=1)
    assert float(capsys.readouterr().err.split("inertia=")[-1].split("]")[0]) == pytest.approx(
        quiet.inertia_
    )
