"""Each scored add, drop and swap, against the objective and against plain linear algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.special import expit
from sklearn.linear_model import Lasso

from runinspect._models.mcp import penalties
from runinspect.estimators._lhalf import model as lhalf_model
from runinspect.estimators._lhalf import moves as lhalf_moves
from runinspect.estimators._mcp import moves as mcp_moves
from runinspect.estimators._mcp import newton
from runinspect.estimators._sparse import arrays
from runinspect.estimators._sparse.columns import Columns

P, USED = 12, [0, 2, 4, 7, 9]


def regression(seed, n):
    """Correlated features, of which the first five matter. `USED` has only three of those."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, P)) + rng.normal(size=(n, 1))
    return X, X[:, :5] @ [1, -1, 0.7, 0.5, -0.8] + rng.logistic(size=n)


def best_move(x, gradient, hessian, penalty, slopes, leaving, entering):
    """The gain and end of a move on a quadratic, with the kept features' penalty made linear."""
    kept = [j for j in np.flatnonzero(x) if j != leaving]

    def end(value):
        step = np.zeros(len(x))
        if leaving is not None:
            step[leaving] = -x[leaving]
        if entering is not None:
            step[entering] = value
        right = (gradient + slopes + hessian @ step)[kept]
        step[kept] = -np.linalg.solve(hessian[np.ix_(kept, kept)], right)
        change = gradient @ step + step @ hessian @ step / 2 + slopes[kept] @ step[kept]
        saved = 0 if leaving is None else penalty(x[leaving])
        return change + penalty(value) - saved, x + step

    if entering is None:
        return -end(0.0)[0], end(0.0)[1]
    grid = np.concatenate([-np.geomspace(5, 1e-3, 25), np.geomspace(1e-3, 5, 25)])
    changes = np.array([end(value)[0] for value in grid])
    dips = [i for i in range(1, 49) if changes[i] < min(changes[[i - 1, i + 1]])]
    dips = [i for i in dips if grid[i - 1] * grid[i + 1] > 0]
    if not dips:
        return -np.inf, None
    found = minimize_scalar(lambda value: end(value)[0], tuple(grid[dips[0] - 1 : dips[0] + 2]))
    return -found.fun, end(found.x)[1]


def best_moves(x, *quadratic, unpenalised=0):
    """For each feature, the gain and end of its best move."""
    used = [j for j in np.flatnonzero(x) if j >= unpenalised]
    moves = {j: best_move(x, *quadratic, j, None) for j in used}
    for j in np.flatnonzero(x == 0):
        options = [best_move(x, *quadratic, leaving, j) for leaving in [None, *used]]
        moves[j] = max(options, key=lambda move: move[0])
    return moves


def lhalf_case(seed):
    X, y = regression(seed, 60)
    problem, x = lhalf_model.Quadratic(X.T @ X, X.T @ y, 3.0), np.zeros(P)
    x[USED] = np.linalg.lstsq(X[:, USED], y)[0]
    model = lhalf_model.factorise(problem.gram[USED], problem.gram.diagonal(), x, spare=P)
    lhalf_model.refit(problem, model, 1e-20)

    def objective(x):
        return (np.sum((y - X @ x) ** 2) - y @ y) / 2 + problem.lam * np.sqrt(np.abs(x)).sum()

    return problem, model, objective


@pytest.mark.parametrize("seed", range(4))
def test_lhalf_scores_match_brute_force_and_the_objective_gains_as_much(seed):
    problem, model, objective = lhalf_case(seed)
    scores = lhalf_moves.Scores(np.empty(P), np.empty(P, np.intp))
    lhalf_moves.score_moves(model, problem.lam, scores)
    x, gradient = model.x, problem.gram @ model.x - problem.correlations
    slopes = problem.lam / 2 * np.sign(x) / np.sqrt(np.abs(x) + 1e-300)
    expected = best_moves(x, gradient, problem.gram, lambda t: problem.lam * abs(t) ** 0.5, slopes)
    assert max(gain for gain, _ in expected.values()) > 1
    for j, (gain, end) in expected.items():
        if gain > 0 or x[j] != 0:  # the series is rough only for entries that cannot pay
            assert scores.gains[j] == pytest.approx(gain, rel=0.01, abs=0.02)
            if (end * x >= 0).all():  # then the tangent lies above the penalty
                assert objective(x) - objective(end) >= scores.gains[j] - 0.02
        else:
            assert scores.gains[j] <= 0


