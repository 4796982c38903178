"""`fit_model` and `fit_parameters` against lmfit itself, over its models and its options."""

import inspect
import pickle
import warnings

import lmfit
import numpy as np
import pandas as pd
import pytest
from lmfit import models
from numpy.testing import assert_allclose

import runinspect as ri

X = np.arange(60.0)
NOISE = np.random.default_rng(0).normal(0, 0.05, X.size)
PEAK = 5 * np.exp(-((X - 20) ** 2) / 18) + NOISE
SPIKED = PEAK + 60 * (X == 45)
START = {"height": 4, "centre": 19, "width": 2}
QUICK = {"maxfev": 400, "rng": 0}


def peak(x, height, centre, width):
    return height * np.exp(-((x - centre) ** 2) / (2 * width**2))


def decay(x, size, rate):
    return size * np.exp(-rate * x)


def values(result):
    return [result.params[name].value for name in result.var_names]


def errors(result):
    return [each.stderr for each in result.params.values()]


def assert_same_fit(ours, theirs, rtol=1e-3):
    assert type(ours) is type(theirs) and ours.success
    assert (ours.method, ours.ndata) == (theirs.method, theirs.ndata)
    assert ours.chisqr <= theirs.chisqr * (1 + 1e-7)
    assert_allclose(values(ours), values(theirs), rtol=rtol)
    assert_allclose(errors(ours), errors(theirs), rtol=10 * rtol)


#: These need more than x.
SPECIAL = {"ExpressionModel", "Gaussian2dModel", "SplineModel", "Model"}
BUILT_IN = [
    name
    for name, kind in inspect.getmembers(models, inspect.isclass)
    if issubclass(kind, lmfit.Model) and name not in SPECIAL
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", BUILT_IN)
def test_no_built_in_model_ends_worse_than_in_lmfit(name):
    model, x = getattr(models, name)(), X / 10 + 0.5
    y = PEAK + 0.5
    y = y + 0j if "Complex" in name else y
    params = model.guess(y, x=x)
    ours = ri.fit_model(model, y, params, x=x, max_nfev=120, rng=0)
    assert ours.chisqr == pytest.approx(np.sum(abs(ours.eval(x=x) - y) ** 2))
    try:
        theirs = model.fit(y, params, x=x, max_nfev=120)
    except ValueError:  # lmfit gives up at the first NaN
        assert np.isfinite(ours.chisqr)
    else:
        assert ours.chisqr <= np.sum(abs(theirs.eval(x=x) - y) ** 2) * (1 + 1e-7)


def slopes(params, data, weights, x):
    height, centre, width = (params[name].value for name in START)
    shape, z = peak(x, 1, centre, width), (x - centre) / width
    return -np.column_stack([shape, height * shape * z / width, height * shape * z**2 / width])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weights": 20 + X, "scale_covar": False},
        {"weights": np.where(X == 7, np.nan, 1), "nan_policy": "omit"},
        {"x": np.where(X == 7, np.nan, X), "nan_policy": "omit"},
        {"x": pd.Series(X)[::-1], "data": pd.Series(PEAK)},
        {"x": pd.Series(X), "data": pd.Series(PEAK).where(X != 21).dropna()},
        {"x": X.reshape(6, 10), "data": PEAK.reshape(6, 10)},
        {"x": pd.Series(X), "coerce_farray": False},
        {"centre": lmfit.Parameter("other", 19, min=15, max=25)},
        {"width": lmfit.Parameter("width", 3, vary=False)},
        {"fit_kws": {"Dfun": slopes}},
        {"fit_kws": {"xtol": 1e-12}},
        {"method": "least_squares", "max_nfev": 300},
    ],
    ids=" ".join,
)
def test_lmfits_options_mean_the_same(options):
    options = {"data": PEAK, "x": X} | START | options
    ours = ri.fit_model(lmfit.Model(peak), **options, **QUICK)
    theirs = lmfit.Model(peak).fit(**options)
    assert_same_fit(ours, theirs)
    assert_allclose(ours.residual, theirs.residual, atol=1e-3)
    assert ours.params["height"].correl == pytest.approx(theirs.params["height"].correl, abs=1e-3)


def absolute(residuals):
    return np.sqrt(residuals**2 + 0.01).sum()


