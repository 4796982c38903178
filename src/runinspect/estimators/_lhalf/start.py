"""Where an l1/2 fit starts: the end of a path from the lasso, through ever sharper penalties.

References
----------
Blake and Zisserman (1987), "Visual Reconstruction", MIT Press, for graduated nonconvexity.
Candès, Wakin and Boyd (2008), "Enhancing sparsity by reweighted l1 minimization", Journal of
Fourier Analysis and Applications 14.
"""

import math
from typing import NamedTuple

import numpy as np

from runinspect._models.jit import fast_kernel
from runinspect._result import Array
from runinspect.estimators._cholesky import dot
from runinspect.estimators._compiled import check_signals
from runinspect.estimators._lhalf.data import LeastSquares


class _Penalty(NamedTuple):
    """λ Σ √(|xⱼ| + smoothingⱼ). Heavy smoothing makes this nearly the lasso."""

    lam: float
    smoothing: Array


def graduated_start(data: LeastSquares, lam: float) -> Array:
    """Follows the minimiser as first λ falls to its value, and then the smoothing fades."""
    x, residuals, norms = np.zeros(len(data.columns)), data.response.copy(), data.norms
    if not data.correlations[norms > 0].any():
        return x
    scales = np.where(norms > 0, norms, norms.max())
    light = (lam / scales) ** (2 / 3) / 9  # makes the slope at zero l1/2's own threshold
    heavy = np.maximum(0.15 * np.sqrt(data.total / scales), light)
    top = 2 * (np.abs(data.correlations) * np.sqrt(heavy)).max()
    path = [_Penalty(top * (lam / top) ** done, heavy) for done in _progress(top / lam)]
    for done in _progress((heavy / light).max()):
        path.append(_Penalty(lam, heavy * (light / heavy) ** done))
    for penalty in path:
        _descend(data.columns, norms, penalty, x, residuals)
    return x


def _progress(ratio: float) -> list[float]:
    """Even steps up to 1, enough to cover `ratio` in factors of about 3."""
    count = math.ceil(math.log(min(max(ratio, 2), 1e6), 3))
    return [done / count for done in range(1, count + 1)]


@fast_kernel()
def _descend(columns: Array, norms: Array, penalty: _Penalty, x: Array, residuals: Array) -> None:
    """A rough coordinate descent, in place, that soft-thresholds at the penalty's current slope.

    Every fifth sweep visits all features, and the others only those in use.
    """
    settled = False
    for sweep in range(25):
        check_signals()
        everything = sweep % 5 == 0
        if settled and not everything:
            continue
        settled = True
        for j in range(len(x)):
            if norms[j] == 0 or (x[j] == 0 and not everything):
                continue
            correlation = x[j] * norms[j] + dot(columns[j], residuals)
            slope = penalty.lam / (2 * math.sqrt(abs(x[j]) + penalty.smoothing[j]))
            new = math.copysign(max(abs(correlation) - slope, 0.0), correlation) / norms[j]
            if new != x[j]:
                change, x[j] = new - x[j], new
                settled &= abs(change) * norms[j] < 0.02 * slope
                for i in range(len(residuals)):
                    residuals[i] -= change * columns[j, i]
        if settled and everything:
            break
