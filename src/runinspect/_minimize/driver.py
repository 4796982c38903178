"""Joins the parts of one search, sends it through the paper's loop, and finishes its result."""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

import numpy as np
from scipy.optimize import OptimizeResult

from runinspect._exceptions import inside_search, result_on_exception
from runinspect._loop import Loop
from runinspect._minimize.context import Local, SearchContext
from runinspect._minimize.evaluation.checkpoint import Checkpoint
from runinspect._minimize.evaluation.constraints import largest_violation
from runinspect._minimize.evaluation.evaluator import AnswerMap, Evaluator, Limits
from runinspect._minimize.evaluation.problem import Answer, Problem, Query
from runinspect._minimize.evaluation.rounds import LockStep, Serial
from runinspect._minimize.evaluation.workers import open_workers
from runinspect._minimize.minima import Minima
from runinspect._minimize.options import Options, Region, as_rng
from runinspect._minimize.search import FirstRuns, Search
from runinspect._result import Array, Minimum, RunEnd, Status

# Without `maxfev`, the calls per variable that end a search whose objective never stops falling.
_LAST_RESORT_CALLS = 50_000


def solve(
    problem: Problem,
    region: Region,
    local: Local,
    options: Options,
    first_runs: FirstRuns | None = None,
    *,
    spend_all: bool = True,
) -> OptimizeResult:
    with ExitStack() as stack:
        context = _open(stack, problem, region, local, options)
        search = Search(context, first_runs, spend_all=spend_all and options.maxfev is not None)
        callback = options.callback
        if callback is not None:
            callback = np.errstate(**context.evaluator.user_errors)(callback)
        loop = Loop(
            context.evaluator, search.run, search.inspect, nu=search.threshold, callback=callback
        )
        result = functools.partial(_result, loop, context)
        try:
            with result_on_exception(result):
                return result(_solve_loop(loop, context.space.start))
        except KeyboardInterrupt:
            if inside_search():  # it would take a result that was cut short for a value
                raise
            return result(Status.INTERRUPTED)


def _open(
    stack: ExitStack, problem: Problem, region: Region, local: Local, options: Options
) -> SearchContext:
    """Build the search's parts. `stack` closes those that hold a file, a process or a turn."""
    answer, checkpoint = _open_map(stack, problem, options), None
    if options.checkpoint is not None:
        kind = _kind(problem, region)
        checkpoint = stack.enter_context(Checkpoint(options.checkpoint, *region.box, kind))
        checkpoint.verify(lambda x: next(answer([(x, False)], None)))
    rng = as_rng(checkpoint.seed if checkpoint and options.rng is None else options.rng)
    with np.errstate(all="ignore"):
        space = region.space(rng)
    maxfev = options.maxfev or _LAST_RESORT_CALLS * space.start.size
    limits, size = Limits(maxfev, options.maxtime, options.f_target), options.batch_size
    in_rounds = size > 1 or problem.vectorized
    evaluator = Evaluator(problem, space.start, limits, answer, checkpoint, in_rounds=in_rounds)
    if options.progress:
        stack.enter_context(_progress_bar(evaluator, options.maxfev))
    rounds = stack.enter_context(
        closing(LockStep(evaluator, size) if size > 1 else Serial(evaluator))
    )
    return SearchContext(evaluator, rounds, space, local, Minima(space), rng)


def _kind(problem: Problem, region: Region) -> str:
    """What a checkpoint's rows mean. A file of another kind is refused."""
    kind = "minimize" if problem.loss is None else "least_squares"
    if region.integer.any():
        kind += f", integers {np.flatnonzero(region.integer).tolist()}"
    return kind + ", with jac" if problem.jac else kind


def _open_map(stack: ExitStack, problem: Problem, options: Options) -> AnswerMap:
    if isinstance(options.workers, int) and options.workers == 1:
        return functools.partial(_answer_here, problem)
    answer = stack.enter_context(open_workers(options.workers, problem))
    if options.batch_size > 1:
        return answer
    return lambda queries, log: (each for query in queries for each in answer([query], log))


def _answer_here(
    problem: Problem, queries: Sequence[Query], log: Callable[[Query, Answer], None] | None
) -> Iterator[Answer]:
    together = iter(problem.all_at_once(queries)) if problem.vectorized and queries else None
    for query in queries:
        answer = problem(query) if together is None else next(together)
        if log is not None:
            log(query, answer)
        yield answer


def _solve_loop(loop: Loop, start: Array) -> Status:
    try:
        # Infinite and huge values are part of the job, and the search tests for what comes of them.
        with np.errstate(all="ignore"):
            return Status(loop.solve(start).status)
    except RuntimeError as error:
        # Python wraps the user's own StopIteration as it leaves one of our generators.
        if error.args == ("generator raised StopIteration",) and error.__cause__ is not None:
            raise error.__cause__ from None
        raise


@np.errstate(all="ignore")
def _result(loop: Loop, context: SearchContext, status: Status) -> OptimizeResult:
    """The loop's history, around the best point of any call."""
    evaluator, best = context.evaluator, context.best
    if status == Status.NO_FINITE_VALUE and evaluator.stopped:  # the loop saw no value in time
        status = evaluator.stopped
    cut_short = status in (Status.CALLBACK, Status.INTERRUPTED, Status.EXCEPTION)
    if best.violation and best.fun < np.inf and not cut_short:
        status = Status.INFEASIBLE
    # After a full inspection, the last run's end is within ν of the best point.
    is_centred = status == Status.NO_ESCAPE
    loop.best = loop.runs[-1] if is_centred else RunEnd(best.x, best.fun)
    result = loop.result(status)
    minima = [Minimum(each.x.copy(), each.fun) for each in context.minima.found(best)]
    result.update(x=best.x.copy(), fun=best.fun, njev=evaluator.njev, minima=minima)
    result.update(maxcv=largest_violation(best.arrays))
    result.update(trace=np.array(evaluator.trace, dtype=float).reshape(-1, 2))
    if evaluator.problem.loss is not None:
        converged = context.minima.is_converged_at(best)
        result.update(residuals=best.arrays.get("residuals"), converged=converged)
    return result


@contextmanager
def _progress_bar(evaluator: Evaluator, total: int | None) -> Iterator[None]:
    from tqdm.auto import tqdm

    with tqdm(total=total, unit=" calls") as bar:

        def update() -> None:
            bar.set_postfix_str(f"best {evaluator.best.value:.6g}", refresh=False)
            bar.update(evaluator.nfev - bar.n)

        evaluator.on_batch = update
        yield
        update()
