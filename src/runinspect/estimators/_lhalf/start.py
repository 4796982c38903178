"""Where an l1/2 fit starts: the end of a path from the lasso, through ever sharper penalties."""

import math

import numpy as np

from runinspect._models.jit import kernel
from runinspect._result import Array


def graduated_start(columns: Array, response: Array, norms: Array, lam: float) -> Array:
    """Follows the minimiser under the penalty λ Σ √(|xⱼ| + smoothingⱼ).

    Heavy smoothing makes this nearly the lasso. First λ falls to its value, and then the
    smoothing fades. `norms` are the columns' squared norms.
    """
    x, residuals = np.zeros(len(columns)), response.copy()
    correlations = np.abs(columns @ response)
    if not correlations[norms > 0].any():
        return x
    scales = np.where(norms > 0, norms, norms.max())
    light = (lam / scales) ** (2 / 3) / 9  # makes the slope at zero l1/2's own threshold
    heavy = np.maximum(0.15 * np.sqrt(response @ response / scales), light)
    top = 2 * (correlations * np.sqrt(heavy)).max()
    stages = [(top * (lam / top) ** done, heavy) for done in _progress(top / lam)]
    stages += [(lam, heavy * (light / heavy) ** done) for done in _progress((heavy / light).max())]
    for stage in stages:
        _descend(columns, residuals, x, *stage, norms)
    return x


def _progress(ratio: float) -> list[float]:
    """Even steps up to 1, enough to cover `ratio` in factors of about 3."""
    count = math.ceil(math.log(min(max(ratio, 2), 1e6), 3))
    return [done / count for done in range(1, count + 1)]


@kernel(fastmath={"reassoc", "contract"}, error_model="numpy")
def _descend(
    columns: Array, residuals: Array, x: Array, lam: float, smoothing: Array, norms: Array
) -> None:
    """A rough coordinate descent, in place, that soft-thresholds at the penalty's current slope.

    Every fifth sweep visits all features, and the others only those in use.
    """
    settled = False
    for sweep in range(25):
        everything = sweep % 5 == 0
        if settled and not everything:
            continue
        settled = True
        for j in range(len(x)):
            if norms[j] == 0 or (x[j] == 0 and not everything):
                continue
            pull = x[j] * norms[j]
            for i in range(len(residuals)):
                pull += columns[j, i] * residuals[i]
            slope = lam / (2 * math.sqrt(abs(x[j]) + smoothing[j]))
            new = math.copysign(max(abs(pull) - slope, 0.0), pull) / norms[j]
            if new != x[j]:
                change, x[j] = new - x[j], new
                settled &= abs(change) * norms[j] < 0.02 * slope
                for i in range(len(residuals)):
                    residuals[i] -= change * columns[j, i]
        if settled and everything:
            break
