"""A fit's steps in the paper's loop. They make the calls, and `stopping.py` makes the decisions."""

import math
from collections.abc import Callable

from runinspect._fitting import settings, stopping
from runinspect._fitting.data import Data
from runinspect._fitting.diagnostics.diagnose import Diagnostics
from runinspect._fitting.problem import FitContext
from runinspect._fitting.stopping import History
from runinspect._fitting.strategies.nearby import around_start, neighbourhood, restart_nearby
from runinspect._fitting.strategies.portfolio import Portfolio
from runinspect._fitting.strategies.probe import StructureProbe
from runinspect._fitting.strategies.signs import try_other_signs, with_signs_of_start
from runinspect._search.interface import (
    SAME_MINIMUM,
    Goal,
    LocalResult,
    Record,
    Scheduler,
    Search,
    Space,
)
from runinspect._search.parts import polish


class FitSearch(Search):
    """The run and the inspection of a fit, which look only as long and as far as it is in doubt.

    The model is probed, and the strategies are built, only once a fit has failed to settle without
    them. `has_start` says that the user gave a start, and `data` is None for `least_squares`.
    """

    def __init__(
        self,
        context: FitContext,
        after_turn: Callable[[], object],
        data: Data | None,
        *,
        has_start: bool,
        early_stop: bool,
    ) -> None:
        super().__init__(context)
        self.after_turn = after_turn
        self.data = data
        self.has_start = has_start
        self.early_stop = early_stop
        #: The plan sets these: the cost at the start, and where SciPy's run converged, if it did.
        self.start_cost = math.inf
        self.scipys_end: Record | None = None
        #: Where the loop's first run converged, if it did.
        self.first_minimum: Record | None = None
        #: Those of that fit, or of the same with another sign if that is significantly better.
        self.from_start: Diagnostics | None = None
        #: Those of the centre, once a run has ended at a finite cost.
        self.diagnostics: Diagnostics | None = None
        self.probe: StructureProbe | None = None
        self._scheduler: Scheduler | None = None
        self._restart_ends: list[float] = []
        self._strategy_ends: list[list[float]] = []
        self._is_first = True
        self._has_drifted = False
        #: The space with the signs of the start, until a search there has failed.
        self._signed = with_signs_of_start(self.space) if has_start and early_stop else None
        #: The part of that space with about the sizes of the start, likewise.
        self._around_start = self._signed and around_start(self.space)
        #: The count of calls when the fit last improved.
        self._improved_at = 0
        #: That count for the last fit whose other signs were tried.
        self._flipped_at = -1
        #: If another sign has just improved on the fit from the start, the fits that were compared.
        self._sign_tries = 0

    def history(self) -> History:
        history = History(
            early_stop=self.early_stop,
            has_start=self.has_start,
            has_converged=self.context.minima.centre_converged,
            has_drifted=self._has_drifted,
            restart_ends=self._restart_ends,
            strategy_ends=self._strategy_ends,
        )
        if (probe := self.probe) is None:
            return history
        return history._replace(
            is_solved_exactly=probe.is_linear and any(self._strategy_ends),
            ranges_are_guessed=probe.ranges_are_guessed,
            has_looked_far=not probe.is_near,
            amplitudes=probe.amplitudes,
        )

    def new_diagnostics(self, fit: Record) -> Diagnostics:
        return Diagnostics(self.context, fit, self.data, self.start_cost, is_first=self._is_first)

    def descend(self) -> LocalResult:
        best = self.context.best
        if best.fun == math.inf or not self.space.dim:
            return LocalResult(best, 0)
        run, diagnostics = self._run_from(best)
        if diagnostics.may_be_exact:
            diagnostics.diagnose()
        if diagnostics.diagnosis.is_exact:
            run = run._replace(converged=True)
        self._note_improvement(diagnostics.diagnosis.same_level)
        self._has_drifted = self._is_drifting(diagnostics)
        if self._has_drifted and self._signed and self.probe and self.probe.keeps_signs:
            self._free_the_signs()
        run = run._replace(converged=run.converged or self._has_drifted)
        if self._is_first and run.converged:
            self.first_minimum = run.end
            self.from_start = diagnostics
        elif self.from_start and self._sign_tries and run.converged:
            level = diagnostics.diagnosis.clearly_worse_level(self._sign_tries)
            self.from_start = diagnostics if self.from_start.fit.fun > level else self.from_start
        self._sign_tries = 0
        self.diagnostics = diagnostics
        return run

    def threshold(self, value: float) -> float:
        self.evaluator.raise_if_stopped()
        if self.diagnostics is None:
            return 0.0
        fit = self.diagnostics.diagnosis
        if fit.is_exact:
            return value
        # The diagnosis is completed before ν is set, because what its own calls gain is no escape.
        # Otherwise a fit that crawls would escape for ever, and never be inspected.
        if stopping.patience_needs_jacobian(fit, self.history()):
            self.diagnostics.diagnose()
        best = self.context.best
        # A checkpoint may meanwhile have given up a better fit, which no step of those led to.
        moved = abs(best.x - fit.fit.x) > SAME_MINIMUM * abs(fit.fit.x)
        return settings.LEAST_ESCAPE * value + (value - best.fun if moved.sum() <= 1 else 0.0)

    def finds_escape(self, value: float, nu: float) -> bool:
        is_scipys_fit = self._is_first and self.scipys_end is not None
        self._is_first = False
        if not self.space.dim:
            return False
        if is_scipys_fit:
            self._confirm_by_restarts(value - nu)
        if self.context.best.fun < value - nu:
            return True
        if self._is_settled():
            return False
        if self._inspects(value, nu):
            return True
        if self.probe and self.probe.keeps_sizes:
            if self.diagnostics and not stopping.needs_other_sizes(self.diagnostics.diagnose()):
                return False
            self._around_start = self._scheduler = None
            self._improved_at = self.evaluator.nfev
            if self._inspects(value, nu):
                return True
        if not (self.probe and self.probe.keeps_signs):
            return False
        if self.diagnostics and not stopping.needs_other_signs(self.diagnostics.diagnosis):
            return False
        self._free_the_signs()
        return self._inspects(value, nu)

    def _free_the_signs(self) -> None:
        self._around_start = self._signed = self._scheduler = None
        self._improved_at = self.evaluator.nfev
        self._has_drifted = False

    def _is_drifting(self, diagnostics: Diagnostics) -> bool:
        waited = self.evaluator.nfev - self._improved_at
        if not self.early_stop or waited < settings.DRIFT_PATIENCE * (self.space.dim + 3):
            return False
        return bool(diagnostics.diagnose().is_unidentifiable.any())

    def _inspects(self, value: float, nu: float) -> bool:
        scheduler = self._suitable_scheduler()
        scheduler.offer(self.centre)
        probe, diagnostics = self.probe, self.diagnostics
        has_diagnosis = diagnostics is not None and diagnostics.diagnosis.has_jacobian
        # The strategies sample bounds in full, unless they stay near.
        if probe and diagnostics and has_diagnosis and (probe.is_near or probe.ranges_are_guessed):
            fit = diagnostics.diagnosis
            is_new = self._flipped_at != self._improved_at
            if is_new and stopping.is_worth_flips(fit, self.history()):
                self._flipped_at = self._improved_at
                with self.context.rounds.alone():
                    runs = try_other_signs(self.context, probe.structure, fit)
                if diagnostics is self.from_start and self.context.best.fun < value - nu:
                    self._sign_tries = runs + 1
        return scheduler.inspect(value, nu)

    def _run_from(self, best: Record) -> tuple[LocalResult, Diagnostics]:
        """Polish the best point, unless SciPy has left it at the very bottom."""
        diagnostics = None
        if self._is_first and self.scipys_end is not None:
            diagnostics = self.new_diagnostics(best)
            if diagnostics.diagnosis.is_exact:
                return LocalResult(best, 1), diagnostics
            fit = diagnostics.diagnose()
            if fit.is_exact or fit.is_stationary:
                return LocalResult(best, 1), diagnostics
        run = polish(self.context, self.probe.refined(best) if self.probe else best, Goal())
        if diagnostics is None or run.end is not best:
            diagnostics = self.new_diagnostics(run.end)
        return run, diagnostics

    def _note_improvement(self, same_level: float) -> None:
        """Start the patience again, unless the last centre was as good as the new one."""
        last = self.diagnostics
        if last is not None and last.fit.fun <= same_level:
            return
        self._improved_at = self.evaluator.nfev
        # A search that stops early may have no turn left in which to return to the last minimum.
        minima = self.context.minima
        if last is not None and minima.centre_converged and last.diagnose().is_stationary:
            minima.add(last.fit)

    def _confirm_by_restarts(self, escape_level: float) -> None:
        diagnostics = self.diagnostics
        if diagnostics and stopping.is_worth_restarts(diagnostics.diagnosis, self.history()):
            fit = diagnostics.diagnose()
            diagnostics.drop_large_jacobian()
            self._restart_ends = restart_nearby(self.context, fit, escape_level)

    def _is_settled(self) -> bool:
        """The scheduler asks this too, after each turn."""
        if self.diagnostics is None:
            return False
        patience = stopping.patience(self.diagnostics.diagnosis, self.history())
        return self.evaluator.nfev - self._improved_at >= patience * (self.space.dim + 3)

    def _neighbourhood(self) -> Space | None:
        """The space that the strategies keep to, or None if they may look anywhere."""
        diagnostics = self.diagnostics
        history = self.history()
        if diagnostics is None or not stopping.may_stay_near(diagnostics.diagnosis, history):
            return None
        fit = diagnostics.diagnose()
        return neighbourhood(self.space, fit) if stopping.stays_near(fit, history) else None

    def _suitable_scheduler(self) -> Scheduler:
        """The last one, if its probe still serves at this centre, and otherwise a new one."""
        context = self.context
        near = self._neighbourhood()
        if self._scheduler and self.probe and self.probe.suits(self.centre, is_near=bool(near)):
            return self._scheduler
        context.rounds.close()
        spaces = self._around_start, self._signed
        self.probe = StructureProbe(context, near, *spaces, self.centre, self.data)
        if near and not self._neighbourhood():  # the probe has shown that a term is faint
            self.probe = StructureProbe(context, None, *spaces, self.centre, self.data)
        portfolio = Portfolio(context, self.probe)
        self._strategy_ends = portfolio.independent_ends
        self._scheduler = Scheduler(
            context,
            portfolio.strategies,
            self.after_turn,
            spend_all=not self.early_stop and self.evaluator.options.maxfev is not None,
            patience=settings.LONGEST_PATIENCE,
            is_settled=self._is_settled,
        )
        return self._scheduler