@pytest.mark.parametrize(
    ("method", "fit_kws", "measure"),
    [
        ("least_squares", {"loss": "cauchy"}, lambda r: np.log1p(r**2).sum()),
        ("least_squares", {"loss": "arctan", "f_scale": 2}, lambda r: np.arctan(r**2 / 4).sum()),
        ("nelder", {"reduce_fcn": "neglogcauchy"}, lambda r: np.log1p(r**2).sum()),
        ("powell", {"reduce_fcn": lambda r: np.log1p(r**2).sum()}, lambda r: np.log1p(r**2).sum()),
        ("lbfgsb", {"reduce_fcn": absolute}, absolute),
    ],
)
@pytest.mark.filterwarnings("ignore:The fit is probably wrong")
def test_the_search_has_lmfits_loss(method, fit_kws, measure):
    options = {"x": X, "method": method, "fit_kws": fit_kws, **START}
    ours = ri.fit_model(lmfit.Model(peak), SPIKED, **options, maxfev=700, rng=0)
    theirs = lmfit.Model(peak).fit(SPIKED, **options)
    assert measure(ours.residual) <= measure(theirs.residual) * (1 + 1e-8)
    if measure is not absolute:  # by which the spike is worth more than the peak
        assert ours.params["centre"].value == pytest.approx(20, abs=0.05)


@pytest.mark.parametrize(
    ("unit", "limits", "method"),
    [
        (1e-17, {"min": 0}, "leastsq"),
        (1e-17, {"min": 0}, "least_squares"),
        (1, {"max": 1e20}, "leastsq"),
        (1, {"min": 0, "max": 10}, "brute"),
        (1, {"min": 0, "max": 10}, "nelder"),
    ],
)
def test_lmfits_last_step_does_not_lose_the_fit(unit, limits, method):
    model, y = lmfit.Model(decay), decay(X, 3, 0.1) + NOISE
    params = model.make_params(
        size={"value": unit, **limits}, rate={"value": 0.2, "min": 0, "max": 1}
    )
    ours = ri.fit_model(model, unit * y, params, x=X, method=method, rng=0)
    plain = model.fit(y, x=X, size=3, rate=0.1)
    assert ours.success and ours.errorbars
    assert_allclose(values(ours), np.multiply(values(plain), [unit, 1]), rtol=1e-5)
    assert_allclose(errors(ours), np.multiply(errors(plain), [unit, 1]), rtol=1e-3)
    assert hasattr(ours, "candidates") == (method == "brute")


def test_a_global_method_leaves_the_search_a_part_of_maxfev():
    model, y = lmfit.Model(decay), decay(X, 3, 0.1) + NOISE
    limits = {"value": 1, "min": 0, "max": 9}
    params = model.make_params(size=limits, rate=limits)
    ours = ri.fit_model(model, y, params, x=X, method="dual_annealing", **QUICK)
    assert_allclose(values(ours), values(model.fit(y, x=X, size=3, rate=0.1)), rtol=1e-4)


def test_a_peak_on_epoch_seconds_has_the_errors_of_the_centred_one():
    model, epoch = models.GaussianModel(), 1.7e9
    plain = model.fit(PEAK, x=X, amplitude=30, center=19, sigma=2)
    ours = ri.fit_model(model, PEAK, x=X + epoch, amplitude=30, center=epoch + 19, sigma=2, rng=0)
    assert_allclose(errors(ours), errors(plain), rtol=1e-2)


def test_iter_cb_sees_every_call_and_can_abort():
    counts = []

    def iter_cb(params, count, residuals, data, weights, x):
        assert_allclose(residuals, data - peak(x, **params.valuesdict()))
        counts.append(count)
        return len(counts) == 30

    result = ri.fit_model(lmfit.Model(peak), PEAK, x=X, iter_cb=iter_cb, **START)
    assert len(counts) == 30 and counts == sorted(set(counts))
    assert result.aborted and not result.success


def test_max_nfev_ends_the_fit_as_in_lmfit():
    calls = []
    model = lmfit.Model(lambda x, size, rate: calls.append(1) or decay(x, size, rate))
    options = {"x": X, "size": 1, "rate": 1, "max_nfev": 6}
    ours = ri.fit_model(model, decay(X, 3, 0.1), **options)
    assert len(calls) < 20
    theirs = model.fit(decay(X, 3, 0.1), **options)
    assert (ours.success, ours.aborted) == (theirs.success, theirs.aborted) == (False, True)


