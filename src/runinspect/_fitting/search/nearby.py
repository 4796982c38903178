"""The neighbourhood of a good fit, and the restarts there that show whether it is settled."""

import numpy as np

from runinspect._fitting.search.marquardt import marquardt
from runinspect._fitting.verdict.examination import Examination
from runinspect._minimize.context import SearchContext
from runinspect._minimize.evaluation.record import Record
from runinspect._minimize.local.differences import jacobian
from runinspect._minimize.space import Space, Window
from runinspect._result import Array

#: Runs agree if this many of them end at the fit, and at least half do.
RETURNS = 3
# The neighbourhood reaches this factor from the fit. A model that is stiff elsewhere, as when a
# rate changes sign, is seldom so here.
_FACTOR = 10.0
# A restart multiplies each parameter by e to a normal number with this deviation.
_SPREAD = 0.7
# A restart is given up once a step gains under this fraction of what it lacks.
_HOPELESS = 0.01
# Where the cost is near 0, a restart has returned once it has fallen to this fraction.
_VANISHED = 1e-12


def agree(ends: list[float], level: float) -> bool:
    """Whether independent runs, which ended at these costs, agree on a fit below `level`."""
    returns = sum(end <= level for end in ends)
    return returns >= RETURNS and 2 * returns >= len(ends)


def neighbourhood(examination: Examination) -> Space:
    """A parameter keeps its sign there, unless it is within two errors of 0."""
    space, x, free = examination.context.space, examination.fit.x, examination.free
    sizes, signs = _sizes(examination), np.sign(examination.values)
    has_sign = abs(examination.values) > 2 * examination.errors
    nearest = np.where(has_sign, sizes / _FACTOR, -sizes * _FACTOR)
    lower, upper = space.lower.copy(), space.upper.copy()
    lower[free] = np.maximum(lower[free], np.where(signs > 0, nearest, -sizes * _FACTOR))
    upper[free] = np.minimum(upper[free], np.where(signs > 0, sizes * _FACTOR, -nearest))
    return Space((lower, upper), x, upper - lower + (lower == upper), space.integer)


def restart_nearby(examination: Examination, escape_level: float) -> list[float]:
    """Restart until the runs agree, cannot agree, or find an escape. Gives the costs they reach."""
    context, fit, ends = examination.context, examination.fit, list[float]()
    window, level = neighbourhood(examination).window(fit.x), examination.same_level
    sizes, spreads = np.copysign(_sizes(examination), examination.values), _SPREAD
    if examination.is_white and examination.is_determined:
        # With nothing left to explain, a peak or a frequency is not thrown out of its own basin.
        effects = examination.lengths * abs(sizes)
        spreads *= np.minimum(np.sort(effects)[(len(effects) - 1) // 2] / effects, 1)
    while not agree(ends, level) and sum(end > level for end in ends) <= RETURNS:
        steps = sizes * np.expm1(spreads * context.rng.standard_normal(len(sizes)))
        ends.append(
            _restart(context, window, window.with_values(fit.x, examination.values + steps), level)
        )
        if context.best.fun < escape_level:
            break
    return ends


def _restart(context: SearchContext, window: Window, x: Array, level: float) -> float:
    def evaluate(x: Array) -> Record:
        return context.evaluate([x], derivatives=bool(context.evaluator.problem.jac))[0]

    def is_done(before: Record, after: Record) -> bool:
        return after.fun <= enough or before.fun - after.fun < _HOPELESS * (after.fun - level)

    def slopes(record: Record) -> Array:
        return jacobian(context, window, record)

    starts = [evaluate(x)]
    enough = max(level, _VANISHED * starts[0].fun) if starts[0].fun < np.inf else level
    end = marquardt(evaluate, slopes, context.loss, window, starts.pop(), is_done).fun
    return min(end, level) if end <= enough else end


def _sizes(examination: Examination) -> Array:
    """A parameter that is about 0 takes its error as its size, or else its scale."""
    scales = examination.context.space.scale[examination.free]
    sizes = np.fmax(abs(examination.values), np.fmin(examination.errors, scales))
    return np.where(sizes > 0, sizes, scales)
