import itertools
import pickle
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import brentq
from sklearn.compose import make_column_transformer
from sklearn.exceptions import ConvergenceWarning, InconsistentVersionWarning
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_limits

from runinspect._models.tukey import bisquare_loss
from runinspect.estimators import TukeyRegressor
from runinspect.estimators._tukey.scale import S_CUTOFF, s_scale


def table(columns, text):
    values = np.array(text.split(), float).reshape(columns, -1).T
    return values[:, :-1], values[:, -1]


# Column by column, from R's robustbase, which has them from Rousseeuw and Leroy, "Robust Regression
# and Outlier Detection" (1987), pages 27 and 243. The wood data began with Draper and Smith (1966).
STARS = table(
    2,
    """
    4.37 4.56 4.26 4.56 4.3 4.46 3.84 4.57 4.26 4.37 3.49 4.43 4.48 4.01 4.29 4.42 4.23 4.42
    4.23 3.49 4.29 4.29 4.42 4.49 4.38 4.42 4.29 4.38 4.22 3.48 4.38 4.56 4.45 3.49 4.23 4.62
    4.53 4.45 4.53 4.43 4.38 4.45 4.5 4.45 4.55 4.45 4.42
    5.23 5.74 4.93 5.74 5.19 5.46 4.65 5.27 5.57 5.12 5.73 5.45 5.42 4.05 4.26 4.58 3.94 4.18
    4.18 5.89 4.38 4.22 4.42 4.85 5.02 4.66 4.66 4.9 4.39 6.05 4.42 5.1 5.22 6.29 4.34 5.62 5.1
    5.22 5.18 5.57 4.62 5.06 5.34 5.34 5.54 4.98 4.5
    """,
)
WOOD = table(
    6,
    """
    0.573 0.651 0.606 0.437 0.547 0.444 0.489 0.413 0.536 0.685 0.664 0.703 0.653 0.586 0.534
    0.523 0.58 0.448 0.417 0.528
    0.1059 0.1356 0.1273 0.1591 0.1135 0.1628 0.1231 0.1673 0.1182 0.1564 0.1588 0.1335 0.1395
    0.1114 0.1143 0.132 0.1249 0.1028 0.1687 0.1057
    0.465 0.527 0.494 0.446 0.531 0.429 0.562 0.418 0.592 0.631 0.506 0.519 0.625 0.505 0.521
    0.505 0.546 0.522 0.405 0.424
    0.538 0.545 0.521 0.423 0.519 0.411 0.455 0.43 0.464 0.564 0.481 0.484 0.519 0.565 0.57
    0.612 0.608 0.534 0.415 0.566
    0.841 0.887 0.92 0.992 0.915 0.984 0.824 0.978 0.854 0.914 0.867 0.812 0.892 0.889 0.889
    0.919 0.954 0.918 0.981 0.909
    0.534 0.535 0.57 0.45 0.548 0.431 0.481 0.423 0.475 0.486 0.554 0.519 0.492 0.517 0.502
    0.508 0.52 0.506 0.401 0.568
    """,
)
# Brownlee (1965), as in R's datasets.
STACKLOSS = table(
    4,
    """
    80 80 75 62 62 62 62 62 58 58 58 58 58 58 50 50 50 50 50 56 70
    27 27 25 24 22 23 24 24 23 18 18 17 18 19 18 18 19 19 20 20 20
    89 88 90 87 87 87 93 93 87 80 89 88 82 93 89 86 72 79 80 82 91
    42 37 37 28 18 18 19 20 15 14 14 13 11 12 8 7 8 8 9 15 15
    """,
)

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


def fit(X, y, **options):
    return TukeyRegressor(**{"random_state": 0} | options).fit(X, y)


