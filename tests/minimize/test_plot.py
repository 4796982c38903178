import sys

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize

from runinspect import Rings, curve_fit, least_squares, minimize, plot_history, run_and_inspect


@pytest.fixture(params=["minimize", "run_and_inspect"])
def result(request, rastrigin):
    if request.param == "minimize":
        return minimize(rastrigin, [4.2, -3], bounds=(-5, 5), maxfev=500, rng=0)
    return run_and_inspect(
        rastrigin, lambda x: optimize.minimize(rastrigin, x), [4.2], sampler=Rings(1, 0.5)
    )


def test_draws_the_best_so_far_and_marks_each_escape(result):
    ax = Figure().subplots()
    assert plot_history(result, ax) is ax
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert lines["best so far"][-1].tolist() == [result.nfev, result.fun]
    assert (np.diff(lines["best so far"], axis=0) * [1, -1] >= 0).all()
    assert lines["escape"].tolist() == [[e.nfev, e.after] for e in result.escapes] != []


def test_a_fit_is_drawn_by_its_cost():
    t = np.linspace(0, 5, 30)
    options = {"bounds": (0, 9), "maxfev": 300, "rng": 0}
    fit = least_squares(lambda p: np.sin(p * t) - np.cos(7 * t), [1], **options)
    info = curve_fit(lambda t, w: np.sin(w * t), t, np.cos(7 * t), full_output=True, **options)[2]
    for result, residuals in ((fit, fit.fun), (info, info["fvec"])):
        calls, cost = plot_history(result, Figure().subplots()).lines[0].get_xydata()[-1]
        assert (calls, cost) == (result["nfev"], pytest.approx(residuals @ residuals / 2))


def test_makes_its_own_figure_even_with_nothing_to_show():
    mpl.use("agg")
    from matplotlib import pyplot

    ax = plot_history(minimize(lambda x: np.nan, 0, maxfev=1))
    ax.figure.canvas.draw()
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


def test_names_the_extra_when_matplotlib_is_missing(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"runinspect\[plot\]"):
        plot_history(result)


def test_refuses_another_solvers_result():
    with pytest.raises(TypeError, match="`result`"):
        plot_history(optimize.minimize(optimize.rosen, [0, 0]))