def test_points_that_only_the_start_makes_nan_count_in_the_end():
    model = lmfit.Model(lambda x, size, onset: size * np.sqrt(x - onset))
    y = 2 * np.sqrt(X + 5) + NOISE
    ours = ri.fit_model(model, y, x=X, size=1, onset=10.5, nan_policy="omit", rng=0)
    assert_same_fit(ours, model.fit(y, x=X, size=2, onset=-5))


def test_the_result_serves_as_lmfits_own():
    model = models.GaussianModel()
    ours = ri.fit_model(model, PEAK, x=X, rng=0)
    theirs = model.fit(PEAK, model.guess(PEAK, x=X), x=X)
    assert_same_fit(ours, theirs)
    assert_allclose(ours.eval_uncertainty(), theirs.eval_uncertainty(), atol=1e-4)
    options = {"p_names": ["center", "sigma"], "sigmas": [1]}
    assert_allclose(*(each.conf_interval(**options)["center"] for each in (ours, theirs)), 1e-4)
    loaded = lmfit.model.ModelResult(model, lmfit.Parameters()).loads(ours.dumps())
    assert loaded.best_values == ours.best_values
    ours.fit(2 * PEAK)
    assert ours.params["amplitude"].value == pytest.approx(2 * values(theirs)[0], rel=1e-4)


def test_a_checkpoint_holds_lmfits_own_run_too(tmp_path):
    calls = []
    model = lmfit.Model(lambda x, size, rate: calls.append(1) or decay(x, size, rate))
    options = {"x": X, "size": 1, "rate": 1, "checkpoint": tmp_path / "fit.db", "rng": 0}
    first = ri.fit_model(model, decay(X, 3, 0.1) + NOISE, **options)
    calls.clear()
    assert values(ri.fit_model(model, decay(X, 3, 0.1) + NOISE, **options)) == values(first)
    assert len(calls) <= 12 < first.nfev / 3


def test_a_checkpoint_does_not_keep_out_points_that_were_nan_only_at_the_start(tmp_path):
    model = lmfit.Model(lambda x, size, onset: size * np.sqrt(x - onset), nan_policy="omit")
    y = 2 * np.sqrt(X + 1) + NOISE
    ours = ri.fit_model(model, y, x=X, size=1, onset=2, checkpoint=tmp_path / "fit.db", rng=0)
    assert_allclose(values(ours), values(model.fit(y, x=X, size=2, onset=-1)), rtol=1e-5)


WAVES = np.array([size * np.sin(1.3 * X) for size in (1, 2, 3)]) + NOISE


def joint(params, x, *, data):
    sizes = [params[f"size{row}"].value for row in range(len(data))]
    return data - np.outer(sizes, np.sin(params["speed"] * x))


def wave_params(speed):
    speed = {"value": speed, "min": 0, "max": 3}
    return lmfit.create_params(speed=speed, size0=1, size1=1, size2={"expr": "size0 + size1"})


def test_data_sets_that_share_a_parameter():
    options = {"args": (X,), "kws": {"data": WAVES}}
    best, start = lmfit.minimize(joint, wave_params(1.3), **options), wave_params(0.4)
    assert lmfit.minimize(joint, start, **options).chisqr > 100 * best.chisqr
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ours = ri.fit_parameters(joint, start, **options, rng=0)
    assert_same_fit(ours, best)
    assert start["speed"].value == 0.4
    assert_allclose(ours.minima[0].x, values(ours))
    assert values(pickle.loads(pickle.dumps(ours))) == values(ours)


def test_a_scalar_objective_may_be_negative():
    def ripples(params):
        return (params["a"] - 3) ** 2 / 10 - np.cos(3 * (params["a"] - 3)) - 5

    start = lmfit.create_params(a={"value": -3, "min": -9, "max": 9})
    assert lmfit.minimize(ripples, start, method="nelder").params["a"].value < 2
    ours = ri.fit_parameters(ripples, start, method="nelder", **QUICK)
    assert ours.success and values(ours) == pytest.approx([3], abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((joint, {"speed": 1}), "must be lmfit Parameters"),
        ((joint, wave_params(1), "nelder"), "Pass the method by name"),
        ((lambda params: None, wave_params(1)), "returned None"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(TypeError, match=message):
        ri.fit_parameters(*arguments)
