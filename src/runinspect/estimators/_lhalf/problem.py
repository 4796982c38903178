"""l1/2 regression, |y − Xw|² / (2n) + α Σ √|wⱼ|, and its local solver."""

import numpy as np

from runinspect._models import lhalf
from runinspect._models.jit import kernel
from runinspect._result import Array, RunEnd
from runinspect.estimators._lhalf.data import LeastSquares
from runinspect.estimators._lhalf.model import Quadratic, factorise, refit
from runinspect.estimators._lhalf.start import graduated_start
from runinspect.estimators._lhalf.working_set import LHalfWorkingSet
from runinspect.estimators._sparse.arrays import Indices, inner_products, largest
from runinspect.estimators._sparse.work import LHALF_BUDGET, MAX_ROUNDS, Work

_SWEEPS = 5  # of coordinate descent, before each refit


class LHalfProblem:
    """The objective at one α."""

    unpenalised = 0

    def __init__(self, data: LeastSquares, alpha: float) -> None:
        self.data = data
        self.lam = data.n * alpha  # the paper's λ, which goes with a summed loss
        self.work = Work(LHALF_BUDGET, data.n, len(data.columns))
        # A feature can leave zero once its inner product with the residuals exceeds this.
        self.thresholds = 1.5 * self.lam ** (2 / 3) * np.cbrt(data.norms)
        self.thresholds[self.thresholds == 0] = np.inf

    def objective(self, x: Array) -> float:
        support = x.nonzero()[0]
        design = self.data.columns[support].T
        return lhalf.objective(design, self.data.response, x[support], self.lam) / self.data.n

    def start(self) -> Array:
        return graduated_start(self.data, self.lam)

    def run(self, x: Array, value: float) -> RunEnd:
        """The paper's coordinate descent on the features that can move, with exact refits."""
        rounds = 0
        while rounds < MAX_ROUNDS:
            violations = np.abs(self.data.columns @ self.data.residuals(x)) / self.thresholds
            self.work.charge(entries=self.data.columns.size)
            violations[x != 0] = np.inf
            k, movable = int(np.count_nonzero(x)), int(np.count_nonzero(violations > 1))
            if movable == 0 or (rounds > 0 and movable == k):
                break
            features = largest(violations, min(movable, 2 * k + 10))
            new = np.zeros(len(x))
            new[features] = self._solve_on(features, x[features])
            if not (after := self.objective(new)) < value:
                break
            x, value, rounds = new, after, rounds + 1
        return RunEnd(x, value, rounds)

    def _solve_on(self, features: Indices, x: Array) -> Array:
        columns = self.data.columns[features]
        gram = inner_products(columns, columns)
        problem = Quadratic(gram, self.data.correlations[features], self.lam)
        _coordinate_descent(problem, 1 / gram.diagonal(), x)
        model = factorise(gram[x != 0], gram.diagonal(), x)
        refit(problem, model, 1e-20)
        self.work.charge(calls=6, products=len(x) * (columns.size + 2 * gram.size))
        return model.x

    def working_set(self, x: Array) -> LHalfWorkingSet:
        return LHalfWorkingSet(self.data, self.lam, x, self.work)


@kernel()
def _coordinate_descent(problem: Quadratic, steps: Array, x: Array) -> None:
    """In place, since a kernel that returns an array to Python breaks at Ctrl-C."""
    gram, correlations, lam, _ = problem
    end, _ = lhalf.coordinate_descent(gram, correlations, x, lam, steps, 1e-300, _SWEEPS)
    for j in range(len(x)):
        x[j] = end[j]
