"""The rules for when a fit stops and how far it looks, alone and in whole fits."""

import itertools
import math

import numpy as np
import pytest

import runinspect as ri
from runinspect._fitting import settings, stopping
from runinspect._fitting.diagnostics.diagnosis import Diagnosis
from runinspect._fitting.stopping import NEVER, History
from runinspect._fitting.strategies.portfolio import Portfolio
from runinspect._search.interface import Record, Strategy, TurnResult

NO, YES = np.array([False]), np.array([True])
UNMEASURED = Diagnosis(
    Record(np.array([2.0]), 1.0),
    free=np.array([0]),
    dof=100,
    has_data=True,
    unexplained=0.01,
    is_white=True,
    is_exact=False,
)
GOOD = UNMEASURED._replace(
    has_jacobian=True,
    is_determined=True,
    standard_errors=np.array([0.01]),
    has_no_effect=NO,
    is_unidentifiable=NO,
)
AGREED = {"restart_ends": [1.0] * 3}
PATTERN = {"is_white": False}
POOR = {"is_white": False, "unexplained": 0.7}
NO_DATA = {"has_data": False, "unexplained": math.nan}
REDUNDANT = {"is_unidentifiable": YES, "is_determined": False}
FAINT = {"is_white": False, "standard_errors": np.array([1.0])}


@pytest.mark.parametrize(
    ("fit", "history", "expected"),
    [
        ({}, AGREED, 0),
        (NO_DATA, AGREED, 0),
        ({}, {"strategy_ends": [[5.0], [1.0] * 3]}, 0),
        (POOR | {"is_exact": True}, {}, 0),
        (POOR, {"is_solved_exactly": True}, 0),
        (REDUNDANT | PATTERN, {"has_drifted": True}, 0),
        (PATTERN, AGREED, settings.SHORT_PATIENCE),
        ({"is_determined": False}, AGREED, settings.SHORT_PATIENCE),
        (POOR, AGREED, settings.MEDIUM_PATIENCE),
        ({}, {}, settings.MEDIUM_PATIENCE),
        ({}, {"restart_ends": [1.0] * 3 + [5.0] * 4}, settings.MEDIUM_PATIENCE),
        ({}, {"strategy_ends": [[1.0] * 3], "ranges_are_guessed": True}, settings.LONG_PATIENCE),
        ({"is_exact": True}, {"early_stop": False}, NEVER),
        ({}, AGREED | {"has_converged": False}, NEVER),
        (POOR, {"strategy_ends": [[1.0] * 3]}, NEVER),
        ({"has_no_effect": YES}, AGREED, NEVER),
        (REDUNDANT | PATTERN, AGREED, NEVER),
        (REDUNDANT, AGREED, settings.SHORT_PATIENCE),
        (REDUNDANT, {}, settings.MEDIUM_PATIENCE),
        ({"leaves_room": True}, AGREED, settings.SHORT_PATIENCE),
        (FAINT, AGREED | {"amplitudes": [0]}, NEVER),
        ({"unexplained": 0.7}, {}, NEVER),
        ({"is_determined": False}, {}, NEVER),
        (NO_DATA, {"has_start": False}, NEVER),
    ],
)
def test_patience(fit, history, expected):
    assert stopping.patience(GOOD._replace(**fit), History(**history)) == expected


@pytest.mark.parametrize(
    ("fit", "history", "expected"),
    [
        ({}, {}, True),
        (PATTERN, {}, True),
        ({"is_white": False, "unexplained": 0.3}, AGREED, True),
        ({"is_white": False, "unexplained": 0.3}, {}, False),
        ({}, {"has_start": False}, False),
        ({"is_unidentifiable": YES}, AGREED | {"has_start": False}, False),
        (PATTERN | {"is_determined": False}, AGREED, False),
        (FAINT, AGREED | {"amplitudes": [0]}, False),
        ({"unexplained": 0.7}, AGREED, False),
        ({}, AGREED | {"has_looked_far": True}, False),
        ({}, AGREED | {"early_stop": False}, False),
    ],
)
def test_staying_near(fit, history, expected):
    assert stopping.stays_near(GOOD._replace(**fit), History(**history)) == expected


def test_a_jacobian_that_the_search_skips_would_change_no_decision():
    for white, unexplained, restarts, solved, far in itertools.product(
        (False, True), (0.01, 0.3, 0.7, math.nan), ([], [1.0] * 3), (False, True), (False, True)
    ):
        history = History(restart_ends=restarts, is_solved_exactly=solved, has_looked_far=far)
        without, whole = (
            each._replace(is_white=white, unexplained=unexplained) for each in (UNMEASURED, GOOD)
        )
        if not stopping.patience_needs_jacobian(without, history):
            assert stopping.patience(without, history) == stopping.patience(whole, history)
        if not stopping.may_stay_near(without, history):
            assert not stopping.stays_near(whole, history)


X = np.linspace(0, 10, 100)
Y = 2.5 * np.exp(-0.6 * X) + np.random.default_rng(0).normal(0, 0.05, X.size)


def decay(x, size, rate):
    return size * np.exp(-rate * x)


def details(model, y, p0, **options):
    return ri.curve_fit(model, X, y, p0, full_output=True, rng=0, **options)[2]


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
def test_the_more_doubtful_a_fit_the_longer_the_search():
    good = details(decay, Y, [2, 1])["nfev"]
    rough = details(decay, Y + np.sin(2 * X) / 10, [2, 1])["nfev"]
    idle = details(lambda x, size, _: decay(x, size, 0.6), Y, [2, 1])["nfev"]
    assert good < 5 * settings.SHORT_PATIENCE <= rough < 5 * settings.LONGEST_PATIENCE <= idle


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
def test_a_budget_that_ends_during_a_diagnosis_loses_no_warning():
    def model(x, size, rate, unused):
        return decay(x, size, rate)

    for maxfev in range(70, 160, 2):
        doubts = details(model, Y + 0.5, [2, 1, 1], maxfev=maxfev)["doubts"]
        assert "does not depend on unused" in doubts[0], maxfev


def test_a_strategy_joins_a_fit_by_being_listed_in_its_portfolio(monkeypatch):
    needle = np.array([1.234, -0.567])

    class Clairvoyant(Strategy):
        def turn(self):
            return TurnResult(self.context.best_of(needle[np.newaxis]))

    def residuals(x):
        return np.array([1.0, *x]) if abs(x - needle).max() > 1e-6 else np.zeros(3)

    def fit():
        options = {"bounds": (-5, 5), "maxfev": 300, "early_stop": False, "rng": 0}
        return ri.least_squares(residuals, [1, 1], **options).x

    def with_it(portfolio, whole, probe, usual=Portfolio.__init__):
        usual(portfolio, whole, probe)
        portfolio.strategies.append(Clairvoyant(probe.context, share=50))

    assert fit() == pytest.approx([0, 0], abs=1e-3)
    monkeypatch.setattr(Portfolio, "__init__", with_it)
    assert fit() == pytest.approx(needle)
