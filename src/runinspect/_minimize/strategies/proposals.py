"""The ways in which a walker proposes where its next run might start."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runinspect._minimize.context import SearchContext
from runinspect._minimize.space import Indices, Window
from runinspect._minimize.strategies.groups import Groups
from runinspect._result import Array

_SAMPLES_PER_GROUP = 6
_SAMPLES_PER_VARIABLE = 10
_FRESH_PER_VARIABLE = 2
_MOST_SAMPLES = 200


@dataclass
class Habits:
    """What the walkers have learnt of the problem."""

    groups: Groups
    #: The standard deviation of a shake, as a part of the window.
    step: float = 0.05


#: Gives rows of offsets in a window that is centred on the walker. The best of them gets the run.
Proposal = Callable[[SearchContext, Window, Habits], Array]


def redraw_block(context: SearchContext, window: Window, habits: Habits) -> Array:
    """Move one group of variables anywhere: the paper's blockwise inspection."""
    rng, layout = context.rng, _some_layout(context, window, habits)
    count = min(_SAMPLES_PER_GROUP * len(layout), _MOST_SAMPLES)
    return _redrawn(rng, window, layout[rng.integers(len(layout), size=count)])


def redraw_variable(context: SearchContext, window: Window, habits: Habits) -> Array:
    """Move one variable anywhere."""
    count = min(_SAMPLES_PER_VARIABLE * window.dim, _MOST_SAMPLES)
    return _redrawn(context.rng, window, context.rng.integers(window.dim, size=(count, 1)))


def shake(context: SearchContext, window: Window, habits: Habits) -> Array:
    """Move all variables a little."""
    return window.reflect(habits.step * context.rng.standard_normal((1, window.dim)))


def split_block(context: SearchContext, window: Window, habits: Habits) -> Array:
    """Move one group of variables beside another."""
    rng, layout = context.rng, _some_layout(context, window, habits)
    count = min(_SAMPLES_PER_GROUP * len(layout), _MOST_SAMPLES)
    moved = rng.integers(len(layout), size=count)
    beside = layout[(moved + rng.integers(1, len(layout), size=count)) % len(layout)]
    moved = layout[moved]
    spread = 0.03 * 10 ** rng.random() * rng.standard_normal(moved.shape)
    offsets = np.zeros((count, window.dim))
    np.put_along_axis(offsets, moved, window.low[moved] - window.low[beside] + spread, axis=1)
    return window.reflect(offsets)


def start_afresh(context: SearchContext, window: Window, habits: Habits) -> Array:
    """Move all variables anywhere."""
    return window.uniform(context.rng, min(_FRESH_PER_VARIABLE * window.dim, _MOST_SAMPLES))


def step_integers(context: SearchContext, window: Window, habits: Habits) -> Array:
    """Step one or two integers by ±1."""
    rng, integers = context.rng, np.flatnonzero(window.integer)
    offsets = np.zeros((1, window.dim))
    chosen = rng.choice(integers, min(int(rng.integers(1, 3)), len(integers)), replace=False)
    offsets[0, chosen] = rng.choice([-1, 1], len(chosen)) / window.width[chosen]
    outside = (offsets < window.low) | (offsets > window.high)
    return np.where(outside, -offsets, offsets)


def _some_layout(context: SearchContext, window: Window, habits: Habits) -> Indices:
    layouts, rng = habits.groups.layouts, context.rng
    if layouts:
        return layouts[rng.integers(len(layouts))]
    size = min(int(rng.integers(2, 4)), window.dim)
    return np.array([rng.choice(window.dim, size, replace=False) for _ in range(2)])


def _redrawn(rng: np.random.Generator, window: Window, chosen: Indices) -> Array:
    """A row of offsets for each row of `chosen`, uniform in those variables and 0 in the rest."""
    offsets = np.zeros((len(chosen), window.dim))
    np.put_along_axis(offsets, chosen, window.low[chosen] + rng.random(chosen.shape), axis=1)
    return offsets
