"""l1/2 regression, |y − Xw|² / (2n) + α Σ √|wⱼ|: its local solver, and its working sets."""

import math

import numpy as np
from scipy.linalg import lapack
from scipy.special import gammaln

from runinspect._models import lhalf
from runinspect._result import Array, RunEnd
from runinspect.estimators._lhalf import moves
from runinspect.estimators._lhalf.start import graduated_start
from runinspect.estimators._sparse.support import (
    DEPENDENT,
    Fit,
    Indices,
    Mask,
    independent_inverse,
    largest,
)


def _compressed(columns: Array, response: Array) -> tuple[Array, Array]:
    """Tall data as at most p + 1 rows with the same inner products, and so the same objective."""
    gram = np.pad(columns @ columns.T, (0, 1), constant_values=response @ response)
    gram[-1, :-1] = gram[:-1, -1] = columns @ response
    norms = np.sqrt(gram.diagonal())
    scale = 1 / np.where(norms > 0, norms, 1)
    gram *= scale
    gram *= scale[:, None]
    factor, order, rank, _ = lapack.dpstrf(gram.T, overwrite_a=True)
    rows = np.zeros((len(gram), max(rank, 1)))
    for place, feature in enumerate(order - 1):
        filled = min(place + 1, rank)  # LAPACK leaves the rest of its input in `factor`
        rows[feature, :filled] = factor[:filled, place]
    rows *= norms[:, None]
    return rows[:-1], rows[-1]


class LHalfProblem:
    """`columns` holds one feature a row. Without an `alpha`, it is set from the noise."""

    free = 0

    def __init__(self, columns: Array, response: Array, alpha: float | None) -> None:
        p, self.n = columns.shape
        if 2 * p <= self.n and p <= 1000:
            columns, response = _compressed(columns, response)
        self.columns, self.response = columns, response
        self.norms = np.einsum("ji,ji->j", columns, columns)
        self.correlations = columns @ response
        self.work = 0.0
        self.alpha = self._alpha_from_noise() if alpha is None else alpha

    @property
    def lam(self) -> float:
        """The paper's λ, which the kernels take: their loss is a sum, not a mean."""
        return self.n * self.alpha

    def objective(self, x: Array) -> float:
        support = x.nonzero()[0]
        design = self.columns[support].T
        return lhalf.objective(design, self.response, x[support], self.lam) / self.n

    def budget(self, x: Array) -> float:
        k = np.count_nonzero(x)  # local minima multiply as k nears n
        return float(1.7e6 + 32 * self.n * (len(x) + k) + 1.3e5 * k * min(k / self.n, 1))

    def residuals(self, x: Array) -> Array:
        support = x.nonzero()[0]
        return self.response - x[support] @ self.columns[support]

    def start(self) -> Array:
        return graduated_start(self.columns, self.response, self.norms, self.lam)

    def run(self, x: Array, value: float) -> RunEnd:
        """The paper's coordinate descent on the features that can move, with exact refits."""
        thresholds = 1.5 * self.lam ** (2 / 3) * np.cbrt(self.norms)
        thresholds[thresholds == 0] = np.inf
        rounds = 0
        while rounds < 100:
            urges = np.abs(self.columns @ self.residuals(x)) / thresholds
            urges[x != 0] = np.inf
            k, movable = int(np.count_nonzero(x)), int(np.count_nonzero(urges > 1))
            if movable == 0 or (rounds > 0 and movable == k):
                break
            features = largest(urges, min(movable, 2 * k + 10))
            new = np.zeros(len(x))
            new[features] = self._solve_on(features, x[features])
            if not (after := self.objective(new)) < value:
                break
            x, value, rounds = new, after, rounds + 1
        return RunEnd(x, value, rounds)

    def _solve_on(self, features: Indices, x: Array) -> Array:
        columns, correlations = self.columns[features], self.correlations[features]
        gram = columns @ columns.T
        steps = 1 / gram.diagonal()
        x, _ = lhalf.coordinate_descent(gram, correlations, x, self.lam, steps, 1e-300, 5)
        support = x.nonzero()[0]
        support, inverse, x = _reduced(gram[support], support, x)
        k, m = len(support), len(x)
        model = (np.empty((k, 0)), inverse, np.empty(0), support, k)  # no others need tracking
        moves.refit(gram, correlations, *model, x, self.lam, 1e-20, np.empty(m))
        self.work += 1e5 + 0.3 * self.columns.size
        self.work += m * (0.02 * columns.size + m * (0.04 * m + 15))
        return x

    def working_set(self, x: Array) -> "LHalfWorkingSet":
        return LHalfWorkingSet(self, x)

    def _alpha_from_noise(self) -> float:
        """The α at which a feature needs a z-score of √(2 log p) to enter.

        The noise is that of the best fit along a path, by the extended BIC.
        """
        varying = self.norms > 0
        n, p, x = self.n, int(varying.sum()), np.zeros(len(self.columns))
        entries = np.abs(self.correlations[varying] / 1.5) ** 1.5 / np.sqrt(self.norms[varying])
        top, total = entries.max(initial=0), self.response @ self.response
        if top == 0 or total == 0:
            return 1.0  # the fit is zero for every α
        best, variance, best_k = n * math.log(total), total / n, 0
        for halvings in range(1, 30):
            self.alpha = float(top / n / 2**halvings)
            x = self.run(x, self.objective(x)).x
            k, residuals = int(np.count_nonzero(x)), self.residuals(x)
            if k > min(n / 2, 3 * best_k + 30):
                break
            squares = max(residuals @ residuals, 1e-12 * total)
            choices = gammaln(p + 1) - gammaln(k + 1) - gammaln(p - k + 1)
            criterion = n * math.log(squares) + k * math.log(n) + 2 * choices
            if criterion < best:
                best, variance, best_k = criterion, squares / max(n - k - 1, 1), k
        threshold = math.sqrt(2 * math.log(max(p, 3)) * variance / n)
        return float((threshold / 1.5) ** 1.5 * (np.median(self.norms[varying]) / n) ** 0.25)


