"""One search from start to end: prepare, the paper's loop, and conclude, under one guard."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from runinspect._common.arguments import as_rng
from runinspect._common.exceptions import inside_search, result_on_exception
from runinspect._common.objective import progress_bar
from runinspect._common.result import Array, Coverage, Escape, RunEnd, Status, Stop
from runinspect._method.loop import Loop
from runinspect._search.context import Local, SearchContext
from runinspect._search.evaluation.checkpoint import Checkpoint
from runinspect._search.evaluation.evaluator import Evaluator
from runinspect._search.evaluation.options import Options
from runinspect._search.evaluation.problem import Problem
from runinspect._search.evaluation.recheck import recheck
from runinspect._search.evaluation.record import Record
from runinspect._search.evaluation.rounds import LockStep, Serial
from runinspect._search.evaluation.workers import open_workers
from runinspect._search.minima import Minima
from runinspect._search.region import Region
from runinspect._search.search import Search
from runinspect._search.units import measure_units

#: The user or their code ended the search, which so says nothing of the problem.
CUT_SHORT = (Status.CALLBACK, Status.INTERRUPTED, Status.EXCEPTION)


@dataclass(frozen=True)
class Outcome:
    """The state of a search. `minima` begins with `best`, if that is finite and feasible."""

    best: Record
    minima: list[Record]
    status: Status
    #: Whether a run has converged at `best`, whatever then ended the search.
    converged: bool
    nfev: int
    njev: int
    runs: list[RunEnd]
    escapes: list[Escape]
    coverage: Coverage | None
    trace: Array
    #: The first error of each type that was passed over, and its record.
    failures: dict[BaseException, Record]


class Plan(ABC):
    """A client's part in a search: its steps before the loop, in the loop and after it.

    Each step calls the user's function only through `context`.
    """

    #: The calls that are kept for `conclude`.
    reserve = 0
    #: What makes the calls, and decides when a limit ends the search.
    evaluator_type = Evaluator
    #: Whether the first call asks for the user's derivatives too.
    starts_with_derivatives = False
    #: Whether the callback is called once more, with the result, if that has converged.
    calls_back_at_end = False

    def prepare(self, context: SearchContext, start: Record) -> None:
        """Evaluate anything. The loop then starts from the best point."""
        with context.rounds.alone():
            measure_units(context, start)

    @abstractmethod
    def search(self, context: SearchContext, after_turn: Callable[[], object]) -> Search:
        """The run and the inspection for the loop. It is asked for before any call is made."""

    def conclude(self, context: SearchContext, outcome: Outcome) -> Outcome:
        """Refine the outcome, with the reserved calls."""
        return outcome

    @abstractmethod
    def report(self, outcome: Outcome) -> OptimizeResult:
        """The result for the user. The outcome is not concluded if an exception cut it short."""

    def callback_fields(self, best: Record) -> dict[str, Any]:
        """What the callback is told of the best point, besides its `x`."""
        return {"fun": best.value}


def solve(problem: Problem, region: Region, local: Local, options: Options, plan: Plan) -> Outcome:
    """Run one search. An exception leaves with the plan's report so far, as its `result`."""
    with ExitStack() as stack:
        size = options.batch_size
        checkpoint = None
        workers = stack.enter_context(open_workers(options.workers, problem, size))
        if options.checkpoint is not None:
            kind = _kind(problem, region)
            checkpoint = stack.enter_context(Checkpoint(options.checkpoint, *region.box, kind))
        rng = as_rng(checkpoint.seed if checkpoint and options.rng is None else options.rng)
        space = region.space(rng)
        evaluator = plan.evaluator_type(
            problem, space.start, options, workers, checkpoint, plan.reserve
        )
        evaluator.on_batch = stack.enter_context(progress_bar(options.progress, options.maxfev))
        rounds = LockStep(evaluator, size) if size > 1 else Serial(evaluator)
        stack.callback(rounds.close)
        context = SearchContext(problem, evaluator, rounds, space, local, Minima(space), rng)
        driver = _Driver(context, plan)
        try:
            with result_on_exception(lambda status: plan.report(driver.outcome(status))):
                return driver.run()
        except KeyboardInterrupt:
            if inside_search():  # it would take a result that was cut short for a value
                raise
            return driver.outcome(Status.INTERRUPTED)


