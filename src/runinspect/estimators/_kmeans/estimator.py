"""k-means that inspects its local minima."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import issparse
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags, check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from runinspect._common.result import Array
from runinspect.estimators._compiled import require_compiler, safe_compiling
from runinspect.estimators._kmeans.driver import Starts, cluster
from runinspect.estimators._kmeans.rows import (
    Rows,
    as_array,
    as_rows,
    fits_as_array,
    nearest_centres,
    squared_distances,
)
from runinspect.estimators._kmeans.search import Settings
from runinspect.estimators._validation import (
    ARRAY_LIKE,
    BOOLEAN,
    CALLABLE,
    NON_NEGATIVE,
    RANDOM_STATE,
    checked_parameters,
    checked_sample_weight,
    integer,
    one_of,
)

_RULES = {
    "n_clusters": integer(1),
    "init": one_of("k-means++", "random") + CALLABLE + ARRAY_LIKE,
    "n_init": one_of("auto") + integer(1),
    "max_iter": integer(1),
    "tol": NON_NEGATIVE,
    "patience": one_of("auto") + integer(0),
    "verbose": integer(0) + BOOLEAN,
    "random_state": RANDOM_STATE,
}


class InspectedKMeans(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator
):
    """k-means that escapes local minima by moving centres. Use it in place of ``KMeans``.

    It runs Hartigan's method to a local minimum, and then inspects it by trials. A trial moves a
    centre that is little needed to a point that is badly served, and is kept if a short run from
    there ends lower. X may be dense or sparse. There is no ``algorithm`` or ``copy_x``.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters.
    init : {"k-means++", "random"}, callable or array-like, default="k-means++"
        The start, as in ``KMeans``: an array has shape (n_clusters, n_features), and a callable
        is called as ``init(X, n_clusters, random_state=random_state)``. The X that it gets is
        dense, unless X is sparse and has over 10⁸ cells.
    n_init : int or "auto", default="auto"
        How many starts to run; the best is inspected. "auto" is 1, and an array as ``init`` is run
        once. More ``patience`` is a better use of the time.
    max_iter : int, default=300
        The most sweeps over the data in one run.
    tol : float, default=1e-4
        The search ends when ``patience`` trials lower the inertia by less than this share of it.
    patience : int or "auto", default="auto"
        How many trials may pass without such a gain. 0 turns inspection off. "auto" is
        ``160 + n_clusters``, but at most ``10 * n_clusters`` where X is searched in sparse form.
    verbose : int, default=0
        If positive, show the trials made and the inertia on a progress line.
    random_state : int, RandomState or None, default=None
        An int makes the fit repeatable, on any number of threads.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
        The centres, which are dense even if X is sparse.
    labels_ : ndarray of shape (n_samples,)
        The nearest centre of each training row.
    inertia_ : float
        The weighted sum of squared distances to the nearest centre.
    objective_ : float
        The same as ``inertia_``.
    n_escapes_ : int
        How many times the fit left a local minimum for a lower point.
    n_iter_ : int
        Sweeps in all the runs, not counting those of trials.
    n_features_in_ : int
        The number of features in the training data.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if the training data had column names that are all strings.

    Notes
    -----
    A sparse matrix is made dense if it is at least half full, or if it has at most 10⁶ cells and is
    at least 5% full. One of up to 10⁸ cells is also made dense if rounding could have misled the
    sparse search. A dense array with under 5% nonzeros is searched as a sparse one.

    The dense search is in single precision. Clusters that are too fine for that get a second search
    in double precision, which compiles once more.

    References
    ----------
    Hartigan (1975), Clustering Algorithms, Wiley, chapter 4.

    Arthur and Vassilvitskii (2007), k-means++: the advantages of careful seeding, SODA.

    Fritzke (1997), The LBG-U method for vector quantization, Neural Processing Letters 5.

    Examples
    --------
    >>> X = [[0], [1], [10], [11], [20], [21]]
    >>> model = InspectedKMeans(3, init=[[0], [1], [15]], random_state=0).fit(X)
    >>> model.inertia_, model.n_escapes_
    (1.5, 1)
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: Any = "k-means++",
        n_init: int | str = "auto",
        max_iter: int = 300,
        tol: float = 1e-4,
        patience: int | str = "auto",
        verbose: int = 0,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.patience = patience
        self.verbose = verbose
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Cluster the rows of X.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to cluster.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), optional
            Each row's weight in the inertia. By default, 1.

        Returns
        -------
        InspectedKMeans
            This estimator, fitted.

        Raises
        ------
        ValueError
            If X has fewer rows than ``n_clusters``.

        Warns
        -----
        sklearn.exceptions.ConvergenceWarning
            If X has too few distinct rows, or rounding may have changed the inertia by over 0.1%.
        """
        require_compiler(self)
        params = checked_parameters(self, _RULES)
        data, k = self._read(X, reset=True), params.n_clusters
        weights = checked_sample_weight(sample_weight, data.shape[0])
        if data.shape[0] < k:
            raise ValueError(f"n_samples={data.shape[0]} should be >= n_clusters={k}.")
        random_state = check_random_state(params.random_state)
        seed, points = random_state.randint(2**31 - 1), as_rows(data)
        count = 1 if params.n_init == "auto" else params.n_init
        starts = Starts(self._given_centres(data, k, count, random_state) or params.init, count)
        patience = _default_patience(points, k) if params.patience == "auto" else params.patience

        with safe_compiling(self), self._progress() as report:
            settings = Settings(k, patience, params.tol, params.max_iter, report)
            found = cluster(points, weights, starts, settings, seed)
        centres, labels, distances = found.centres.astype(data.dtype), found.labels, found.distances
        if data.dtype != np.float64:  # rounding moved the centres
            labels, distances = nearest_centres(points, centres.astype(np.float64))
        self.cluster_centers_, self.labels_ = centres, labels.astype(np.int32)
        self.inertia_ = self.objective_ = float((distances * weights).sum())
        self.n_escapes_, self.n_iter_, self._n_features_out = found.escapes, found.sweeps, k

        if not found.precise:
            _warn(
                "The clusters are so narrow, beside the distances between them, that rounding may "
                "have misled the search. Scale the columns of X, or drop its most extreme rows."
            )
        if (distinct := np.count_nonzero(np.bincount(labels))) < k:
            _warn(
                f"Found {distinct} distinct clusters, not n_clusters={k}. "
                "X has too few distinct rows of positive weight."
            )
        return self

    def fit_predict(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> NDArray[np.int32]:
        """Cluster the rows of X, and return ``labels_``.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to cluster.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), optional
            Each row's weight in the inertia. By default, 1.

        Returns
        -------
        ndarray of shape (n_samples,)
            The index of each row's nearest centre.
        """
        return self.fit(X, sample_weight=sample_weight).labels_

    def fit_transform(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> NDArray[np.floating]:
        """Cluster the rows of X, and return their distances to the centres.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to cluster.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), optional
            Each row's weight in the inertia. By default, 1.

        Returns
        -------
        ndarray of shape (n_samples, n_clusters)
            The Euclidean distance from each row to each centre.
        """
        return self.fit(X, sample_weight=sample_weight).transform(X)

    def predict(self, X: ArrayLike) -> NDArray[np.int32]:
        """Assign each row to its nearest centre.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to assign.

        Returns
        -------
        ndarray of shape (n_samples,)
            The index of each row's nearest centre.
        """
        check_is_fitted(self)
        return self._nearest(self._read(X))[0].astype(np.int32)

    def transform(self, X: ArrayLike) -> NDArray[np.floating]:
        """Measure the distance from each row to each centre.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to measure.

        Returns
        -------
        ndarray of shape (n_samples, n_clusters)
            The Euclidean distance from each row to each centre.
        """
        check_is_fitted(self)
        data = self._read(X)
        centres = np.asarray(self.cluster_centers_, np.float64)
        distances = np.empty((data.shape[0], len(centres)), data.dtype)
        for block, squares in squared_distances(as_rows(data), centres):
            distances[block] = np.sqrt(squares)
        return distances

    def score(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """Score the centres on X, so that higher is better.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The rows to score.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), optional
            Each row's weight in the inertia. By default, 1.

        Returns
        -------
        float
            Minus the inertia of X.
        """
        check_is_fitted(self)
        data = self._read(X)
        weights = checked_sample_weight(sample_weight, data.shape[0])
        return -float((self._nearest(data)[1] * weights).sum())

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _read(self, X: ArrayLike, reset: bool = False) -> Any:
        dtype = [np.float64, np.float32]
        return validate_data(self, X, reset=reset, accept_sparse="csr", dtype=dtype, order="C")

    def _nearest(self, data: Any) -> tuple[NDArray[np.intp], Array]:
        return nearest_centres(as_rows(data), np.asarray(self.cluster_centers_, np.float64))

    def _given_centres(self, data: Any, k: int, count: int, random_state: Any) -> list[Array]:
        """The starts from an `init` that is an array or a callable."""
        if isinstance(self.init, str):
            return []
        starts = [self.init]
        if callable(self.init):
            data = as_array(data) if fits_as_array(data) else data
            starts = [self.init(data, k, random_state=random_state) for _ in range(count)]
        starts = [
            check_array(as_array(start), dtype=np.float64, input_name="init") for start in starts
        ]
        shape = (k, data.shape[1])
        if wrong := [start.shape for start in starts if start.shape != shape]:
            raise ValueError(
                f"`init` has shape {wrong[0]}, not (n_clusters, n_features) = {shape}."
            )
        return starts

    @contextmanager
    def _progress(self) -> Iterator[Callable[[int, float], None]]:
        if not self.verbose:
            yield lambda trials, inertia: None
            return
        from tqdm.auto import tqdm

        with tqdm(desc=type(self).__name__, unit=" trials") as bar:

            def report(trials: int, inertia: float) -> None:
                bar.set_postfix_str(f"inertia={inertia:.7g}", refresh=False)
                bar.update(trials)

            yield report


def _default_patience(points: Rows, k: int) -> int:
    """A sparse trial sweeps two clusters several times, which is most of the data if k is small."""
    return min(160 + k, 10 * k) if issparse(points) else 160 + k


def _warn(message: str) -> None:
    warnings.warn(message, ConvergenceWarning, stacklevel=3)
