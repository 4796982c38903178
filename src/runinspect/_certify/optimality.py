"""`optimality_bound`: from what an inspection proved about a region to all of space."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult

from runinspect._certify import theorems
from runinspect._certify.inspection import Certificate
from runinspect._certify.theorems import Constants
from runinspect._common.arguments import as_positive
from runinspect._common.result import Coverage


class OptimalityBound(NamedTuple):
    """F(x) − F* ≤ `gap`, and a global minimiser lies within `distance` of x, by `theorems`."""

    gap: float
    distance: float
    theorems: tuple[str, ...]


def optimality_bound(
    result: OptimizeResult,
    *,
    L: float,
    mu: float,
    alpha: float | None = None,
    beta: float | None = None,
    M: float = 0,
    lipschitz: float | None = None,
) -> OptimalityBound:
    """Bound how far a result is from a global minimum over all of space, by the paper's theorems.

    The objective must be F = f + r, with a smooth part f and a rough part r that obey the constants
    everywhere. You need not be able to compute the two parts, but the constants are taken on trust.

    Parameters
    ----------
    result : scipy.optimize.OptimizeResult
        A result of ``certify``, or of ``run_and_inspect`` or ``inspect`` with a ``Net``. With
        bounds, only the largest whole ball around ``result.x`` counts.
    L : float
        A Lipschitz constant of the gradient of f.
    mu : float
        The Polyak-Łojasiewicz constant: ``norm(grad f)**2 / 2 >= mu * (f - min f)``. A function
        whose Hessian has no eigenvalue below ``mu`` obeys it.
    alpha, beta : float, optional
        The size of the rough part: ``abs(r(x) - r(y)) <= alpha * norm(x - y) + 2 * beta``. Give at
        least one of them. The other is 0 by default.
    M : float, default 0
        The largest distance between two minimisers of f. It is 0 if f has only one.
    lipschitz : float, optional
        For a ``Net``, a Lipschitz constant of f in each block's ball. By default, Proposition 10
        supplies one, if the net's density is at most half its radius.

    Returns
    -------
    bound : OptimalityBound
        A named tuple with these fields.

        gap : float
            An upper bound on ``F(result.x) - min F``.
        distance : float
            A global minimiser lies within this distance of ``result.x``.
        theorems : tuple of str
            The paper's statements that were used, in order, as the preprint numbers them.

    Raises
    ------
    TypeError
        If ``result`` does not come from this library.
    ValueError
        If a constant is missing or impossible, or if ``result`` supports no bound. The last
        inspection must have covered its region without meeting NaN or infinity, every variable
        must lie in a block, and ``result.x`` must not lie on a side of the bounds.

    See Also
    --------
    certify : Prove a lower bound on a box or a ball.
    Net : Samples that cover a ball.

    Notes
    -----
    The bound takes three steps, which use the repaired and sharper forms of the theorems.

    1. Find η, the most that a move of each block within its ball can gain. ``certify`` proves η
       directly. For a ``Net``, Theorems 8 and 9 give η from the slope of f in the ball.
    2. Theorem 7 turns η into a bound on the gradient of f, and Theorem 2 turns that bound into the
       gap and the distance.
    3. If one ball over all variables reaches that distance, it holds a global minimiser, as in
       Theorem 4. The gap is then η.

    Without the third step the gap is never under ``2 * beta``, and is often far above the truth.

    Examples
    --------
    >>> import numpy as np
    >>> from runinspect import certify
    >>> def fun(x):  # f = x² / 2, and r = sin(5x) varies by 2
    ...     return x[0] ** 2 / 2 + np.sin(5 * x[0])
    >>> proof = certify(fun, [3.0], radius=4.1)
    >>> bound = optimality_bound(proof, L=1, mu=1, beta=1)
    >>> bound.gap <= 1e-6, bound.theorems
    (True, ('Theorem 7', 'Theorem 2', 'Theorem 4'))
    """
    coverage = _usable_coverage(result)
    c = _as_constants(L, mu, alpha, beta, M)
    slope = None if lipschitz is None else as_positive(lipschitz, "lipschitz", or_zero=True)
    radii = _radii_within_bounds(coverage)
    if isinstance(coverage, Certificate):
        etas = [max(coverage.value - bound, 0.0) for bound in coverage.lower_bounds]
        used: list[str] = []
    else:
        etas = [_net_eta(c, coverage, block, radii[block], slope) for block in range(len(radii))]
        used = ["Proposition 10"] if slope is None else []
        used.append("Theorem 8" if len(radii) == 1 else "Theorem 9")
    delta = theorems.gradient_bound(c, radii, etas)
    gap, distance = (
        theorems.gap_bound(c, delta),
        theorems.distance_bound(c, delta, c.natural_gradient),
    )
    used += ["Theorem 7", "Theorem 2"]
    if len(radii) == 1 and distance <= radii[0] and etas[0] < gap:
        gap = etas[0]  # the ball holds a global minimiser
        used.append("Theorem 4")
    # After a run that climbed, the best point is not the one inspected. It is no higher.
    return OptimalityBound(
        gap, distance + math.dist(np.ravel(result.x), coverage.centre.flat), tuple(used)
    )


def _as_constants(L: Any, mu: Any, alpha: Any, beta: Any, M: Any) -> Constants:
    if alpha is None and beta is None:  # with both at 0, every local minimum would pass for global
        raise ValueError(
            "Give `alpha` or `beta`, which bound the rough part of the objective. If it has no "
            "rough part, and so no local minimum that is not global, give `beta=0`."
        )
    alpha, beta = (0 if each is None else each for each in (alpha, beta))
    given = {"L": L, "mu": mu, "alpha": alpha, "beta": beta, "M": M}
    c = Constants(
        *(
            as_positive(value, name, or_zero=name not in ("L", "mu"))
            for name, value in given.items()
        )
    )
    if c.mu > c.L:
        raise ValueError(f"`mu` ({c.mu}) cannot exceed `L` ({c.L}), unless f is constant.")
    return c


def _usable_coverage(result: Any) -> Coverage:
    if not (isinstance(result, OptimizeResult) and "coverage" in result):
        raise TypeError("`result` must come from `certify`, `run_and_inspect` or `inspect`.")
    coverage = result.coverage
    if "trace" in result:
        reason = "`minimize` samples at random, and covers no ball. Pass its `x` to `certify`"
    elif coverage is None:
        reason = f"its last inspection did not cover its region. It says: {result.message[:-1]}"
    elif not (coverage.by_net or isinstance(coverage, Certificate)):
        reason = (
            "its samples are not known to cover a ball. Those of `Rings` and your own proposals "
            "leave gaps. Inspect again with a `Net`, or use `certify`"
        )
    elif coverage.non_finite or not math.isfinite(coverage.value):
        reason = "the objective was NaN or infinite in the ball, which the assumptions rule out"
    elif missing := set(range(coverage.centre.size)).difference(*coverage.blocks):
        reason = f"variable {min(missing)} lies in none of its blocks"
    else:
        return coverage
    raise ValueError(f"`result` supports no bound: {reason}.")


def _radii_within_bounds(coverage: Coverage) -> list[float]:
    """The radius of the whole ball that each block's region holds."""
    x = coverage.centre
    lower, upper = coverage.bounds or (-math.inf, math.inf)
    room = np.minimum(x - lower, upper - x).ravel()
    if not room.all():
        raise ValueError(
            f"`result` supports no bound over all of space: variable {room.argmin()} lies on a "
            "side of `bounds`, and nothing beyond it was sampled. Widen them."
        )
    pairs = zip(coverage.blocks, coverage.radius, strict=True)
    return [min(radius, float(room[list(block)].min())) for block, radius in pairs]


def _net_eta(
    c: Constants, coverage: Coverage, block: int, radius: float, lipschitz: float | None
) -> float:
    density = coverage.spacing[block]
    if lipschitz is None:
        if density > radius / 2:
            raise ValueError(
                f"`result` supports no bound without `lipschitz`: the net's density, {density:g}, "
                f"is over half of the radius that it covers, {radius:g}. Use a finer `Net`."
            )
        gradient = theorems.net_gradient_bound(c, density, coverage.nu)
        lipschitz = theorems.slope_in_ball(c, gradient, coverage.radius[block])
    return theorems.net_tolerance(c, density, coverage.nu, lipschitz)