def _kind(problem: Problem, region: Region) -> str:
    """What a checkpoint's rows mean. A file of another kind is refused."""
    kind = problem.name
    if region.integer.any():
        kind += f", integers {np.flatnonzero(region.integer).tolist()}"
    return kind + ", with jac" if problem.jac else kind


class _Driver:
    """One search under way, which joins the plan to the paper's loop."""

    def __init__(self, context: SearchContext, plan: Plan) -> None:
        self.context = context
        self.evaluator = context.evaluator
        self.plan = plan
        search = plan.search(context, self._notify)
        self.loop = Loop(
            self.evaluator, search.run, search.inspect, search.threshold, callback=self._notify
        )

    # Infinite and huge values are part of the job, and the search tests for what comes of them.
    @np.errstate(all="ignore")
    def run(self) -> Outcome:
        context = self.context
        evaluator = self.evaluator
        try:
            with suppress(Stop):  # the evaluator repeats it to the loop
                if evaluator.checkpoint is not None:
                    recheck(evaluator.checkpoint, evaluator.repeat)
                with context.rounds.alone():
                    [start] = context.evaluate(
                        [context.space.start], derivatives=self.plan.starts_with_derivatives
                    )
                self.plan.prepare(context, start)
                del start  # it may hold millions of residuals
            outcome = self.outcome(Status(self.loop.solve(context.best.x).status))
            with context.rounds.alone(), evaluator.using_reserve():
                outcome = self.plan.conclude(context, outcome)
            if self.plan.calls_back_at_end and outcome.converged:
                with suppress(Stop):
                    self._notify(best=outcome.best)
        except RuntimeError as error:
            # Python wraps the user's own StopIteration as it leaves one of our generators.
            if error.args == ("generator raised StopIteration",) and error.__cause__ is not None:
                raise error.__cause__ from None
            raise
        return replace(outcome, nfev=evaluator.nfev, njev=evaluator.njev)

    @np.errstate(all="ignore")
    def outcome(self, status: Status) -> Outcome:
        evaluator = self.evaluator
        best = self.context.best
        minima = self.context.minima
        if status == Status.NO_FINITE_VALUE and evaluator.stopped:  # the loop saw no value in time
            status = evaluator.stopped
        if best.value == np.inf and evaluator.nfev and status not in CUT_SHORT:
            status = Status.INFEASIBLE if best.fun < np.inf else Status.NO_FINITE_VALUE
        return Outcome(
            best=best,
            minima=minima.found(best),
            status=status,
            converged=minima.is_converged_at(best),
            nfev=evaluator.nfev,
            njev=evaluator.njev,
            runs=list(self.loop.runs),
            escapes=list(self.loop.escapes),
            coverage=self.loop.coverage,
            trace=np.array(evaluator.trace, dtype=float).reshape(-1, 2),
            failures=dict(evaluator.failures.values()),
        )

    def _notify(self, *_: object, best: Record | None = None) -> bool:
        """Call the user's callback. If it asks to stop, `Stop` does that from any turn."""
        evaluator = self.evaluator
        best = best or self.context.best
        runs = self.loop.runs
        if (callback := evaluator.options.callback) is None or evaluator.stopped == Status.CALLBACK:
            return False
        so_far = OptimizeResult(x=best.x.copy(), nfev=evaluator.nfev)
        so_far.update(self.plan.callback_fields(best))
        so_far.update(nit=sum(end.nit for end in runs), runs=runs[:], escapes=self.loop.escapes[:])
        with np.errstate(**evaluator.user_errors):
            if callback(so_far):
                evaluator.stop(Status.CALLBACK)
        return False
