"""Builds a fit one component at a time, and then takes out a few and places them again.

Each placement is the paper's blockwise inspection, with a component as the block.
"""

import math
from collections.abc import Iterator

import numpy as np

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.linear.basis import Basis
from runinspect._fitting.linear.dictionary import Dictionary
from runinspect._fitting.linear.fringes import fringes
from runinspect._fitting.linear.placement import Placement
from runinspect._fitting.linear.ranges import Ranges
from runinspect._fitting.linear.structure import Component, Structure
from runinspect._fitting.problem import FitContext
from runinspect._search.differences import jacobian
from runinspect._search.interface import CLOSE, Goal, Record, Resumable, Window


class Components(Resumable):
    """Matching pursuit with replacement, for a model that is a sum of components.

    An attempt starts from nothing, or from a best fit that another strategy has found.
    """

    first_calls = 0

    def __init__(
        self, context: FitContext, share: float, structure: Structure, ranges: Ranges
    ) -> None:
        super().__init__(context, share)
        self.structure = structure
        self.ranges = ranges
        self.parts = structure.components
        self.bases = [Basis(context, structure, each.amplitudes) for each in self.parts]
        self.dictionaries: dict[int, Dictionary] = {}
        #: The costs at which the attempts from nothing ended.
        self.ends: list[float] = []
        self.surveys = 0
        self.lowest = math.inf
        self.units = context.space.dim + 3

    def attempts(self) -> Iterator[Record | None]:
        most_failures = settings.COMPONENT_FAILURES * (len(self.parts) - 1)
        while True:
            is_fresh = not self.dictionaries or self.context.best.fun > _beaten_below(self.lowest)
            if is_fresh:
                yield (at := self._build())
            else:
                at = self.context.best
            failures = 0
            while failures < most_failures and at.fun < math.inf:
                self.lowest = min(self.lowest, at.fun)
                yield (end := self._hop(at))
                failures = 0 if end.fun < _beaten_below(at.fun) else failures + 1
                at = end if end.fun < at.fun else at
            while at.fun < math.inf and (end := self._slide(at)).fun < _beaten_below(at.fun):
                yield (at := end)
            self.lowest = min(self.lowest, at.fun)
            if is_fresh:
                self.ends.append(at.fun)

    def _build(self) -> Record:
        context = self.context
        x = self.context.best.x
        x = x.clip(*context.space.box)
        if any(
            each.is_short or not context.space.bounded[each.shape].all()
            for each in self.dictionaries.values()
        ):
            self.dictionaries = {}
            self.surveys = self.surveys + 1
        if not self.surveys % 2:
            # What they share in the best fit may hide them all, as a very short decay time does.
            shared = self.structure.shared(np.flatnonzero(~context.space.bounded))
            x[shared] = self.structure.x[shared]
        order = context.rng.permutation(len(self.parts)).tolist()
        return self._place_all(x, order, {}, context.best.fun)

    def _hop(self, at: Record) -> Record:
        """The weak components are the likeliest to be taken out."""
        rng = self.context.rng
        count = len(self.parts)
        atoms = [basis.columns(at.x[np.newaxis])[1][0] for basis in self.bases]
        strengths = [
            np.linalg.norm(at.x[part.amplitudes] @ atom[: len(part.amplitudes)])
            for part, atom in zip(self.parts, atoms, strict=True)
        ]
        chances = 1 / (1 + np.argsort(np.argsort(strengths)))
        size = rng.integers(1, min(settings.MOST_REMOVED, count) + 1)
        removed = rng.choice(count, size, replace=False, p=chances / chances.sum()).tolist()
        return self._place_all(at.x, removed, {removed[0]: [atoms[k] for k in removed]}, at.fun)

    def _slide(self, at: Record) -> Record:
        """Move each component to its lowest fringe, and run from there if any has moved."""
        context = self.context
        best = at
        for part, basis in zip(self.parts, self.bases, strict=True):
            if len(part.shape):
                for fringe in fringes(basis, part.shape, best.x):
                    best = fringe if fringe.fun < best.fun else best
        if best is at:
            return at
        [start] = context.evaluate([best.x])
        return context.descend(self._window(start.x, []), start, Goal(at.fun))

    def _place_all(
        self, x: Array, missing: list[int], barred: dict[int, list[Array]], level: float
    ) -> Record:
        context = self.context
        before = x
        for k in missing:
            x = self.bases[k].switched_off(x)
        [record] = context.evaluate([x])
        for done, k in enumerate(missing):
            if record.fun == math.inf:
                break
            jac = jacobian(context, self._window(record.x, missing[done:]), record)
            dictionary = self._dictionary(self.parts[k], record.x, before)
            placement = Placement(dictionary, record.residuals, jac)
            shape, coefficients = placement.best(
                barred.get(k, []), settings.DICTIONARY_MORE_CALLS * self.units
            )
            x = self.bases[k].with_coefficients(record.x, coefficients)
            x[self.parts[k].shape] = shape
            rest = missing[done + 1 :]
            goal = Goal(0.0) if rest else Goal(level, must_settle=not barred)
            record = context.descend(self._window(x, rest), context.evaluate([x])[0], goal)
        return record

    def _window(self, x: Array, missing: list[int]) -> Window:
        """In all parameters but those of the missing components."""
        absent = [j for k in missing for j in self.parts[k].parameters]
        return self.context.space.window(x, CLOSE).part(~np.isin(self.context.space.free, absent))

    def _dictionary(self, part: Component, x: Array, before: Array) -> Dictionary:
        """Like components share one. It is measured around the strongest of them in `before`."""
        dictionary = self.dictionaries.get(part.kind)
        if dictionary is None or not dictionary.suits(x):
            like = [each for each in self.parts if each.kind == part.kind]
            strongest = max(like, key=lambda each: abs(before[each.amplitudes]).max())
            x = x.copy()
            x[part.shape] = before[strongest.shape]
            with self.context.rounds.alone():  # or each turn under way would make its own
                dictionary = Dictionary(self.context, self.structure, part, x)
                most_calls = settings.DICTIONARY_FIRST_CALLS * self.units * min(1 + self.surveys, 3)
                dictionary.survey(self.ranges, most_calls, self.surveys)
            self.dictionaries[part.kind] = dictionary
        return dictionary


def _beaten_below(cost: float) -> float:
    return cost * (1 - settings.COMPONENT_GAIN)
