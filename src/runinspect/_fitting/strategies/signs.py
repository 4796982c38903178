"""The signs of the parameters: a space that keeps the start's, and runs that try the others."""

from dataclasses import replace

import numpy as np
from scipy.linalg import svdvals

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.diagnostics.diagnosis import Diagnosis
from runinspect._fitting.linear.basis import Basis
from runinspect._fitting.linear.projection import Projection
from runinspect._fitting.linear.structure import Structure
from runinspect._fitting.problem import FitContext
from runinspect._fitting.strategies.nearby import near_box
from runinspect._search.interface import Space


def with_signs_of_start(space: Space) -> Space | None:
    """The part of the space in which open parameters keep their signs, unless that is all of it."""
    lower = np.where((space.start > 0) & (space.lower == -np.inf), 0, space.lower)
    upper = np.where((space.start < 0) & (space.upper == np.inf), 0, space.upper)
    if np.array_equal([lower, upper], space.box):
        return None
    return space.within((lower, upper), space.start, None if space.guessed else space.scale)


def try_other_signs(whole: FitContext, structure: Structure, fit: Diagnosis) -> int:
    """Run from the fit with each nonlinear parameter negated in turn, if no run can cross its 0.

    A sigmoid with its slope negated, and its two levels exchanged, is a slightly different curve.
    No descent leads from one to the other. Each run stays in the mirror image of the neighbourhood.
    It returns the number of runs.
    """
    space = whole.space
    nonlinear = np.setdiff1d(space.free, structure.solved)
    if len(structure.linear) < settings.LINEAR_FOR_SIGNS or len(nonlinear) > settings.MOST_PAIRED:
        return 0
    runs = 0
    near = np.array(near_box(space, fit))
    near[:, structure.solved] = np.array(space.box)[:, structure.solved]
    for j in nonlinear:
        x, box = fit.fit.x.copy(), near.copy()
        x[j] = -x[j]
        if not (x[j] and space.lower[j] < x[j] < space.upper[j]):
            continue
        if not _is_cut_at_zero(Basis(whole, structure, structure.linear), x, j):
            continue
        box[:, j] = (-near[::-1, j]).clip(space.lower[j], space.upper[j])
        mirrored = replace(whole, space=space.within((box[0], box[1]), x, None))
        Projection(mirrored, structure).descend(x, fit.fit.fun)
        runs += 1
    return runs


def _is_cut_at_zero(basis: Basis, x: Array, j: int) -> bool:
    """Whether the model's terms jump at x[j] = 0, or become alike there.

    At a rate of 0 in a differential equation they seldom do, and a negative one may never return.
    """
    points = np.tile(x, (2, 1))
    points[:, j] *= settings.NEAR_ZERO, -settings.NEAR_ZERO
    _, (one, other) = basis.columns(points.clip(*basis.context.space.box))
    if (abs(one - other).max(axis=1) > abs(one).max(axis=1) / 2).any():
        return True
    unit = one / np.linalg.norm(one, axis=1, keepdims=True)
    return not np.isfinite(unit).all() or svdvals(unit)[-1] < settings.LEAST_SINGULAR_VALUE