@pytest.mark.parametrize("seed", range(4))
def test_each_lhalf_move_changes_the_objective_as_predicted(seed):
    problem, start, objective = lhalf_case(seed)
    moved, made = np.empty(P + 1), 0
    for slot in range(-1, start.size[0]):
        for feature in [-1, *np.flatnonzero(start.x == 0)]:
            change = lhalf_moves.try_move(start, problem.lam, slot, feature, moved)
            if change == np.inf:
                continue
            model, made = start.copy(), made + 1
            lhalf_moves.make_move(problem.gram, model, slot, feature, moved)
            assert change == pytest.approx(objective(model.x) - objective(start.x), abs=1e-9)
            assert lhalf_model.evaluate(problem, model) == pytest.approx(objective(model.x))

            k = model.size[0]
            cross = problem.gram[model.support[:k]]
            inverse = np.linalg.inv(cross[:, model.support[:k]])
            assert_allclose(model.inverse[:k, :k], inverse, atol=1e-12)
            assert_allclose(model.projections[:k], inverse @ cross, atol=1e-10)
            left = np.diag(problem.gram - cross.T @ inverse @ cross)
            assert_allclose(model.residual_norms, left, atol=1e-9)
    assert made > 15


@pytest.mark.parametrize("l1", [1.0, 20.0])
def test_the_active_set_lasso_matches_scikit_learn(l1):
    X, y = regression(0, 60)
    problem = lhalf_model.Quadratic(X.T @ X, X.T @ y, 0.0, l1)
    model = lhalf_model.factorise(problem.gram[:0], problem.gram.diagonal(), np.zeros(P), spare=P)
    lhalf_model.solve_lasso(problem, model)
    peer = Lasso(l1 / 60, fit_intercept=False, tol=1e-14).fit(X, y)
    assert_allclose(model.x, peer.coef_, atol=1e-9)


@pytest.mark.parametrize(("seed", "form", "ridge"), [(0, np.array, 0), (1, sparse.csr_array, 0.01)])
@pytest.mark.parametrize(("alpha", "gamma"), [(0.03, 3.0), (0.01, 100.0)], ids=["flat", "sloped"])
def test_mcp_scores_match_brute_force_and_come_near_the_objectives_gain(
    alpha, gamma, seed, form, ridge
):
    X, y = regression(seed, 2000)
    signs, ridges = np.where(y > 0, 1.0, -1.0), ridge * (np.arange(P) > 0)
    weights = np.random.default_rng(seed).dirichlet(np.full(2000, 5))
    features, columns = Columns.of(form(X.T.copy())), X.T * signs
    problem, x = (
        newton.Logistic(features, ridges * 1.0, signs, weights, 1, alpha, gamma),
        np.zeros(P),
    )
    used = np.array([1.0, 0.5, -0.5, 0.1, 0.1])
    newton.refit(problem.take(USED), used, 1e-16, np.inf)
    x[USED] = used

    def objective(x):
        loss = np.logaddexp(0, -x @ columns) @ weights + ridges @ x**2 / 2
        return loss + penalties(x[1:], alpha, gamma).sum()

    wrong = expit(-x @ columns)
    gradient = ridges * x - columns @ (weights * wrong)
    hessian = np.diag(ridges) + columns * weights * wrong * (1 - wrong) @ columns.T
    slopes = np.sign(x) * np.maximum(alpha - np.abs(x) / gamma, 0) * (np.arange(P) > 0)
    quadratic = gradient, hessian, lambda t: penalties(t, alpha, gamma), slopes
    expected = best_moves(x, *quadratic, unpenalised=1)

    moves = mcp_moves.Moves(np.empty(P), np.zeros((P, P)))
    mcp_moves.score_moves(problem, x, np.flatnonzero(x), np.zeros(P, bool), moves)
    assert moves.gains[0] == -np.inf and moves.gains.max() > 0.01
    for j, point in zip(np.argsort(-moves.gains, kind="stable"), moves.points, strict=True):
        gain, end = expected.get(j, (-np.inf, None))
        if gain > 0 or (j > 0 and x[j] != 0):
            assert moves.gains[j] == pytest.approx(gain, rel=1e-5, abs=1e-9)
            assert_allclose(point, end, atol=1e-5)
            assert objective(x) - objective(point) == pytest.approx(
                gain, rel=0.25 if gain > 0 else 0.5, abs=1e-3
            )
        else:
            assert moves.gains[j] <= 0

    barred = moves.gains == moves.gains.max()
    mcp_moves.score_moves(problem, x, np.flatnonzero(x), barred, moves)
    assert moves.gains[barred] == -np.inf


def test_inner_products_are_the_same_in_blocks(monkeypatch):
    monkeypatch.setattr(arrays, "BLAS_BLOCK", 1)
    left, right = np.random.default_rng(0).normal(size=(2, 3, 700))
    assert_allclose(arrays.inner_products(left, right), left @ right.T)
