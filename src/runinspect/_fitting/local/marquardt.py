"""Levenberg and Marquardt's method within bounds, for the many small runs of a fit.

SciPy's bounded solver spends longer on one step than a quick model does on ten calls, and its
unbounded one would call the model anywhere. The runs that must be exact are still SciPy's.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.losses import Loss
from runinspect._search.interface import Record, Window


def marquardt(
    evaluate: Callable[[Array], Record],
    jac: Callable[[Record], Array],
    loss: Loss,
    window: Window,
    record: Record,
    is_done: Callable[[Record, Record], bool],
    iterations: int = 50,
) -> Record:
    """Descend in the window's variables. `jac` gives the Jacobian by their offsets."""
    damping = settings.FIRST_DAMPING
    identity = np.eye(window.dim)
    for _ in range(iterations if window.dim and 0 < record.fun < math.inf else 0):
        gram, gradient = gram_and_gradient(jac(record), record.residuals, loss)
        sizes = np.sqrt(gram.diagonal())
        values = record.x[window.index]
        is_held = np.where(gradient > 0, values <= window.lower, values >= window.upper)
        sizes[(is_held > window.wraps) | (sizes == 0)] = math.inf
        units = 1 / sizes
        gram *= units * units[:, np.newaxis]
        if not 0 < (gradient := gradient * units).dot(gradient) < math.inf:
            break
        for _ in range(settings.MARQUARDT_FAILURES):
            *_, step, failed = lapack.dposv(gram + damping * identity, gradient)
            if failed:
                return record
            # No step is longer than the window, which keeps a flat direction from running wild.
            step = np.minimum(np.maximum(-step * units, -1), 1)
            trial = evaluate(window.points(step, record.x))
            if trial.fun < record.fun:
                break
            damping = max(
                damping * settings.DAMPING_AFTER_FAILURE,
                settings.FIRST_DAMPING * settings.DAMPING_AFTER_GAIN**3,
            )
        else:
            break
        if is_done(record, trial):
            return trial
        record = trial
        damping = max(damping * settings.DAMPING_AFTER_GAIN, settings.LEAST_DAMPING)
    return record


def gram_and_gradient(matrix: Array, residuals: Array, loss: Loss) -> tuple[Array, Array]:
    if loss.rho != "linear":
        weights = loss.weights(residuals)
        matrix = matrix * weights[:, np.newaxis]
        residuals = residuals * weights
    return matrix.T.dot(matrix), residuals.dot(matrix)
