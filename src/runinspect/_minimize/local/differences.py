"""The derivatives at a record: the user's if they give them all, or else differences."""

import itertools
import math

import numpy as np

from runinspect._minimize.context import SearchContext
from runinspect._minimize.evaluation.evaluator import SINGLE
from runinspect._minimize.evaluation.record import Record
from runinspect._minimize.space import Window
from runinspect._result import Array

# Central differences take the step that forward ones would for a relative error this large.
_CENTRAL_PRECISION = 1e-11


def jacobian(
    context: SearchContext, window: Window, record: Record, probes: list[Record] | None = None
) -> Array:
    """The derivatives of the record's outputs by the offsets, with 0 for any that is not finite.

    `probes` are the records of its `probe_points`, if those have been evaluated already.
    """
    if "jacobian" in record.arrays and context.evaluator.problem.has_derivatives:
        by_variables = record.arrays["jacobian"][:, window.index]
    else:
        probes = probes or context.evaluate(probe_points(context, window, record.x))
        by_variables = _differences(window, record, probes)
    by_offsets = by_variables * window.stretch(record.x)
    return np.where(np.isfinite(by_offsets), by_offsets, 0.0)


def probe_points(context: SearchContext, window: Window, x: Array) -> Array:
    """A step in each variable in turn and then, for central differences, the opposite steps."""
    problem, precision = context.evaluator.problem, context.evaluator.precision
    central, values = problem.central or precision == SINGLE, x[window.index]
    step = window.resolution(x, max(precision, problem.precision, central * _CENTRAL_PRECISION))
    steps = np.diag(np.where(values + step > window.upper, -step, step))
    return window.with_values(x, values + (np.vstack([steps, -steps]) if central else steps))


def _differences(window: Window, record: Record, probes: list[Record]) -> Array:
    if record.arrays.keys() <= {"jacobian"}:  # much faster than an array per probe
        outputs = np.array([[probe.fun] for probe in probes])
    else:
        failed = np.full_like(record.outputs, np.nan)
        outputs = np.array([probe.outputs if probe.fun < math.inf else failed for probe in probes])
    moved = itertools.cycle(window.index.tolist())
    values, dim = np.array([probe.x[next(moved)] for probe in probes]), window.dim
    if len(probes) == dim:
        return (outputs - record.outputs).T / (values - record.x[window.index])
    return (outputs[:dim] - outputs[dim:]).T / (values[:dim] - values[dim:])
