"""k-means that inspects its local minima."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy.spatial.distance import cdist
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags, check_array, check_random_state
from sklearn.utils._param_validation import Interval, StrOptions
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from runinspect._models.kmeans import nearest_centres
from runinspect._result import Array
from runinspect.estimators._dense import as_dense
from runinspect.estimators._kmeans.moves import Cloud
from runinspect.estimators._kmeans.search import CentreSearch, best_start
from runinspect.estimators._kmeans.seeding import seeded_start
from runinspect.estimators._kmeans.tiles import distinct_points, make_cloud, neighbourly_order


class InspectedKMeans(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator
):
    """k-means that escapes local minima by moving centres. It stands in for `KMeans`.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters.
    init : {"k-means++", "random"}, callable or array-like, default="k-means++"
        The start, as in `KMeans`: an array has shape (n_clusters, n_features), and a callable
        is called as ``init(X, n_clusters, random_state=random_state)``.
    n_init : int or "auto", default="auto"
        Starts to run, of which the best is inspected. "auto" is 1, and so is any number when
        `init` is an array. More `patience` is a better use of the time.
    max_iter : int, default=300
        The most sweeps over the data in one run.
    tol : float, default=1e-4
        The share of the inertia that `patience` trials must gain for the search to go on.
    patience : int or "auto", default="auto"
        See `tol`. "auto" is ``160 + n_clusters``, and 0 turns inspection off.
    verbose : int, default=0
        If positive, show the trials made and the inertia on a progress line.
    random_state : int, RandomState or None, default=None
        An int makes the fit repeatable, on any number of threads.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
    labels_ : ndarray of shape (n_samples,)
        The nearest centre of each row.
    inertia_, objective_ : float
        The weighted sum of squared distances to the nearest centre.
    n_escapes_ : int
        How often inspection found a lower minimum.
    n_iter_ : int
        Sweeps in all the runs, not counting those of trials.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Only if X had column names.

    Examples
    --------
    >>> X = [[0], [1], [10], [11], [20], [21]]
    >>> model = InspectedKMeans(3, init=[[0], [1], [15]], random_state=0).fit(X)
    >>> model.inertia_, model.n_escapes_
    (1.5, 1)
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "n_clusters": [Interval(Integral, 1, None, closed="left")],
        "init": [StrOptions({"k-means++", "random"}), callable, "array-like"],
        "n_init": [StrOptions({"auto"}), Interval(Integral, 1, None, closed="left")],
        "max_iter": [Interval(Integral, 1, None, closed="left")],
        "tol": [Interval(Real, 0, None, closed="left")],
        "patience": [StrOptions({"auto"}), Interval(Integral, 0, None, closed="left")],
        "verbose": ["verbose"],
        "random_state": ["random_state"],
    }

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
        """Cluster the rows of X, which is made dense if it is sparse. `y` is ignored."""
        self._validate_params()
        data = self._read(X, reset=True)
        weights = _read_weights(sample_weight, data)
        if not weights.any():
            raise ValueError("`sample_weight` must have a weight that is not zero.")
        if len(data) < self.n_clusters:
            raise ValueError(f"n_samples={len(data)} should be >= n_clusters={self.n_clusters}.")
        random_state = check_random_state(self.random_state)
        seed, starts = random_state.randint(2**31 - 1), self._given_starts(data, random_state)

        points = _as_double(data)
        origin = np.median(points[:: 1 + len(points) // 256], axis=0)
        reach = max((points.max(axis=0) - origin).max(), (origin - points.min(axis=0)).max())
        if reach and not 1e-140 < reach < 1e140:
            raise ValueError(f"X spans {reach:.0e}, whose square float64 cannot sum. Rescale it.")
        for precision in (np.float32, np.float64):
            centres = self._search(points, weights, origin, starts, seed, precision)
            self.cluster_centers_ = centres.astype(data.dtype)
            self.labels_, distances = self._nearest(points)
            self.inertia_ = self.objective_ = float((distances * weights).sum())
            if _single_precision_resolves(centres - origin, self.labels_, distances, weights):
                break

        self._n_features_out = self.n_clusters
        if (found := np.count_nonzero(np.bincount(self.labels_))) < self.n_clusters:
            warnings.warn(
                f"Found {found} distinct clusters, not n_clusters={self.n_clusters}. "
                "X has too few distinct rows of positive weight.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    def fit_transform(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> NDArray[np.floating]:
        """`fit`, then `transform`."""
        return self.fit(X, sample_weight=sample_weight).transform(X)

    def predict(self, X: ArrayLike) -> NDArray[np.int32]:
        """The nearest centre of each row."""
        check_is_fitted(self)
        return self._nearest(self._read(X))[0]

    def transform(self, X: ArrayLike) -> NDArray[np.floating]:
        """The distance from each row to each centre."""
        check_is_fitted(self)
        data = self._read(X)
        return cdist(data, self.cluster_centers_).astype(data.dtype, copy=False)

    def score(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """Minus the inertia of X. `y` is ignored."""
        check_is_fitted(self)
        data = self._read(X)
        weights = _read_weights(sample_weight, data)
        return -float((self._nearest(data)[1] * weights).sum())

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _read(self, X: ArrayLike, reset: bool = False) -> NDArray[np.floating]:
        dtype = [np.float64, np.float32]
        data = validate_data(self, X, reset=reset, accept_sparse="csr", dtype=dtype, order="C")
        return as_dense(data, "Reduce it first, as with TruncatedSVD.")

    def _nearest(self, data: NDArray[np.floating]) -> tuple[NDArray[np.int32], Array]:
        labels, distances = nearest_centres(_as_double(data), _as_double(self.cluster_centers_))
        return labels.astype(np.int32), distances

    @property
    def _n_starts(self) -> int:
        return 1 if self.n_init == "auto" else int(self.n_init)

    def _given_starts(self, data: NDArray[np.floating], random_state: Any) -> list[Array]:
        """The starts from an `init` that is an array or a callable."""
        if isinstance(self.init, str):
            return []
        starts = [self.init]
        if callable(self.init):
            starts = [
                self.init(data, self.n_clusters, random_state=random_state)
                for _ in range(self._n_starts)
            ]
        starts = [check_array(start, dtype=np.float64, input_name="init") for start in starts]
        shape = (self.n_clusters, data.shape[1])
        if wrong := [start.shape for start in starts if start.shape != shape]:
            raise ValueError(
                f"`init` has shape {wrong[0]}, not (n_clusters, n_features) = {shape}."
            )
        return starts

    def _draw_start(self, cloud: Cloud, rng: np.random.Generator) -> Array:
        k, (points, weights, *_) = self.n_clusters, cloud
        if self.init == "random":
            return points[rng.choice(len(points), k, replace=False, p=weights / weights.sum())]
        return seeded_start(cloud, k, rng)

    def _search(
        self,
        points: Array,
        weights: Array,
        origin: Array,
        starts: list[Array],
        seed: int,
        precision: DTypeLike,
    ) -> Array:
        """The centres. Sets `n_escapes_` and `n_iter_`."""
        k, rng = self.n_clusters, np.random.default_rng(seed)
        points, weights = distinct_points(points, weights)
        if len(points) <= k:
            self.n_escapes_, self.n_iter_ = 0, 1
            return points[np.arange(k) % len(points)]

        points -= origin
        length, heaviest = max(points.max(), -points.min()) or 1.0, weights.max()
        points /= length
        order = neighbourly_order(points)
        points = points[order]
        cloud = make_cloud(points, weights[order] / heaviest, precision)
        starts = [np.ascontiguousarray((start - origin) / length) for start in starts]
        starts = starts or [self._draw_start(cloud, rng) for _ in range(self._n_starts)]
        with self._progress(heaviest * length**2) as report:
            cloud, partition, sweeps = best_start(cloud, starts, int(self.max_iter))
            search = CentreSearch(
                cloud,
                partition,
                rng,
                patience=160 + k if self.patience == "auto" else int(self.patience),
                tol=self.tol,
                max_sweeps=int(self.max_iter),
                report=report,
            )
            loop = search.solve()
        self.n_escapes_ = len(loop.escapes)
        self.n_iter_ = sweeps + sum(end.nit for end in loop.runs)
        return search.partition.centres * length + origin

    @contextmanager
    def _progress(self, unit: float) -> Iterator[Callable[[int, float], None]]:
        if not self.verbose:
            yield lambda trials, inertia: None
            return
        from tqdm.auto import tqdm

        with tqdm(desc=type(self).__name__, unit=" trials") as bar:

            def report(trials: int, inertia: float) -> None:
                bar.set_postfix_str(f"inertia={inertia * unit:.7g}", refresh=False)
                bar.update(trials)

            yield report


def _read_weights(sample_weight: ArrayLike | None, data: NDArray[np.floating]) -> Array:
    return _check_sample_weight(sample_weight, data, dtype=np.float64, ensure_non_negative=True)


def _as_double(array: NDArray[np.floating]) -> Array:
    """One array type for the kernels, each new one being another compilation."""
    return np.require(array, np.float64, ["C", "W", "E"])


def _single_precision_resolves(
    centres: Array, labels: NDArray[np.int32], distances: Array, weights: Array
) -> bool:
    """Whether the clusters, at `centres` from the origin, are far wider than float32's spacing."""
    sizes = np.sqrt((centres**2).sum(axis=1))
    spacing = 1e-7 * sizes + 1e-17 * sizes.max()  # the second term is for squares that underflow
    blur = (weights * np.sqrt(distances) * spacing[labels]).sum()
    return bool(blur <= 1e-3 * (weights * distances).sum())
