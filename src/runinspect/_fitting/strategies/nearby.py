"""The neighbourhood of a good fit, and the restarts there that show whether it is settled."""

from collections.abc import Callable
from functools import partial

import numpy as np

from runinspect._common.result import Array, Box
from runinspect._fitting import settings
from runinspect._fitting.diagnostics.diagnosis import Diagnosis
from runinspect._fitting.local.marquardt import marquardt
from runinspect._fitting.problem import FitContext
from runinspect._fitting.stopping import agree
from runinspect._search.differences import jacobian
from runinspect._search.interface import Record, Space


def near_box(space: Space, diagnosis: Diagnosis) -> Box:
    """The box near a fit. Within two errors of 0, a parameter may take the sign of its start."""
    free = diagnosis.free
    values = diagnosis.values
    sizes = _sizes(space, diagnosis)
    has_sign = abs(values) > 2 * diagnosis.standard_errors
    factor = settings.NEIGHBOURHOOD_FACTOR
    farthest = sizes * factor
    nearest = np.where(has_sign, sizes / factor, -farthest * (values * space.start[free] <= 0))
    lower, upper = space.lower.copy(), space.upper.copy()
    lower[free] = np.maximum(lower[free], np.where(values > 0, nearest, -farthest))
    upper[free] = np.minimum(upper[free], np.where(values > 0, farthest, -nearest))
    return lower, upper


def neighbourhood(space: Space, diagnosis: Diagnosis) -> Space:
    lower, upper = near_box(space, diagnosis)
    return space.within((lower, upper), diagnosis.fit.x, upper - lower + (lower == upper))


def around_start(space: Space) -> Space | None:
    """The space in which open parameters keep their start's sign, and grow little beyond it."""
    is_held = ~space.bounded & (space.start != 0)
    if not is_held.any():
        return None
    box = np.sort(np.outer(settings.AROUND_START, space.start), axis=0).clip(*space.box)
    lower, upper = np.where(is_held, box, space.box)
    return space.within((lower, upper), space.start, None)


class Restarts:
    """Where the restarts near a fit begin, when one has returned, and how many are made."""

    def __init__(self, space: Space, diagnosis: Diagnosis) -> None:
        self.diagnosis = diagnosis
        self.values = diagnosis.values
        self.level = diagnosis.same_level
        self.sizes = np.copysign(_sizes(space, diagnosis), self.values)
        # The part of its size over which each parameter changes the curve as much as most others
        # do. That is small for a frequency, or for the place of a narrow peak.
        effects = diagnosis.column_norms * abs(self.sizes)
        parts = np.fmin(np.sort(effects)[(len(effects) - 1) // 2] / effects, 1)
        # With nothing left to explain, such a parameter is not thrown out of its own basin.
        is_explained = diagnosis.is_white and diagnosis.is_determined
        self.spreads = settings.RESTART_SPREAD * (parts if is_explained else 1)
        reach = settings.RESTART_RETURNED * parts * abs(self.sizes)
        self._targets = list(
            zip(diagnosis.free.tolist(), self.values.tolist(), reach.tolist(), strict=True)
        )

    def is_back(self, end: Record) -> bool:
        if end.fun <= self.level:
            return True
        x = end.x.tolist()  # this is asked at each step, and is several times faster than arrays
        return all(abs(x[j] - value) <= reach for j, value, reach in self._targets)

    def ends(
        self,
        descend: Callable[[Array], Record],
        rng: np.random.Generator,
        has_escaped: Callable[[], bool],
    ) -> list[float]:
        """The costs that they reach, until they agree, cannot agree, or find an escape.

        `descend` runs from these values of the free parameters, held within `near_box`.
        """
        ends = list[float]()
        level = self.level
        while not agree(ends, level) and sum(end > level for end in ends) <= settings.AGREEING_RUNS:
            steps = self.sizes * np.expm1(self.spreads * rng.standard_normal(len(self.sizes)))
            end = descend(self.values + steps)
            ends.append(min(end.fun, self.diagnosis.fit.fun) if self.is_back(end) else end.fun)
            if has_escaped():
                break
        return ends


def restart_nearby(context: FitContext, diagnosis: Diagnosis, escape_level: float) -> list[float]:
    x = diagnosis.fit.x
    restarts = Restarts(context.space, diagnosis)
    window = neighbourhood(context.space, diagnosis).window(x)

    def evaluate(point: Array) -> Record:
        return context.evaluate([point], derivatives=bool(context.problem.jac))[0]

    def is_done(before: Record, after: Record) -> bool:
        least_gain = settings.HOPELESS_GAIN * (after.fun - restarts.level)
        return restarts.is_back(after) or before.fun - after.fun < least_gain

    def descend(values: Array) -> Record:
        start = evaluate(window.with_values(x, values))
        jac = partial(jacobian, context, window)
        return marquardt(evaluate, jac, context.problem.loss, window, start, is_done)

    return restarts.ends(descend, context.rng, lambda: context.best.fun < escape_level)


def _sizes(space: Space, diagnosis: Diagnosis) -> Array:
    """A parameter that is about 0 takes its error as its size, or else its scale."""
    scales = space.scale[diagnosis.free]
    sizes = np.fmax(abs(diagnosis.values), np.fmin(diagnosis.standard_errors, scales))
    return sizes if min(sizes.tolist()) > 0 else np.where(sizes > 0, sizes, scales)
