"""When a fit stops, and how far from its best point it looks. Nothing here calls the model.

After each run, `search.py` has the best fit diagnosed, and inspects around it. The search ends at
the first of these:

1. The fit is settled: `patience` times n + 3 calls have passed since the fit last improved, for n
   free parameters. The better a fit looks, the less patience it is given. One that drifts towards
   infinity is given `settings.DRIFT_PATIENCE`, since its slight gains would put off 2 for ever.
2. The engine's scheduler gives up. That is after `settings.LONGEST_PATIENCE` times n + 3 calls with
   no better basin, once each strategy has had its turns. It is how a doubtful fit ends. With
   `early_stop=False` and a budget, the scheduler spends the budget instead. It also gives up if
   many turns in a row find no new point to evaluate.
3. The engine meets `maxfev` or `maxtime`, or the user stops it.

If a better fit turns up first, the search runs from there, and all this starts again.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from runinspect._fitting import settings
from runinspect._fitting.diagnostics.diagnosis import Diagnosis

#: The patience for a fit that is never taken as settled, and so ends only by 2 or 3 above.
NEVER = math.inf


class History(NamedTuple):
    """The facts besides the diagnosis that the rules read: from the user, and from the search."""

    early_stop: bool = True
    #: Whether the user gave a start.
    has_start: bool = True
    #: Whether a run has converged at the fit.
    has_converged: bool = True
    #: Whether it has long drifted towards infinity, and gained nothing that the data could tell.
    has_drifted: bool = False
    #: The costs at which the restarts near the first fit ended.
    restart_ends: Sequence[float] = ()
    #: The same for each strategy whose runs owe nothing to the best fit.
    strategy_ends: Sequence[Sequence[float]] = ()

    # The rest come from the probe of the model's structure, once one has been made.
    #: Whether the model is linear in every parameter, and a linear solve has been made.
    is_solved_exactly: bool = False
    #: Whether a nonlinear parameter lacks bounds, so that the strategies guess its range.
    ranges_are_guessed: bool = False
    #: Whether the strategies have been let out of the fit's neighbourhood.
    has_looked_far: bool = False
    #: The positions of the amplitudes of the model's components.
    amplitudes: Sequence[int] = ()


def patience(fit: Diagnosis, history: History) -> float:
    """The calls without a better fit, over n + 3, after which this fit is settled."""
    is_confirmed = _restarts_agree(fit, history) or _strategies_agree(fit, history)
    # `least_squares` cannot see the data, and gets the benefit of the doubt once it is confirmed.
    explains_most = fit.explains_most or not fit.has_data
    is_unidentifiable = any(fit.is_unidentifiable.tolist())
    is_redundant = is_unidentifiable and fit.has_good_curve
    looks_right = fit.is_white and explains_most and not fit.leaves_room

    # The first row whose condition holds gives the patience.
    rows = (
        (not history.early_stop, NEVER),
        (not history.has_converged, NEVER),
        # No fit can be better.
        (fit.is_exact, 0),
        (history.is_solved_exactly, 0),
        # It has had its patience already.
        (history.has_drifted, 0),
        # Something is wrong with it.
        (not _is_plausible(fit, history), NEVER),
        (any(fit.has_no_effect.tolist()) or _has_faint_term(fit, history), NEVER),
        (is_unidentifiable and not is_redundant, NEVER),
        # Independent runs agree on it.
        (is_confirmed and looks_right and fit.is_determined, 0),
        (is_confirmed and (fit.is_white or explains_most), settings.SHORT_PATIENCE),
        (is_confirmed, settings.MEDIUM_PATIENCE),
        # They do not, so only its looks can speak for it.
        (fit.explains_little or not (fit.is_determined or is_redundant), NEVER),
        (not fit.has_data and not history.has_start, NEVER),
        (history.ranges_are_guessed, settings.LONG_PATIENCE),
        (True, settings.MEDIUM_PATIENCE),
    )
    return next(calls for holds, calls in rows if holds)


def stays_near(fit: Diagnosis, history: History) -> bool:
    """Whether the fit is so good that the strategies need look only in its neighbourhood."""
    # The first row whose condition holds gives the answer.
    rows = (
        (not may_stay_near(fit, history), False),
        (_has_faint_term(fit, history), False),
        (not (fit.is_white or fit.is_determined), False),
        (_restarts_agree(fit, history) and not fit.is_unidentifiable.any(), True),
        (history.has_start and (fit.is_white or fit.explains_most), True),
        (True, False),
    )
    return next(answer for holds, answer in rows if holds)


def is_worth_flips(fit: Diagnosis, history: History) -> bool:
    """Whether to try the other sign of each parameter, which its neighbourhood leaves out."""
    return not history.is_solved_exactly and (fit.leaves_room or not fit.is_white)


def needs_other_sizes(fit: Diagnosis) -> bool:
    """Whether a search that has kept to about the sizes of the start has failed."""
    is_good = fit.explains_most if fit.has_data else fit.is_white
    return needs_other_signs(fit) or not (is_good and fit.is_determined)


def needs_other_signs(fit: Diagnosis) -> bool:
    """Whether a search that has kept to the signs of the start has failed."""
    return bool((fit.has_no_effect | fit.is_unidentifiable).any()) or not fit.looks_plausible


# The next three read nothing from the Jacobian. So the search asks them first, and has the Jacobian
# measured only for a fit that passes.


def patience_needs_jacobian(fit: Diagnosis, history: History) -> bool:
    return _is_plausible(fit, history) and not history.is_solved_exactly


def may_stay_near(fit: Diagnosis, history: History) -> bool:
    return history.early_stop and not history.has_looked_far and not fit.explains_little


def is_worth_restarts(fit: Diagnosis, history: History) -> bool:
    """Whether the fit from the user's start is worth a few restarts nearby, to confirm it."""
    return history.early_stop and not fit.is_exact and (fit.is_white or not fit.explains_little)


def agree(ends: Sequence[float], level: float) -> bool:
    """Whether independent runs, which ended at these costs, agree on a fit below `level`."""
    returns = sum(end <= level for end in ends)
    return returns >= settings.AGREEING_RUNS and 2 * returns >= len(ends)


def _is_plausible(fit: Diagnosis, history: History) -> bool:
    return fit.looks_plausible or _restarts_agree(fit, history)


def _restarts_agree(fit: Diagnosis, history: History) -> bool:
    return agree(history.restart_ends, fit.same_level)


def _strategies_agree(fit: Diagnosis, history: History) -> bool:
    """Runs within ranges that were only guessed say too little of what lies elsewhere."""
    if history.ranges_are_guessed:
        return False
    return any(agree(ends, fit.same_level) for ends in history.strategy_ends)


def _has_faint_term(fit: Diagnosis, history: History) -> bool:
    return bool(history.amplitudes) and bool(fit.faint(history.amplitudes).any())
