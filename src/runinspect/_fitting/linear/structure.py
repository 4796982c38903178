"""Learns from calls alone which parameters are amplitudes, and which others shape each term.

Most models are a sum of components, such as peaks or tones. The residuals are linear in a
component's amplitudes, and its other parameters act only through those.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.problem import FitContext
from runinspect._search.interface import Indices

# Where a sinusoid is sampled, as fractions of its period.
_ANGLES = np.array([0.0, 0.13, 0.37, 0.58, 0.81])
# Bounds typed as ±3.14 still hold a whole turn.
_WHOLE_TURN = 0.99 * math.tau


@dataclass(frozen=True)
class Component:
    """One term of the model. Each array holds positions in the vector of parameters."""

    amplitudes: Indices
    #: The parameters that act through these amplitudes alone, but for a phase.
    shape: Indices
    #: The same number for components that can change places.
    kind: int
    #: With its one amplitude, a phase makes two linear columns: a sine and a cosine.
    phase: Indices = field(default_factory=lambda: np.empty(0, int))

    @property
    def parameters(self) -> Indices:
        return np.concatenate([self.amplitudes, self.shape, self.phase])


@dataclass(frozen=True)
class Structure:
    """The parameters in which the residuals are jointly linear, and the components."""

    #: Where the model was probed.
    x: Array
    linear: Indices
    #: For each linear parameter, a size at which it has a clear effect.
    sizes: Array
    #: Each parameter's period, or 0.
    periods: Array
    components: tuple[Component, ...] = ()
    #: Whether every parameter had an effect where the model was probed.
    is_complete: bool = False

    @property
    def phases(self) -> dict[int, int]:
        """The phase of each amplitude that has one."""
        return {c.amplitudes[0]: c.phase[0] for c in self.components if len(c.phase)}

    @property
    def solved(self) -> Indices:
        """The parameters that a linear solve gives."""
        return np.array([*self.linear, *self.phases.values()], int)

    def shared(self, free: Indices) -> Indices:
        """The nonlinear parameters among these that belong to no one component."""
        shapes = (each.shape for each in self.components)
        return np.setdiff1d(free, np.concatenate([self.solved, *shapes]))


def find_structure(
    context: FitContext, points: Iterable[Array], middle: float | None = None
) -> Structure:
    """Probe at the first of `points` where every parameter has an effect, or else the best one.

    `middle` is that of the abscissae. A knot or a peak beyond them gives a false picture.
    """
    best = None
    if context.space.dim <= settings.MOST_PROBED_PARAMETERS:
        for _, point in zip(range(settings.PROBE_POINTS), points, strict=False):
            probe = _LongSteps(context, point)
            if best is None or len(probe.changes) > len(best.changes):
                best = probe
            if len(probe.changes) == context.space.dim:
                break
    if best is None:
        return no_structure(context.space.start)
    structure = best.structure()
    for point in () if middle is None else best.unlike_points(middle, structure.linear):
        probe = _LongSteps(context, point)
        if len(probe.changes) >= len(best.changes):
            return probe.structure()
    return structure


def no_structure(x: Array) -> Structure:
    return Structure(x, np.empty(0, int), np.zeros(x.size), np.zeros(x.size))


def residuals_at(context: FitContext, points: Array | list[Array]) -> Array:
    """A row for each point, of NaN where the model failed."""
    size = context.best.residuals.size
    rows = [record.residuals for record in context.evaluate(points)]
    return np.array([row if len(row) == size else np.full(size, np.nan) for row in rows])


def _size(vector: Array) -> float:
    return float(abs(vector).max())


class _LongSteps:
    """A test of a model by long steps from one point, from which its structure is read.

    `changes` holds the effect of each step that had one.
    """

    def __init__(self, context: FitContext, x: Array) -> None:
        self.context = context
        self.x = x
        self.space = context.space
        # Far above rounding, and far below the curvature over a long step.
        self.tolerance = context.evaluator.precision**0.6
        [self.base] = residuals_at(context, [x])
        self.steps = np.zeros(x.size)
        self.changes = dict[int, Array]()
        if np.isfinite(self.base).all():
            self._step_each()

    def structure(self) -> Structure:
        linear = self._jointly_linear()
        periods = np.zeros(self.x.size)
        components = list[Component]()
        others = [j for j in self.changes if j not in linear]
        for j in others:
            periods[j] = self._period(j)
        touched = {j: self._touched(j, linear) for j in others}
        taken = set[int]()
        for amplitudes in sorted(filter(None, dict.fromkeys(touched.values())), key=len):
            if taken.isdisjoint(amplitudes):  # a parameter that touches more is shared
                taken.update(amplitudes)
                shape = np.array([j for j in others if touched[j] == amplitudes])
                component = Component(np.array(amplitudes), shape, len(components))
                component = self._with_phase(component, periods)
                like = (each.kind for each in components if self._are_alike(each, component))
                components.append(replace(component, kind=next(like, component.kind)))
        is_complete = len(self.changes) == self.space.dim
        return Structure(
            self.x, np.array(linear, int), abs(self.steps), periods, tuple(components), is_complete
        )

    def unlike_points(self, value: float, linear: Indices) -> Iterator[Array]:
        """With one open parameter at `value`, where it is not linear or an idle one has effect."""
        space = self.space
        idle = [j for j in space.free.tolist() if j not in self.changes]
        for j in space.free.tolist() if idle and self.changes else linear:
            if space.bounded[j] or not space.lower[j] < value < space.upper[j]:
                continue
            points = np.tile(self.x, (2, 1))
            points[:, j] = value
            points[1, idle] += self.steps[idle]
            here, *beside = residuals_at(self.context, points[: 1 + bool(idle)].clip(*space.box))
            is_unlike = bool(idle) and _size(beside[0] - here) > self.tolerance * _size(here)
            if j in linear:
                expected = self.changes[j] * ((value - self.x[j]) / self.steps[j])
                is_unlike |= not self._is_nil(here - self.base - expected, expected)
            if is_unlike and np.isfinite(here).all():
                yield points[0]

    def _step_each(self) -> None:
        """Each step goes to the roomier side, or else away from 0, and leaves room for a second."""
        x = self.x
        space = self.space
        above, below = space.upper - x, x - space.lower
        sides = np.where(above == below, np.where(x < 0, -1, 1), np.where(above > below, 1, -1))
        longest = np.where(sides > 0, above, below) / 2.3
        lengths = np.where(space.bounded, longest, np.where(x == 0, 1, 0.3 * abs(x)))
        self.steps[:] = sides * lengths
        changes = self._moved([[j] for j in space.free.tolist()])
        for j, change in zip(space.free.tolist(), changes, strict=True):
            if (
                0 < (part := _size(change) / _size(self.base)) < settings.PROBE_LEAST_EFFECT
                and not space.bounded[j]
            ):
                self.steps[j] /= part
                [change] = self._moved([[j]])
            if _size(change) > self.tolerance * _size(self.base):
                self.changes[j] = change

    def _moved(self, groups: list[list[int]]) -> Array:
        """The change in the residuals when each group of parameters takes its steps."""
        counts = np.array([np.bincount(group, minlength=self.x.size) for group in groups])
        return residuals_at(self.context, self.x + counts * self.steps) - self.base

    def _is_nil(self, error: Array, change: Array) -> bool:
        rounding = 30 * self.context.evaluator.precision * _size(self.base)
        return _size(error) <= self.tolerance * _size(change) + rounding

    def _adds_up(self, group: list[int], change: Array) -> bool:
        expected = np.sum([self.changes[j] for j in group], axis=0)
        return self._is_nil(change - expected, expected)

    def _jointly_linear(self) -> list[int]:
        doubled = [[j, j] for j in self.changes]
        linear: list[int] = []
        for group, change in zip(doubled, self._moved(doubled) if doubled else [], strict=True):
            joined = [*linear, group[0]]
            if self._adds_up(group, change) and self._adds_up(joined, self._moved([joined])[0]):
                linear = joined
        return linear

    def _touched(self, j: int, linear: list[int]) -> tuple[int, ...]:
        """The amplitudes through which parameter j acts, if it acts through nothing else."""
        touched = []
        direct = self.changes[j]
        for i, both in zip(
            linear, self._moved([[i, j] for i in linear]) if linear else [], strict=True
        ):
            if not self._adds_up([i, j], both):
                touched.append(i)
                mixed = both - self.changes[i] - self.changes[j]
                direct = direct - mixed * self.x[i] / self.steps[i]
        is_indirect = _size(direct) <= math.sqrt(self.tolerance) * _size(self.changes[j])
        return tuple(touched) if is_indirect else ()

    def _along(self, j: int, values: Array) -> Array:
        points = np.tile(self.x, (len(values), 1))
        points[:, j] = values
        return residuals_at(self.context, points)

    def _period(self, j: int) -> float:
        """One turn, or the width of the bounds, if a shift by that changes nothing."""
        low = self.space.lower[j]
        high = self.space.upper[j]
        x = self.x[j]
        shifts = [(low, high)] if self.space.bounded[j] else []
        if high - low > math.tau:
            first = min(x, high - math.tau)
            shifts.insert(0, (first, min(first + math.tau, high)))
        for first, last in shifts:
            # A peak is equally absent at both of its bounds, so the slopes must match too.
            nudge = 1e-3 * (last - first)
            ends = self._along(j, np.array([first, last, first + nudge, last - nudge]))
            leaving, arriving = ends[2] - ends[0], ends[1] - ends[3]
            is_smooth = _size(leaving - arriving) < 0.2 * _size(leaving)
            if is_smooth and _size(ends[1] - ends[0]) < _size(leaving):
                return math.tau if _WHOLE_TURN < last - first < math.tau else last - first
        return 0.0

    def _with_phase(self, component: Component, periods: Array) -> Component:
        """A phase turns the whole component: it is u cos x + v sin x, with nothing left over."""
        if len(component.amplitudes) > 1:
            return component
        [i] = component.amplitudes
        angles = math.tau * _ANGLES
        waves = np.column_stack([np.cos(angles), np.sin(angles)])
        without = self.base - self.changes[i] * self.x[i] / self.steps[i]
        for j in component.shape[periods[component.shape] > 0]:
            first = max(self.space.lower[j], min(0, self.space.upper[j] - periods[j]))
            terms = self._along(j, first + periods[j] * _ANGLES) - without
            left = terms - waves @ (np.linalg.pinv(waves) @ terms)
            if _size(left) <= math.sqrt(self.tolerance) * _size(terms):
                shape = component.shape[component.shape != j]
                return replace(component, shape=shape, phase=np.array([j]))
        return component

    def _are_alike(self, one: Component, other: Component) -> bool:
        first = one.parameters
        second = other.parameters
        box = np.array(self.space.box)
        if len(one.shape) != len(other.shape) or not np.array_equal(box[:, first], box[:, second]):
            return False
        x = self.x.copy()
        x[first] = self.x[second]
        x[second] = self.x[first]
        [swapped] = residuals_at(self.context, [x])
        return self._is_nil(swapped - self.base, self.changes[first[0]])
