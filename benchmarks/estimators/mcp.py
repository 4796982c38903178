"""MCPClassifier against the best of skglm cold and along warm paths."""

import numpy as np
from skglm.datafits import Logistic
from skglm.penalties import MCPenalty
from skglm.solvers import ProxNewton
from sklearn.linear_model import LogisticRegressionCV

from benchmarks.estimators.sparse_comparison import Comparison
from runinspect.estimators import MCPClassifier


class MCPComparison(Comparison):
    name, estimator, classes = "mcp", MCPClassifier, True
    error_name = "Held-out error rate"
    settings = ((0.5, {"gamma": 3.0}), (0.2, {"gamma": 3.0}), (0.1, {"gamma": 30.0}))

    def top_alpha(self, case):
        return case.gradients().max() / 2

    def skglm_problem(self, alpha, gamma):
        return Logistic(), MCPenalty(alpha, gamma)

    def objective(self, case, fit, alpha, gamma):
        sizes = np.minimum(np.abs(fit[:-1]), gamma * alpha)
        loss = np.logaddexp(0, -case.y * (case.X @ fit[:-1] + fit[-1])).mean()
        return loss + np.sum(alpha * sizes - sizes**2 / (2 * gamma))

    def error(self, case, fit):
        return np.mean((case.X_test @ fit[:-1] + fit[-1] > 0) != (case.y_test > 0))

    def other_recipes(self, case, alpha, gamma):
        solver = ProxNewton(max_iter=10, max_pn_iter=10)  # it seldom converges under MCP
        return {"Newton path": self.path(case, alpha, 10, solver, gamma=gamma)}

    def tuned_lasso(self):
        return LogisticRegressionCV(
            Cs=np.geomspace(0.01, 3, 8),
            l1_ratios=[1],
            solver="liblinear",
            scoring="neg_log_loss",
            tol=1e-3,  # the default takes minutes on some of these
            random_state=0,
        )


def main() -> None:
    title = "Cognitive impairment, in Alzheimer's disease data (249 rows, 129 features; gamma = 3)"
    MCPComparison().run("Alzheimer", np.geomspace(0.15, 1, 10), title, gamma=3.0)
