"""After the loop: chooses the fit to return, measures its Jacobian, and words its doubts."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from runinspect._common.result import Status, Stop
from runinspect._fitting import settings
from runinspect._fitting.diagnostics.diagnose import Diagnostics
from runinspect._fitting.diagnostics.doubts import lesser_doubts, serious_doubts, verdict
from runinspect._fitting.diagnostics.equivalents import EquivalentParameters
from runinspect._fitting.diagnostics.ties import break_ties, nearest_to
from runinspect._fitting.diagnostics.weak_directions import gauss_newton, sharpen
from runinspect._fitting.report import FitOutcome
from runinspect._fitting.search import FitSearch
from runinspect._search.interface import SAME_MINIMUM, TIE, Outcome, Record
from runinspect._search.parts import polish


@dataclass
class Conclusion:
    """The last steps of one search. `names` and `keeps_start` are as in `FitPlan`."""

    search: FitSearch
    names: Callable[[], Sequence[str]]
    keeps_start: bool
    #: The best fit, if the one from the start is kept instead.
    _lower: Record | None = field(default=None, init=False)

    def of(self, outcome: Outcome) -> Outcome:
        return self._judged(*self._chosen(outcome))

    def _chosen(self, outcome: Outcome) -> tuple[Outcome, EquivalentParameters]:
        """Of the fits that are equally good, the one nearest to the start."""
        search = self.search
        context = search.context
        if search.diagnostics is not None and _is_same(search.diagnostics.fit, outcome.best):
            outcome = _with_best(outcome, search.diagnostics.fit)
        firsts = [each for each in (search.scipys_end, search.first_minimum) if each is not None]
        outcome, margin = break_ties(context, outcome, firsts)
        projection = search.probe.projection if search.probe else None
        equivalents = EquivalentParameters(
            context, projection, search.data, margin, has_start=search.has_start
        )
        best = outcome.best
        level = self._diagnostics(best).diagnosis.clearly_worse_level()
        if (kept := self._kept_start(best, level, margin)) is not None:
            others = [each for each in outcome.minima if not _is_same(each, kept.fit)]
            search.diagnostics = kept
            self._lower = best
            outcome = replace(outcome, best=kept.fit, minima=[kept.fit, *others], converged=True)
            best = kept.fit
        if search.has_start and search.scipys_end is not None:
            level = min(level, search.scipys_end.fun)
        lowest = equivalents.without_aliases(best, level)
        # A run at a high alias is ill-scaled. It may not converge, or end just above a lower alias.
        is_beside = outcome.status == Status.NO_ESCAPE and context.minima.centre_converged
        if (lowest is not best or is_beside) and not outcome.converged:
            with suppress(Stop):
                lowest, _, converged = polish(context, lowest)
                outcome = replace(outcome, converged=converged)
        return _with_best(outcome, equivalents.nearest(lowest)), equivalents

    def _kept_start(self, best: Record, level: float, margin: float) -> Diagnostics | None:
        """The fit from the start, if the best one is another that is not significantly better."""
        first = self.search.from_start
        if not (self.keeps_start and first and best.fun + margin < first.fit.fun <= level):
            return None
        fit = first.diagnose_within_limits()
        if fit is None or not fit.is_determined or fit.step_gain * fit.dof > settings.AT_MINIMUM:
            return None
        is_another = (abs(best.x[fit.free] - fit.values) > fit.standard_errors).any()
        return first if is_another else None

    def _diagnostics(self, fit: Record) -> Diagnostics:
        search = self.search
        if search.diagnostics is None or search.diagnostics.fit is not fit:
            search.diagnostics = search.new_diagnostics(fit)
        return search.diagnostics

    def _can_diagnose_again(self) -> bool:
        context = self.search.context
        return context.evaluator.calls_left > 2 * settings.JACOBIAN_TRIES * context.space.dim

    def _sharpened(self, best: Record, *, may_step: bool = True) -> Record:
        """Where columns nearly cancel, a better Jacobian may also show a lower point."""
        diagnostics = self._diagnostics(best)
        fit = diagnostics.diagnose_within_limits()
        if fit is None or fit.is_determined or not sharpen(diagnostics.jacobian):
            return best
        if may_step and not fit.is_exact and self._can_diagnose_again():
            end = gauss_newton(diagnostics.jacobian)
            if end.fun < best.fun * (1 - settings.LEAST_ESCAPE):
                return self._sharpened(end, may_step=False)
        return best

    def _judged(self, outcome: Outcome, equivalents: EquivalentParameters) -> Outcome:
        """With its Jacobian and its doubts."""
        search = self.search
        context = search.context
        best = self._sharpened(outcome.best)
        swapped = None
        if self._diagnostics(best).diagnose_within_limits():
            swapped = equivalents.swapped(best, self._diagnostics(best).jacobian.matrix)
        is_nearer = swapped is not None and nearest_to(context.space.start, [best, swapped]) == 1
        if swapped and is_nearer and self._can_diagnose_again():
            best, swapped = self._sharpened(swapped), best
        diagnostics = self._diagnostics(best)
        diagnosis = diagnostics.diagnose_within_limits()
        jac = diagnostics.jacobian.matrix
        first = search.scipys_end
        if first and first.jacobian is not None and _is_near(first, best):
            np.copyto(jac, first.jacobian, where=np.isnan(jac))
        outcome = _with_best(outcome, replace(best, jacobian=jac))
        if diagnosis is None:
            return outcome
        history = search.history()
        scipys_cost = first.fun if first else math.inf
        names = list(self.names())
        names += [f"x[{j}]" for j in range(len(names), best.x.size)]
        doubts = lesser_doubts(
            diagnosis,
            names,
            other_minima=outcome.minima[1:],
            swapped=swapped,
            lower=self._lower,
            ends=[scipys_cost, *history.restart_ends, *chain(*history.strategy_ends)],
            faint=diagnosis.faint(history.amplitudes),
            loss=context.problem.loss,
        )
        warnings = serious_doubts(diagnosis, names)
        return replace(
            FitOutcome.of(outcome),
            warnings=warnings,
            verdict=verdict(diagnosis, warnings),
            doubts=doubts,
        )


def _with_best(outcome: Outcome, best: Record) -> Outcome:
    others = [each for each in outcome.minima[1:] if not _is_same(each, best)]
    return replace(outcome, best=best, minima=[best, *others])


def _is_same(one: Record, other: Record) -> bool:
    return abs(one.fun - other.fun) <= TIE * other.fun and _is_near(one, other)


def _is_near(one: Record, other: Record) -> bool:
    return bool((abs(one.x - other.x) <= SAME_MINIMUM * abs(other.x)).all())
