"""LHalfRegressor against the best of skglm cold, along a warm path, and reweighted."""

import numpy as np
from skglm.datafits import Quadratic
from skglm.experimental import IterativeReweightedL1
from skglm.penalties import L0_5
from skglm.solvers import AndersonCD
from sklearn.linear_model import LassoCV

from benchmarks.estimators.sparse_comparison import Comparison
from runinspect.estimators import LHalfRegressor


class LHalfComparison(Comparison):
    name, estimator, classes = "lhalf", LHalfRegressor, False
    error_name = "Held-out MSE ÷ variance"
    ws_strategy = "fixpoint"  # zero is always stationary, so the default would never leave it
    settings = ((0.1, {}), (0.02, {}), (0.004, {}))

    def top_alpha(self, case):
        return np.max((case.gradients() / 1.5) ** 1.5 / np.sqrt(case.mean_squares + 1e-300))

    def skglm_problem(self, alpha):
        return Quadratic(), L0_5(alpha)

    def objective(self, case, fit, alpha):
        residuals = case.y - case.X @ fit[:-1] - fit[-1]
        return np.mean(residuals**2) / 2 + alpha * np.sqrt(np.abs(fit[:-1])).sum()

    def error(self, case, fit):
        return np.mean((case.y_test - case.X_test @ fit[:-1] - fit[-1]) ** 2)

    def other_recipes(self, case, alpha):
        # It has no intercept, and needs none once y is centred as X is.
        solver, level = AndersonCD(fit_intercept=False, max_epochs=5000), case.y.mean()
        model = IterativeReweightedL1(penalty=L0_5(alpha), solver=solver)
        return {"reweighted": np.append(model.fit(case.X, case.y - level).coef_, level)}

    def tuned_lasso(self):
        return LassoCV(alphas=30)


def main() -> None:
    title = "Fat in meat, from its infrared spectrum (161 rows, 100 features)"
    LHalfComparison().run("meats", np.geomspace(0.001, 0.3, 10), title)