def _reduced(cross: Array, support: Indices, x: Array) -> tuple[Indices, Array, Array]:
    """An independent part of `support`, its inverse Gram matrix, and x's fit on it alone."""
    kept, inverse = independent_inverse(cross[:, support])
    if len(kept) < len(support):
        folded = inverse @ (cross[kept] @ x)
        x = np.zeros(len(x))
        x[support[kept]] = folded
    return support[kept], inverse, x


class LHalfWorkingSet:
    """The model's features and those with the best moves, held as their Gram matrix."""

    def __init__(self, problem: LHalfProblem, x: Array) -> None:
        self.problem = problem
        (p, rows), support = problem.columns.shape, x.nonzero()[0]
        size = 3 * len(support) // 2 + 180
        self.features = np.arange(p) if 1.5 * size >= p else self._promising(x, size)
        columns, x = problem.columns[self.features], x[self.features]
        self.gram = columns @ columns.T
        self.correlations = problem.correlations[self.features]
        self.floors = DEPENDENT * self.gram.diagonal()
        self.offset = problem.response @ problem.response / 2

        support = x.nonzero()[0]
        support, inverse, x = _reduced(self.gram[support], support, x)
        k, m = len(support), len(x)
        room = min(m, k + k // 4 + 16)
        fits, padded, places = np.zeros((room, m)), np.zeros((room, room)), np.zeros(room, np.intp)
        fits[:k], padded[:k, :k], places[:k] = inverse @ self.gram[support], inverse, support
        rests = self.gram.diagonal() - np.einsum("ij,ij->j", fits[:k], self.gram[support])
        self.start = Fit(x, math.inf, (fits, padded, rests, places, k))
        problem.work += 1e5 + 0.02 * m * (m * rows + 3 * k * k) + 3 * m * m

    def _promising(self, x: Array, size: int) -> Indices:
        problem, support = self.problem, x.nonzero()[0]
        gradient = -(problem.columns @ problem.residuals(x))
        gains = np.abs(gradient) / np.sqrt(problem.norms + 1e-300)
        if len(support):
            cross = problem.columns[support] @ problem.columns.T
            kept, inverse = independent_inverse(cross[:, support])
            cross = cross[kept]
            fits = inverse @ cross
            rests = problem.norms - np.einsum("ij,ij->j", fits, cross)
            model = (fits, inverse, rests, DEPENDENT * problem.norms, support[kept])
            # Scored at a lower price, so that features which cannot enter yet are ranked too.
            moves.score_moves(
                *model, x, gradient, 0.3 * problem.lam, gains, np.empty(len(x), np.intp)
            )
            problem.work += cross.size * (0.03 * (problem.columns.shape[1] + len(kept)) + 4)
        # A model regrown from nothing begins with the features that fit best alone.
        alone = np.abs(problem.correlations) / np.sqrt(problem.norms + 1e-300)
        gains[support] = gains[largest(alone, 30)] = np.inf
        gains[:: len(x) // 60 + 1] = np.inf  # for variety: the best moves are often all alike
        return largest(gains, size)

    def descend(self, fit: Fit, price: float, barred: Mask) -> Fit:
        *arrays, k = fit.cache
        fits, inverse, rests, support = (array.copy() for array in arrays)
        data, model = (self.gram, self.correlations, self.floors), (fits, inverse, rests, support)
        x, lam = fit.x.copy(), self.problem.lam * price**0.75  # the gain to enter goes as λ^(4/3)
        k, value, passes = moves.descend(*data, *model, k, x, lam, barred)
        self.problem.work += 1.5e4 + 0.2 * passes * (k + 4) * (len(x) + 20)
        return Fit(x, (value + self.offset) / self.problem.n, (*model, k))
