"""Learns a model's structure from calls, and from that the space in which the strategies look."""

import copy
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.data import Data
from runinspect._fitting.linear.projection import Projection
from runinspect._fitting.linear.ranges import Ranges
from runinspect._fitting.linear.structure import Structure, find_structure, no_structure
from runinspect._fitting.problem import FitContext
from runinspect._search.interface import Record, Space, rank


class StructureProbe:
    """A model's structure, as calls around the fit `centre` show it, and the space to search.

    Making one calls the model. With a `neighbourhood`, the probe and the later search keep the
    nonlinear parameters within that space. Otherwise they keep to the `signed` space, if there is
    one, and the model has few linear parameters. If it has none, the search keeps `around_start`.
    Such a model is often a differential equation, whose solver can stall at a distant rate.
    """

    def __init__(
        self,
        whole: FitContext,
        neighbourhood: Space | None,
        around_start: Space | None,
        signed: Space | None,
        centre: Record,
        data: Data | None,
    ) -> None:
        self.centre = centre
        self.is_near = neighbourhood is not None
        probed = replace(whole, space=neighbourhood or signed or whole.space)
        with whole.rounds.alone():
            ranges = Ranges(probed, data)
            points = _probe_points(probed, ranges, centre) if centre.fun < math.inf else ()
            structure = find_structure(probed, points, ranges.middle if data else None)
            if not Projection(probed, structure).holds():
                structure = no_structure(centre.x)
        self.structure = structure
        has_few_linear = len(structure.linear) < settings.LINEAR_FOR_SIGNS
        self.keeps_signs = signed is not None and not self.is_near and has_few_linear
        space = probed.space if self.is_near or self.keeps_signs else whole.space
        self.keeps_sizes = False
        if around_start and self.keeps_signs and not len(structure.linear):
            self.keeps_sizes = True
            space = around_start
        #: The context in which the strategies look.
        self.context = replace(whole, space=_searched(whole.space, space, structure))
        self.projection = Projection(self.context, structure)
        self.ranges = Ranges(self.context, data)
        #: Whether a nonlinear parameter lacks bounds, so that its range is only a guess.
        self.ranges_are_guessed = not self.context.space.bounded[self.projection.nonlinear].all()
        #: Whether this is linear least squares, which has one minimum.
        self.is_linear = (
            len(structure.linear) == self.context.space.dim and whole.problem.loss.rho == "linear"
        )
        #: The positions of the components' amplitudes.
        self.amplitudes = [j for part in structure.components for j in part.amplitudes]

    def suits(self, centre: Record, *, is_near: bool) -> bool:
        """Whether it still serves at a new centre."""
        is_much_better = centre.fun < settings.PROBE_AGAIN * self.centre.fun
        if self.is_near:
            return is_near and not is_much_better
        return self.structure.is_complete or not is_much_better

    def refined(self, fit: Record) -> Record:
        """Without bounds, an amplitude may be too large or small for a run on all parameters."""
        space = self.context.space
        if space.bounded[self.structure.linear].all():
            return fit
        return min(fit, self.projection.descend(fit.x.clip(*space.box)), key=rank)


def _probe_points(context: FitContext, ranges: Ranges, centre: Record) -> Iterator[Array]:
    """Points that are not special, as a start of all ones or a fit with a part switched off is."""
    space = context.space
    rng = context.rng
    for turn in itertools.count():
        window = space.window(space.start)
        inside = window.points(window.low + rng.uniform(0.15, 0.85, window.dim))
        shaken = centre.x * np.exp(0.1 / 30 ** (turn // 2) * rng.standard_normal(centre.x.size))
        shaken = np.where(space.is_place(centre.x), centre.x, shaken)
        otherwise = ranges.draw(1)[0] if turn % 2 else shaken
        yield np.where(
            space.bounded, shaken if space.start is centre.x else inside, otherwise
        ).clip(*space.box)


def _searched(whole: Space, probed: Space, structure: Structure) -> Space:
    """Parameters that are solved for have their whole range, and periodic ones wrap."""
    space = copy.copy(whole)
    if probed is not whole:
        box = np.array(probed.box)
        box[:, structure.solved] = np.array(whole.box)[:, structure.solved]
        scale = probed.scale if probed.start is whole.start and not whole.guessed else None
        space = whole.within((box[0], box[1]), probed.start, scale)
    space.periods = structure.periods * space.bounded
    return space
