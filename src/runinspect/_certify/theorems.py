"""The formulas of the paper's Section 2, for F = f + r. Numbering is the preprint's.

`optimality_bound` applies them, and `runinspect.paper.theory` checks them. The sharper forms are
proved in docs/errata.md.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    """Assumptions 1 to 4.

    ∇f is L-Lipschitz. f obeys the Polyak-Łojasiewicz inequality with μ, and its minimisers are at
    most M apart. |r(x) − r(y)| ≤ α‖x − y‖ + 2β.
    """

    L: float
    mu: float
    alpha: float
    beta: float
    M: float = 0.0

    @property
    def natural_radius(self) -> float:
        """2√(β/L), beyond which a larger R no longer improves Theorem 3."""
        return 2 * math.sqrt(self.beta / self.L)

    @property
    def natural_gradient(self) -> float:
        """α + 2√(βL), Theorem 3's δ from that radius on. It bounds ‖∇f‖ at a global minimiser."""
        return self.alpha + 2 * math.sqrt(self.beta * self.L)


def gap_bound(c: Constants, delta: float) -> float:
    """Theorem 2, sharper: F(x) − F* where ‖∇f(x)‖ ≤ δ. For α = 0 it is the theorem's part 1."""
    return (delta + c.alpha) ** 2 / (2 * c.mu) + c.alpha * c.M + 2 * c.beta


def distance_bound(c: Constants, delta: float, delta_at_best: float) -> float:
    """Theorem 2: the distance from x to a global minimiser, given a bound on ‖∇f‖ at each."""
    return (delta + delta_at_best) / c.mu + c.M


def global_radius(c: Constants) -> float:
    """Theorem 4: the R from which every R-local minimiser is global."""
    return distance_bound(c, c.natural_gradient, c.natural_gradient)


def block_gradient_bound(c: Constants, radius: float, eta: float = 0.0) -> float:
    """Theorem 7, sharper: ‖∇ᵢf‖ where no move of block i within `radius` gains more than η."""
    depth = 2 * c.beta + eta
    step = min(radius, math.sqrt(2 * depth / c.L))
    return c.alpha + (depth / step + c.L * step / 2 if depth else 0.0)


def gradient_bound(c: Constants, radii: Iterable[float], etas: Iterable[float]) -> float:
    """The same for ‖∇f‖, if every variable lies in some block."""
    return math.hypot(*(block_gradient_bound(c, *pair) for pair in zip(radii, etas, strict=True)))


def net_tolerance(c: Constants, density: float, nu: float, lipschitz: float) -> float:
    """Theorems 8 and 9: the η of a ball in which no sample of a net gains more than ν."""
    return nu + (lipschitz + c.alpha) * density + 2 * c.beta


def net_gradient_bound(c: Constants, density: float, nu: float) -> float:
    """Proposition 10: ‖∇ᵢf‖ at the centre of such a ball, if the density is at most R/2."""
    return 4.5 * c.L * density + 3 * c.alpha + (2 * c.beta + nu) / density


def slope_in_ball(c: Constants, gradient: float, radius: float) -> float:
    """A Lipschitz constant L̄ of f in a ball, from a bound on its gradient at the centre."""
    return gradient + c.L * radius