def with_leverage(n, p, share, seed=0):
    """y = 1 + 2 Σx + noise, but for a first `share` of the rows, far out in x and off the plane."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))
    y = 1 + 2 * X.sum(axis=1) + 0.5 * rng.normal(size=n)
    X[: int(share * n)] += 10
    return X, y


def reference_scale(residuals, p):
    def surplus(scale):
        losses = bisquare_loss(residuals / scale, S_CUTOFF) * 6 / S_CUTOFF**2
        return losses.sum() - (len(residuals) - p) / 2

    return brentq(surplus, 1e-9, 1e9, xtol=1e-14)


X, Y = with_leverage(100, 3, 0.2)


@parametrize_with_checks([TukeyRegressor()])
def test_scikit_learn_checks(estimator, check):
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        check(estimator)


@pytest.mark.parametrize("guess", [1e-30, 1e-3, 1.0, 1e15])
def test_the_scale_solves_its_equation_from_any_guess(guess):
    residuals = np.random.default_rng(0).standard_cauchy(101)
    assert s_scale(residuals, 4, guess) == pytest.approx(reference_scale(residuals, 4), rel=1e-10)


@pytest.mark.parametrize(
    ("data", "scale", "coefficients", "outliers"),
    [
        (STARS, 0.471458, [-4.9694, 2.2532], [11, 20, 30, 34]),
        (WOOD, 0.013517, [0.3784, 0.2165, -0.0808, -0.5639, -0.3982, 0.6046], [4, 6, 8, 19]),
    ],
    ids=["starsCYG", "wood"],
)
def test_the_known_fits_from_every_seed(data, scale, coefficients, outliers):
    for seed in range(25):
        model = fit(*data, random_state=seed)
        assert model.objective_ == model.scale_ == pytest.approx(scale, abs=1e-6)
        assert_allclose([model.intercept_, *model.coef_], coefficients, atol=1e-4)
        far = np.abs(data[1] - model.predict(data[0])) > 2.5 * model.scale_
        assert list(np.flatnonzero(far) + 1) == outliers


def test_no_line_through_two_stars_has_a_lower_scale():
    x, y = STARS[0][:, 0], STARS[1]
    scales = [
        reference_scale(y - y[i] - (x - x[i]) * (y[j] - y[i]) / (x[j] - x[i]), 2)
        for i, j in itertools.combinations(range(len(x)), 2)
        if x[i] != x[j]
    ]
    assert 0.98 * min(scales) < fit(*STARS).scale_ <= min(scales)


@pytest.mark.parametrize("c", [3.44, 4.685])
def test_the_fit_is_least_squares_under_its_own_weights(c):
    model = fit(X, Y, c=c)
    residuals = Y - model.predict(X)
    weights = np.clip(1 - (residuals / (c * model.scale_)) ** 2, 0, None) ** 2
    assert_allclose(model.weights_, weights, atol=1e-10)
    assert_allclose((weights * residuals) @ np.c_[np.ones(100), X], 0, atol=1e-4)


@pytest.mark.parametrize(("n", "p", "share"), [(100, 1, 0.2), (400, 20, 0.35), (3000, 20, 0.35)])
def test_inspection_frees_the_fit_from_leverage_points(n, p, share):
    data = with_leverage(n, p, share)
    stuck, free = fit(*data, n_rounds=0), fit(*data)
    assert stuck.n_escapes_ == 0 < free.n_escapes_
    assert stuck.coef_.mean() < 1
    assert free.objective_ < stuck.objective_
    assert_allclose(free.coef_, 2, atol=0.15)
    assert not free.weights_[: int(share * n)].any()


@pytest.mark.parametrize("n", [300, 3000])
def test_tight_inliers_beat_a_narrowly_lower_scale(n):
    features, response = with_leverage(n, 5, 0)
    response -= 1.3 * features[:, 0]  # so that ignoring this column costs little
    features[: int(0.35 * n), 0] += 100
    textbook, model = fit(features, response, scale_slack=0), fit(features, response)
    assert abs(textbook.coef_[0]) < 0.1
    assert model.coef_[0] == pytest.approx(0.7, abs=0.15)
    assert textbook.scale_ == model.objective_ < model.scale_ < 1.5 * model.objective_


@pytest.mark.parametrize("n", [30, 2000])
@pytest.mark.parametrize(("intercept", "slope"), [(1, 2), (0.1, 1 / 3), (5, 0), (0, 0)])
def test_most_points_exactly_on_a_line(n, intercept, slope):
    rng = np.random.default_rng(0)
    x = rng.normal(size=n)
    y, off = intercept + slope * x, np.arange(n) < 0.4 * n
    y[off] += rng.uniform(1, 9, off.sum())
    with pytest.warns(ConvergenceWarning, match="scale is 0"):
        model = fit(x[:, None], y)
    assert model.scale_ == 0
    assert_allclose([model.intercept_, *model.coef_], [intercept, slope], atol=1e-12)
    assert_allclose(model.weights_, ~off, atol=1e-6)


@pytest.mark.parametrize("size", [1e4, 1e9, 1e15, 1e200, np.finfo(float).min])
@pytest.mark.parametrize("column", [0, 3])
def test_how_wild_an_outlier_is_does_not_matter(column, size):
    def fit_with(value):
        data = np.c_[X, Y]
        data[:5, column] = value
        return fit(data[:, :3], data[:, 3])

    assert_allclose(fit_with(size).coef_, fit_with(1e3).coef_, atol=1e-5)


@pytest.mark.parametrize(
    ("x_factor", "y_factor", "shift"),
    [(1e6, 1e6, 0), (1e-6, 1e-6, 0), (np.array([1e-9, 1, 1e9]), 1, 0), (1, 1, 1e6)],
)
def test_units_change_nothing(x_factor, y_factor, shift):
    plain, moved = fit(X, Y), fit(X * x_factor + shift, Y * y_factor)
    assert_allclose(moved.coef_ * x_factor / y_factor, plain.coef_, rtol=1e-6)
    assert_allclose(moved.predict(X * x_factor + shift) / y_factor, plain.predict(X), atol=1e-6)
    assert moved.scale_ / y_factor == pytest.approx(plain.scale_)
    assert_allclose(moved.coef_stderr_ * x_factor / y_factor, plain.coef_stderr_, rtol=1e-4)


def test_constant_and_duplicated_columns():
    plain, model = fit(X, Y), fit(np.c_[X, X[:, 0], np.full(100, 7)], Y)
    half = plain.coef_[0] / 2
    assert_allclose(model.coef_, [half, *plain.coef_[1:], half, 0], atol=1e-6)
    assert model.scale_ == pytest.approx(plain.scale_)


def test_rare_categories_which_most_subsets_miss():
    rare = np.arange(100)[:, None] // 3 == [10, 20, 30]
    model = fit(np.c_[X, rare], Y + rare @ [20, -20, 30])
    assert_allclose(model.coef_, [2, 2, 2, 20, -20, 30], atol=1)


CODINGS = {
    "dummies": lambda levels, x: levels[:, 1:],
    "every level": lambda levels, x: levels,
    "a rare reference level": lambda levels, x: levels[:, :-1],
    "rounding": lambda levels, x: levels[:, 1:] + 1e-16 * np.sin(1e3 * x),
    "contrasts": lambda levels, x: levels[:, 1:] - levels[:, :1],
    "interactions": lambda levels, x: np.c_[levels[:, 1:], levels[:, 1:] * x],
}


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize(("n", "count", "size", "leverage"), [(5000, 1, 20, 0), (900, 5, 12, 0.15)])
def test_an_outlier_does_not_capture_a_rare_level(coding, n, count, size, leverage):
    features, response = with_leverage(n, 2, leverage)
    level = np.r_[np.zeros(n - count * size, int), np.repeat(1 + np.arange(count), size)]
    truth = 1 + 2 * features.sum(axis=1) + 3 * (level > 0)
    response += 3 * (level > 0)
    response[-1 : -count * size : -size] = 9999
    features = np.c_[features, CODINGS[coding](np.eye(count + 1)[level], features[:, :1])]
    assert_allclose(fit(features, response).predict(features)[level > 0], truth[level > 0], atol=1)


def test_a_level_of_two_rows_that_disagree_warns():
    pair = np.arange(100) >= 98
    with pytest.warns(ConvergenceWarning, match=r"Rows \[99\] .* rare factor level"):
        model = fit(np.c_[X, pair], np.r_[Y[:99], 9999])
    assert abs(model.coef_[-1]) < 2


@pytest.mark.parametrize("gamma", [500, 50_000])
@pytest.mark.parametrize("spoilt", ["nothing", "y", "X"])
def test_columns_that_are_mostly_tiny(gamma, spoilt):
    rng = np.random.default_rng(0)
    features = rbf_kernel(rng.random((500, 1)), np.linspace(0, 1, 10)[:, None], gamma=gamma)
    response = features @ np.arange(10) + 0.1 * rng.normal(size=500)
    data = np.c_[features, response]
    if spoilt != "nothing":
        data[:25, 2 if spoilt == "X" else 10] = 1e30
    assert fit(data[:, :10], data[:, 10]).score(features, response) > 0.98


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_rounding_in_a_full_set_of_dummies_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    dummies = np.hstack([np.eye(count)[rng.integers(count, size=400)] for count in (10, 4)])
    response = dummies @ rng.normal(0, 30, 14) + rng.normal(size=400)
    rounded = dummies + 1e-16 * rng.normal(size=(400, 1))
    model = fit(rounded, response)
    assert np.abs(model.coef_).max() < 1000
    assert_allclose(model.predict(rounded), fit(dummies, response).predict(dummies), atol=0.01)


def test_one_wild_row_does_not_make_columns_redundant():
    features = X.copy()
    features[0] = 1e30
    assert_allclose(fit(features, Y).coef_, fit(X[1:], Y[1:]).coef_, atol=0.01)


@pytest.mark.parametrize("rounding", [0, 1e-16])
def test_responses_at_a_floor_warn(rounding):
    floor = np.quantile(Y, 0.6)
    with pytest.warns(ConvergenceWarning, match="scale is 0: 60 of the 100 rows fit exactly"):
        model = fit(X, np.maximum(Y, floor) * (1 + rounding * X[:, 0].clip(-3, 3)))
    assert_allclose([model.intercept_, *model.coef_], [floor, 0, 0, 0], atol=1e-12)


@pytest.mark.parametrize("kind", ["floor", "zeros"])
def test_ties_that_are_just_short_of_a_majority_warn(kind):
    rng = np.random.default_rng(0)
    features = rng.normal(size=(400, 3))
    response = 0.5 * features.sum(axis=1) + rng.normal(size=400)
    floor = np.sort(response)[183]
    tied = np.maximum(response, floor) if kind == "floor" else response * (np.arange(400) >= 184)
    with pytest.warns(ConvergenceWarning, match="184 of the 400 responses are equal"):
        fit(features, tied)


def test_ratings_and_counts_keep_their_rows_and_give_no_warning():
    rng = np.random.default_rng(0)
    features = rng.uniform(-1, 1, (500, 2))
    ratings = np.round(3 + features[:, 0] + 0.7 * rng.normal(size=500)).clip(1, 5)
    for response in (ratings, rng.poisson(1.5 + features[:, 0])):
        assert np.mean(fit(features, response).weights_ == 0) < 0.02


@pytest.mark.parametrize("columns", [[0, 1, 2], [1, 2]], ids=["own column", "reference level"])
def test_a_level_that_is_far_noisier_than_the_rest_warns(columns):
    features, response = with_leverage(500, 2, 0)
    level = np.where(np.arange(500) < 40, 0, 1 + np.arange(500) % 2)
    response[:40] += 10 * np.random.default_rng(1).normal(size=40)
    with pytest.warns(ConvergenceWarning, match=r"Rows \[ 0  1  2 \.\.\. 37 38 39\] belong"):
        fit(np.c_[features, np.eye(3)[level][:, columns]], response)


def test_nearly_half_the_rows_rejected_warns():
    features, response = with_leverage(200, 1, 0)
    with pytest.warns(ConvergenceWarning, match="90 of the 200 rows were rejected"):
        fit(features, response + 100 * (np.arange(200) < 90))


@pytest.mark.parametrize("constant", [np.ones((100, 1)), np.eye(2)[np.arange(100) % 2]])
def test_timestamps_beside_columns_that_hold_the_intercept(constant):
    stamps = 1.7e12 + np.arange(100.0)
    response = 0.05 * np.arange(100) + 0.1 * np.sin(stamps)
    features = np.c_[constant, stamps]
    model, usual = fit(features, response, fit_intercept=False), fit(features[:, 1:], response)
    assert model.intercept_ == 0 and model.coef_[-1] == pytest.approx(0.05, rel=0.01)
    assert_allclose(model.predict(features), usual.predict(features[:, 1:]), atol=1e-4)
    assert model.coef_stderr_[-1] == pytest.approx(usual.coef_stderr_[-1], rel=1e-5)
    assert model.covariance_.shape == (features.shape[1],) * 2 and model.intercept_stderr_ == 0


# Made with R's robustbase 0.95.0, as `set.seed(0); f <- lmrob(stack.loss ~ ., stackloss)` and the
# same for `log.light ~ log.Te` on starsCYG. A row is `cbind(coef(summary(f)), confint(f))`. Then
# come `f$scale`, `f$df.residual`, and the outliers that `summary(f)` lists, counted from 1.
LMROB_STACKLOSS = (
    [
        [-41.524617, 5.2977975, -7.8380906, 4.8161225e-07, -52.701992, -30.347241],
        [0.93884534, 0.11742919, 7.9949914, 3.6811858e-07, 0.69109141, 1.1865993],
        [0.57955324, 0.26296351, 2.2039303, 0.041601657, 0.024748737, 1.1343577],
        [-0.11292183, 0.069889856, -1.6157112, 0.12456184, -0.26037653, 0.034532881],
    ],
    (1.9123547, 17, [21]),
)
LMROB_STARS = (
    [
        [-4.9693880, 3.4100350, -1.4572836, 0.15198157, -11.837551, 1.8987750],
        [2.2531613, 0.76906069, 2.9297575, 0.0053106524, 0.70419361, 3.8021291],
    ],
    (0.4714579, 45, [11, 20, 30, 34]),
)


@pytest.mark.parametrize(
    ("data", "lmrob"), [(STACKLOSS, LMROB_STACKLOSS), (STARS, LMROB_STARS)], ids=["stack", "stars"]
)
def test_the_summary_and_the_covariance_are_those_of_lmrob(data, lmrob):
    model, (rows, (scale, dof, outliers)) = fit(*data), lmrob
    assert_allclose(np.sqrt(model.covariance_.diagonal()), np.array(rows)[:, 1], rtol=1e-3)
    summary = model.summary()
    lines = str(summary).splitlines()[3 : 3 + len(rows)]
    assert [line.split()[0] for line in lines] == ["Intercept", "x0", "x1", "x2"][: len(rows)]
    assert_allclose(np.array([line.split()[1:] for line in lines], float), rows, rtol=5e-3)
    assert summary.scale == pytest.approx(scale, rel=1e-4) and summary.dof == dof
    assert [row + 1 for row in summary.rejected] == outliers


def test_the_summary_takes_names_from_a_frame_and_escapes_them_in_a_notebook():
    frame = pd.DataFrame(STACKLOSS[0], [f"day {i + 1}" for i in range(21)], ["air", "T<30", "acid"])
    summary = fit(frame, STACKLOSS[1]).summary(level=0.9)
    assert_allclose(summary.intervals[1], [0.73456474, 1.1431259], rtol=1e-4)  # lmrob's, at 0.9
    assert "outliers (1 of 21): day 21" in str(summary)
    page = ElementTree.fromstring(f"<div>{summary._repr_html_()}</div>")
    cells = [[cell.text for cell in row if cell.text] for row in page.iter("tr")]
    assert cells[0][-2:] == ["5%", "95%"] and cells[3][0] == "T<30"
    assert cells[1:] == [line.split() for line in str(summary).splitlines()[3:7]]


ADDRESSES = [f"person{i}@example.org" for i in range(21)]


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(ADDRESSES),
        pd.CategoricalIndex(ADDRESSES),
        pd.MultiIndex.from_arrays([ADDRESSES, range(21)]),
    ],
    ids=lambda index: type(index).__name__,
)
def test_a_pickle_holds_only_the_labels_of_the_rejected_rows(index):
    model = fit(pd.DataFrame(STACKLOSS[0], index), STACKLOSS[1])
    for stored in (pickle.dumps(model), pickle.dumps(model.summary())):
        assert [each for each in ADDRESSES if each.encode() in stored] == [ADDRESSES[20]]
    assert pickle.loads(pickle.dumps(model)).summary().rejected == [index[20]]


def test_the_summary_says_when_its_tests_mislead():
    features, response = STACKLOSS
    doubled = fit(features[:, [0, 1, 2, 0]], response).summary()
    assert doubled.dof == 17 and "collinear" in str(doubled)
    with pytest.warns(ConvergenceWarning):
        exact = fit(features, np.r_[features[:-1, 0], 0], fit_intercept=False).summary()
    assert exact.names == ["x0", "x1", "x2"] and np.isnan(exact.p_values).all()
    assert "The scale is 0" in str(exact)
    with pytest.raises(ValueError, match="`level` must be between 0 and 1"):
        fit(features, response).summary(95)


@pytest.mark.parametrize("share", [0, 0.15])
def test_intervals_cover_the_truth(share):
    """A joint region too, which needs the entries off the diagonal."""
    covered, jointly = [], []
    for seed in range(150):
        model = fit(*with_leverage(300, 2, share, seed), n_rounds=1)
        errors = np.r_[model.intercept_ - 1, model.coef_ - 2]
        covered.append(np.abs(errors) < 1.96 * np.r_[model.intercept_stderr_, model.coef_stderr_])
        jointly.append(errors @ np.linalg.solve(model.covariance_, errors) < 7.815)
    assert 0.92 < np.mean(covered) < 0.98 and 0.89 < np.mean(jointly) < 0.99


def test_a_level_of_one_row_is_as_uncertain_as_a_row():
    features, response = with_leverage(2000, 2, 0)
    model = fit(np.c_[features, np.arange(2000) == 7], response)
    assert model.coef_stderr_[-1] == pytest.approx(0.5, rel=0.1)


def test_contrasts_have_the_same_errors_however_a_factor_is_coded():
    levels = np.eye(3)[np.arange(100) % 3]
    full, reduced = fit(np.c_[X, levels], Y), fit(np.c_[X, levels[:, 1:]], Y)
    contrast = np.array([0, 0, 0, 0, -1, 0, 1])
    assert contrast @ full.covariance_ @ contrast == pytest.approx(reduced.coef_stderr_[-1] ** 2)


def test_a_pickle_of_the_first_release_has_errors_only_after_a_refit():
    path = Path(__file__).parents[1] / "release/format_1/TukeyRegressor.pickle"
    with warnings.catch_warnings(action="ignore", category=InconsistentVersionWarning):
        stored = pickle.loads(path.read_bytes())
    with pytest.raises(ValueError, match="stored without standard errors"):
        stored["model"].summary()
    assert (stored["model"].fit(stored["X"], stored["y"]).coef_stderr_ > 0).all()


def test_ctrl_c_stops_a_fit(assert_interruptible):
    assert_interruptible(
        """
        X, y = r.normal(size=(3000, 150)), r.normal(size=3000)
        model, small, large = TukeyRegressor(random_state=0), (X[:60, :3], y[:60]), (X, y)
        """,
        delays=(0.05, 0.2, 0.5),
        while_loading=(0.1, 0.05, 0.05, 0.05),
    )


def test_without_an_intercept():
    model = fit(X, Y - 1, fit_intercept=False)
    assert model.intercept_ == 0
    assert_allclose(model.coef_, 2, atol=0.15)
    assert_array_equal(fit(0 * X, Y, fit_intercept=False).coef_, 0)


def test_as_many_rows_as_coefficients():
    with pytest.warns(ConvergenceWarning, match="4 rows are too few"):
        model = fit(X[:4], Y[:4])
    assert model.scale_ == 0 and np.isnan(model.coef_stderr_).all()
    assert_allclose(model.predict(X[:4]), Y[:4])


@pytest.mark.parametrize(
    ("features", "response", "error", "message"),
    [
        (np.where(X > 2, np.nan, X), Y, ValueError, "X contains NaN"),
        (X, np.where(Y > 2, np.nan, Y), ValueError, "y contains NaN"),
        (X, [None, *Y[1:]], ValueError, "y contains None"),
        (sparse.eye_array(20_000, 9000), np.ones(20_000), ValueError, "20,000 × 9,000 would take"),
        (np.ones((100, 20_000)), Y, ValueError, "fewer than the 20001 coefficients"),
    ],
)
def test_bad_input_is_named(features, response, error, message):
    with pytest.raises(error, match=message):
        fit(features, response)


def test_too_few_steps_warn():
    with pytest.warns(ConvergenceWarning, match="max_iter=1"):
        fit(X, Y, max_iter=1)


def test_threads_change_nothing():
    data, fits = with_leverage(5000, 30, 0.2), []
    for threads in (1, 2):
        with threadpool_limits(threads):
            fits.append(fit(*data, n_rounds=1))
    assert_array_equal(fits[0].coef_, fits[1].coef_)


def test_frames_float32_and_pickles():
    frame, plain = pd.DataFrame(X, columns=list("abc")), fit(X, Y)
    model = pickle.loads(pickle.dumps(fit(frame, pd.Series(Y))))
    assert_allclose(model.predict(frame), plain.predict(X), atol=1e-12)
    assert_allclose(fit(X.astype(np.float32), Y.astype(np.float32)).coef_, plain.coef_, atol=1e-5)


def test_in_a_pipeline_and_a_grid_search():
    pipeline = make_pipeline(StandardScaler(), TukeyRegressor(random_state=0))
    grid = {"tukeyregressor__n_rounds": [0, 4]}
    search = GridSearchCV(pipeline, grid, scoring="neg_median_absolute_error").fit(X, Y)
    assert search.best_params_ == {"tukeyregressor__n_rounds": 4}


@pytest.mark.parametrize("in_columns", [False, True])
def test_the_sparse_and_collinear_output_of_a_one_hot_encoder(in_columns):
    rng, rows = np.random.default_rng(0), np.arange(240)
    frame = pd.DataFrame({"site": rows % 12, "day": rows // 12 % 5, "dose": rng.normal(size=240)})
    truth = 1000 + 3 * frame.site - frame.day**2 + 2 * frame.dose * in_columns
    response = truth + 0.1 * rng.normal(size=240) + 50 * (rows % 23 == 0)
    encoder = OneHotEncoder()
    if in_columns:
        encoder = make_column_transformer((encoder, ["site", "day"]), remainder="passthrough")
    else:
        frame = frame.drop(columns="dose")
    pipeline = make_pipeline(encoder, TukeyRegressor(random_state=0)).fit(frame, response)
    assert sparse.issparse(encoder.transform(frame))
    assert_allclose(pipeline.predict(frame), truth, atol=0.15)
    summary = pipeline[-1].summary()
    assert summary.rejected == list(range(0, 240, 23)) and summary.dof == 240 - 16 - in_columns


def test_inputs_are_left_alone():
    features, response = X.copy(), Y.copy()
    fit(features, response)
    assert_array_equal(features, X)
    assert_array_equal(response, Y)
