"""The S-scale of a regression, and reweighted least squares steps that lower it.

The S-scale is the s at which the bisquare losses of residual / s, each at most 1, sum to
(n − p) / 2. Weighting the rows at the current scale and refitting never raises it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from runinspect._models.jit import kernel
from runinspect._result import Array

S_CUTOFF = 1.54764  # makes the S-scale of normal errors their standard deviation
EXACT = 1e-12  # the scale of an exact fit, for a response whose spread is 1
_RIDGE = 1e-12
_SHORT_STEPS = 30
_HOPE = 10.0  # a short run goes on while this many steps like its last would reach the target
_HOME = 0.2  # in scales: two fits this close lead to the same minimum
_INLIER_PASSES = 3
_BLOCK = 256  # rows multiplied at once, so that they stay in cache
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


@kernel(**_OPTIONS)
def s_scale(residuals: Array, parameters: int, guess: float) -> float:
    """At least `EXACT`. The sum of losses is concave in t = 1 / s², which suits Newton's method."""
    wanted, limit = (len(residuals) - parameters) / 2, (S_CUTOFF * EXACT) ** -2
    if wanted <= 0:
        return EXACT
    t = (S_CUTOFF * max(guess, EXACT)) ** -2
    for _ in range(500):
        loss = slope = 0.0
        for i in range(len(residuals)):
            u = min(residuals[i] * residuals[i] * t, 1.0)
            loss += u * (3 + u * (u - 3))
            slope += 3 * u * (1 - u) * (1 - u)
        if loss == wanted:
            break
        change = min(max((wanted - loss) / slope, -0.9), 1e3)
        t *= 1 + change
        if t >= limit and change > 0:
            return EXACT
        if abs(change) < 1e-6:  # the error is about its square
            break
    return max(1 / (S_CUTOFF * math.sqrt(t)), EXACT)


@kernel(**_OPTIONS)
def _refit(design: Array, response: Array, roots: Array, coef: Array, residuals: Array) -> None:
    """Least squares with weights `roots`², in place on `coef` and its `residuals`.

    It solves for the step, with a trace of ridge, so directions that the weighted rows do not
    fix stay as they are.
    """
    n, p = design.shape
    block, gram, filled = np.empty((min(n, _BLOCK), p + 1)), np.zeros((p + 1, p + 1)), 0
    for i in range(n):
        if roots[i] > 0:
            for j in range(p):
                block[filled, j] = roots[i] * design[i, j]
            block[filled, p] = roots[i] * residuals[i]
            filled += 1
        if filled == _BLOCK or (filled and i == n - 1):
            product, filled = np.dot(block[:filled].T, block[:filled]), 0
            for a in range(p + 1):
                for b in range(a + 1):
                    gram[a, b] += product[a, b]

    # Cholesky's method, which on the last row is the forward substitution.
    ridge = 1e-300
    for a in range(p):
        ridge += _RIDGE * gram[a, a] / p
    for b in range(p):
        for a in range(b, p + 1):
            entry = gram[a, b]
            for j in range(b):
                entry -= gram[a, j] * gram[b, j]
            gram[a, b] = math.sqrt(max(entry, 0.0) + ridge) if a == b else entry / gram[b, b]
    for a in range(p - 1, -1, -1):
        step = gram[p, a] / gram[a, a]
        coef[a] += step
        for j in range(a):
            gram[p, j] -= step * gram[a, j]

    fitted = np.dot(design, coef)
    for i in range(n):
        residuals[i] = response[i] - fitted[i]


@kernel(**_OPTIONS)
def _step(
    design: Array, response: Array, roots: Array, coef: Array, residuals: Array, scale: float
) -> float:
    """One step, in place, from the S-scale `scale` to the next. `roots` is scratch."""
    t = (S_CUTOFF * scale) ** -2
    for i in range(len(roots)):
        roots[i] = 1 - min(residuals[i] * residuals[i] * t, 1.0)
    _refit(design, response, roots, coef, residuals)
    return s_scale(residuals, len(coef), scale)


def settle(
    design: Array, response: Array, coef: Array, settled: float, max_steps: int
) -> tuple[Array, float, int]:
    """Step until one gains at most the share `settled`. Returns coefficients, scale and steps."""
    coef, residuals, roots = coef.copy(), response - design @ coef, np.empty(len(response))
    scale, gain, steps = s_scale(residuals, len(coef), 1.0), math.inf, 0
    while gain > settled * scale and steps < max_steps:
        after = _step(design, response, roots, coef, residuals, scale)
        scale, gain, steps = after, scale - after, steps + 1
    return coef, scale, steps


@kernel(**_OPTIONS)
def short_run(
    design: Array, response: Array, coef: Array, residuals: Array, home: Array, target: float
) -> float:
    """Step in place on `coef` and its `residuals` while the scale may yet get under `target`.

    It gives up early on coming back to the residuals `home`. Returns the last scale.
    """
    roots = np.empty(len(response))
    scale = s_scale(residuals, len(coef), 2 * target)
    for _ in range(_SHORT_STEPS):
        before, scale = scale, _step(design, response, roots, coef, residuals, scale)
        away = 0.0
        for i in range(len(home)):
            away += min((residuals[i] - home[i]) ** 2, target * target)
        hopeful = target <= scale < target + _HOPE * (before - scale)
        if not hopeful or away < len(home) * (_HOME * target) ** 2:
            break
    return scale


@kernel(**_OPTIONS)
def first_hit(
    design: Array,
    response: Array,
    centre: Array,
    home: Array,
    subsets: NDArray[np.bool_],
    target: float,
) -> tuple[bool, Array]:
    """Fit each of the row masks `subsets` and run briefly, until one ends under `target`.

    `home` is the residuals of `centre`. Returns whether one did, and the end of each run made.
    """
    n, p = design.shape
    roots, residuals, ends = np.empty(n), np.empty(n), np.empty((len(subsets), p))
    for sample in range(len(subsets)):
        for j in range(p):
            ends[sample, j] = centre[j]
        for i in range(n):
            roots[i], residuals[i] = subsets[sample, i], home[i]
        _refit(design, response, roots, ends[sample], residuals)
        if short_run(design, response, ends[sample], residuals, home, target) < target:
            return True, ends[: sample + 1]
    return False, ends


@kernel(**_OPTIONS)
def inlier_scales(design: Array, response: Array, fits: Array, limit: float) -> Array:
    """The deviation of each fit's residuals within three deviations, found from its S-scale.

    Outliers inflate the S-scale, but not this. It is infinite if the S-scale is over `limit`.
    """
    n, p = design.shape
    scales = np.empty(len(fits))
    for fit in range(len(fits)):
        residuals = np.dot(design, fits[fit])
        for i in range(n):
            residuals[i] -= response[i]
        scale = s_scale(residuals, p, limit)
        scales[fit] = math.inf
        for _ in range(_INLIER_PASSES if scale <= limit else 0):
            squares = count = 0.0
            for i in range(n):
                inside = abs(residuals[i]) < 3 * scale
                squares += residuals[i] * residuals[i] if inside else 0.0
                count += 1.0 if inside else 0.0
            if 2 * count < n + p:  # the inliers must stay a majority
                break
            scales[fit] = scale = math.sqrt(squares / (count - p))
    return scales
