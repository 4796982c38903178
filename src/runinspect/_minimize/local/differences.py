"""The derivatives at a record: the user's if they give them all, or else differences."""

import math

import numpy as np

from runinspect._minimize.context import SearchContext
from runinspect._minimize.evaluator import SINGLE
from runinspect._minimize.record import Record
from runinspect._minimize.space import Window
from runinspect._result import Array

# Central differences take the step that forward ones would for a relative error this large.
_CENTRAL_PRECISION = 1e-11


def jacobian(context: SearchContext, window: Window, record: Record) -> Array:
    """The derivatives of the record's outputs by the offsets, with 0 for any that is not finite."""
    if "jacobian" in record.arrays and context.evaluator.problem.has_derivatives:
        by_variables = record.arrays["jacobian"][:, window.index]
    else:
        by_variables = _differences(context, window, record)
    by_offsets = by_variables * window.stretch(record.x)
    return np.where(np.isfinite(by_offsets), by_offsets, 0.0)


def _differences(context: SearchContext, window: Window, record: Record) -> Array:
    problem, precision = context.evaluator.problem, context.evaluator.precision
    central, values = problem.central or precision == SINGLE, record.x[window.index]
    error = max(precision, problem.precision, central * _CENTRAL_PRECISION)
    step = window.resolution(record.x, error)
    step = np.where(values + step > window.upper, -step, step)
    ahead, outputs_ahead = _probe(context, window, record, step)
    behind, outputs_behind = values, record.outputs
    if central:
        behind, outputs_behind = _probe(context, window, record, -step)
    return (outputs_ahead - outputs_behind).T / (ahead - behind)


def _probe(
    context: SearchContext, window: Window, record: Record, step: Array
) -> tuple[Array, Array]:
    """Step each variable in turn. Returns the values that they took, and rows of outputs."""
    points = window.with_values(record.x, record.x[window.index] + np.diag(step))
    probes, taken = context.evaluate(points), points[:, window.index].diagonal()
    if context.evaluator.problem.is_scalar:  # much faster than an array per probe
        return taken, np.array([[probe.fun] for probe in probes])
    failed = np.full_like(record.outputs, np.nan)
    return taken, np.array([probe.outputs if probe.fun < math.inf else failed for probe in probes])
