"""The ways in which a walker proposes where its next run might start.

References
----------
A. O. Griewank, "Generalized descent for global optimization", J. Optimization Theory and
Applications 34 (1981), and S. Goedecker, "Minima hopping", J. Chem. Phys. 120 (2004), for `roll`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from runinspect._minimize.context import SearchContext
from runinspect._minimize.local.differences import jacobian
from runinspect._minimize.space import Indices, Window
from runinspect._result import Array

# The samples of a block move, per group.
_PER_GROUP = 6
# The samples of a move of one variable, per variable.
_PER_VARIABLE = 10
# The samples of a fresh start, per variable.
_FRESH_PER_VARIABLE = 2
# The most samples of any move.
_MOST_SAMPLES = 200
# A run with the user's derivatives is cheap, and so is worth only this fraction of the samples.
_WITH_DERIVATIVES = 0.2
# A start near 0 shrinks each variable by up to this factor.
_SMALLEST = 1e-4
# The steps of a roll.
_ROLL_STEPS = 30
# Each step adds this much of the downhill direction to the heading.
_PULL = 0.7


class Site(NamedTuple):
    """What a proposal starts from."""

    #: It is centred on the walker.
    window: Window
    #: The likely ways in which the variables form groups.
    layouts: list[Indices]
    #: How far a shake or a roll should move each variable, as a fraction of the window.
    step: float


#: Gives rows of offsets in the site's window. The best of them gets the run.
Proposal = Callable[[SearchContext, Site], Array]


def redraw_block(context: SearchContext, site: Site) -> Array:
    """Move one group of variables anywhere: the paper's blockwise inspection."""
    rng, layout = context.rng, _some_layout(context.rng, site)
    count = _count(context, _PER_GROUP * len(layout))
    return _redrawn(rng, site.window, layout[rng.integers(len(layout), size=count)])


def redraw_variable(context: SearchContext, site: Site) -> Array:
    """Move one variable anywhere."""
    rng, dim = context.rng, site.window.dim
    chosen = rng.integers(dim, size=(_count(context, _PER_VARIABLE * dim), 1))
    return _redrawn(rng, site.window, chosen)


def shake(context: SearchContext, site: Site) -> Array:
    """Move all variables a little."""
    return site.window.reflect(site.step * context.rng.standard_normal((1, site.window.dim)))


def roll(context: SearchContext, site: Site) -> Array:
    """Move at a constant speed, and keep turning downhill. That finds the low passes of a basin."""
    window = site.window
    offset, heading = np.zeros(window.dim), context.rng.standard_normal(window.dim)
    length = _PULL * site.step * math.sqrt(window.dim)
    for _ in range(_ROLL_STEPS):
        heading /= math.sqrt(heading @ heading)
        ahead = offset + length * heading
        offset = window.reflect(ahead)
        heading[offset != ahead] *= -1
        points = window.points(offset[np.newaxis])
        (record,) = context.evaluate(points, derivatives=bool(context.evaluator.problem.jac))
        if record.fun == math.inf:
            heading = -heading
            continue
        slopes = jacobian(context, window, record)[0]
        heading -= _PULL * (slopes / (math.hypot(*slopes.tolist()) or 1.0))
    return offset[np.newaxis]


def start_afresh(context: SearchContext, site: Site) -> Array:
    """Move all variables anywhere."""
    return site.window.uniform(context.rng, _count(context, _FRESH_PER_VARIABLE * site.window.dim))


def start_near_zero(context: SearchContext, site: Site) -> Array:
    """Draw magnitudes on a logarithmic scale, for bounds that are far wider than the answer."""
    window, offsets = site.window, start_afresh(context, site)
    zero = window.offset(np.zeros_like(window.centre))
    holds_zero = (window.low <= zero) & (zero <= window.high)
    # Bounds are often too wide by about the same factor in all variables.
    columns = 1 if context.rng.random() < 0.5 else window.dim
    factors = _SMALLEST ** context.rng.random((len(offsets), columns))
    return np.where(holds_zero, zero + factors * (offsets - zero), offsets)


def step_integers(context: SearchContext, site: Site) -> Array:
    """Step one or two integers by ±1."""
    rng, window = context.rng, site.window
    integers, offsets = np.flatnonzero(window.integer), np.zeros((1, window.dim))
    chosen = rng.choice(integers, min(int(rng.integers(1, 3)), len(integers)), replace=False)
    offsets[0, chosen] = rng.choice([-1, 1], len(chosen)) / window.width[chosen]
    outside = (offsets < window.low) | (offsets > window.high)
    return np.where(outside, -offsets, offsets)


def _count(context: SearchContext, usual: int) -> int:
    fraction = _WITH_DERIVATIVES if context.evaluator.problem.has_derivatives else 1
    return math.ceil(min(fraction * usual, _MOST_SAMPLES))


def _some_layout(rng: np.random.Generator, site: Site) -> Indices:
    if site.layouts:
        return site.layouts[rng.integers(len(site.layouts))]
    size = min(int(rng.integers(2, 4)), site.window.dim)
    return np.array([rng.choice(site.window.dim, size, replace=False) for _ in range(2)])


def _redrawn(rng: np.random.Generator, window: Window, chosen: Indices) -> Array:
    """A row of offsets for each row of `chosen`, uniform in those variables and 0 in the rest."""
    offsets = np.zeros((len(chosen), window.dim))
    np.put_along_axis(offsets, chosen, window.low[chosen] + rng.random(chosen.shape), axis=1)
    return offsets
