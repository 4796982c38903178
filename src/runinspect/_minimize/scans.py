"""Moves that search whole lines: the paper's blocks of one variable, in two bases."""

import itertools
from collections.abc import Iterator

import numpy as np

from runinspect._minimize.ground import Ground
from runinspect._minimize.space import Window
from runinspect._result import Array

#: The samples spread along a whole line.
LINE_SAMPLES = 16
# The samples on each side of the centre, and the range of their distances as a part of the line.
_NEAR_SAMPLES, _NEAREST, _FARTHEST = 4, 0.002, 0.1
_DIPS, _REFINEMENTS = 3, 3
_HESSIAN_STEP = 1e-4


def scan_axes(ground: Ground) -> Iterator[None]:
    """Search along each variable. This solves what is separable, at a cost linear in its size."""
    for turn in itertools.count():
        window = ground.window(turn)
        _sweep(ground, window, np.eye(ground.space.dim))
        yield


def scan_principal_axes(ground: Ground) -> Iterator[None]:
    """Search along the Hessian's eigenvectors, which are the axes of a rotated separable sum."""
    for turn in itertools.count():
        window = ground.window(turn)
        _sweep(ground, window, np.linalg.eigh(_hessian(ground, window), UPLO="U")[1].T)
        yield


def _hessian(ground: Ground, window: Window) -> Array:
    """The upper triangle of the Hessian at the centre, up to a factor."""
    value = ground.meter.best
    inward = np.where(window.high > 2 * _HESSIAN_STEP, 1.0, -1.0)
    steps = np.diag(_HESSIAN_STEP * inward)
    singles = ground.values(window, steps)
    hessian = np.zeros_like(steps)
    for i, step in enumerate(steps):
        pairs = ground.values(window, step + steps[i:])
        hessian[i, i:] = (pairs - singles[i] - singles[i:] + value) * inward[i] * inward[i:]
    return np.where(np.isfinite(hessian), hessian, 0.0)


def _sweep(ground: Ground, window: Window, directions: Array) -> None:
    """Scan each direction in turn, through the best point so far."""
    for direction in ground.rng.permutation(directions):
        _scan_line(ground, window, direction)


def _scan_line(ground: Ground, window: Window, direction: Array) -> None:
    origin = window.offset(ground.meter.best_x)
    first, last = _extent(window, origin, direction)
    if not first < last:
        return
    jitter = ground.rng.random(LINE_SAMPLES + 2 * _NEAR_SAMPLES)
    far = (np.arange(LINE_SAMPLES) + jitter[:LINE_SAMPLES]) / LINE_SAMPLES
    strata = (np.arange(_NEAR_SAMPLES) + jitter[LINE_SAMPLES:].reshape(2, -1)) / _NEAR_SAMPLES
    near = (last - first) * _NEAREST * (_FARTHEST / _NEAREST) ** strata
    new = np.concatenate([first + (last - first) * far, near[0], -near[1]])
    new = new[(first <= new) & (new <= last)]

    steps, values = np.zeros(1), np.array([ground.meter.best])
    for _ in range(1 + _REFINEMENTS):
        found = ground.values(window, origin + np.outer(new, direction))
        steps, values = np.concatenate([steps, new]), np.concatenate([values, found])
        order = steps.argsort()
        steps, values = steps[order], values[order]
        new = _dip_bottoms(steps, values)
        if not len(new):
            return


def _extent(window: Window, origin: Array, direction: Array) -> tuple[float, float]:
    """The steps between which a line stays in the window, in all but a fifth of its variables.

    In many dimensions a line soon meets some face. Past it, samples slide along the bounds.
    """
    moving = np.abs(direction) > 1e-12
    ends = (np.array([window.low, window.high]) - origin)[:, moving] / direction[moving]
    spared = ends.shape[1] // 5
    return np.sort(ends.min(axis=0))[-1 - spared], np.sort(ends.max(axis=0))[spared]


def _dip_bottoms(steps: Array, values: Array) -> Array:
    """The vertex of a parabola through each of the lowest dips, other than the centre's own."""
    inner = values[1:-1]
    dips = np.flatnonzero((inner < values[:-2]) & (inner <= values[2:]) & (steps[1:-1] != 0)) + 1
    dips = dips[values[dips].argsort()[:_DIPS]]
    left, right = steps[dips - 1] - steps[dips], steps[dips + 1] - steps[dips]
    pull_left = (values[dips + 1] - values[dips]) * left
    pull_right = (values[dips - 1] - values[dips]) * right
    shift = (pull_right * right - pull_left * left) / (pull_right - pull_left) / 2
    return (steps[dips] + shift)[np.isfinite(shift) & (np.abs(shift) > 1e-6)]
