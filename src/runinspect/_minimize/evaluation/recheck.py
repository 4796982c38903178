"""Tells whether the user's functions still give a recorded answer, allowing for noise."""

import math
from collections.abc import Callable

import numpy as np

from runinspect._minimize.evaluation.problem import Answer
from runinspect._result import Array

# The best of many noisy values lies about 5 standard deviations below their mean, and a few
# repeats may underestimate that deviation by half.
_NOISE_DEVIATIONS = 10
_MAX_REPEATS = 16
# An objective that gives the same value this many times in a row is taken to have no noise.
_SAME_REPEATS = 4


def disagreement(repeat: Callable[[], Answer], recorded: Answer, typical: Answer) -> str | None:
    """How `repeat()` differs from the `recorded` answer, or None if it does not.

    That takes one call if they agree. Otherwise the call is repeated, to see whether noise or a
    passing failure explains the difference. Derivatives are not compared.
    """
    sizes, expected = _vector_sizes(recorded), _outputs(recorded)
    # Another machine rounds otherwise. Near 0, a typical answer says how large the terms are.
    rounding = 1e-9 * np.abs(expected) + 1e-12 * np.abs(np.resize(_outputs(typical), expected.size))
    repeats = []
    for _ in range(_MAX_REPEATS):
        answer = repeat()
        if not math.isfinite(answer[0]):
            continue
        if _vector_sizes(answer) != sizes:
            return "the number of residuals or constraints has changed"
        repeats.append(_outputs(answer))
        with np.errstate(all="ignore"):
            noise = _NOISE_DEVIATIONS * np.std(repeats, axis=0)
            differs = np.abs(np.mean(repeats, axis=0) - expected) > rounding + noise
        if not differs.any():
            return None
        if len(repeats) == _SAME_REPEATS and not np.ptp(repeats, axis=0).any():
            break
    if repeats and not differs[0]:
        return "the residuals or constraints at its best point have changed"
    return f"its best value is {recorded[0]!r}, where the objective now gives {answer[0]!r}"


def _vector_sizes(answer: Answer) -> dict[str, int]:
    return {name: array.size for name, array in answer[1].items() if array.ndim == 1}


def _outputs(answer: Answer) -> Array:
    """The value and the vectors end to end, with 0 for what is not finite."""
    fun, arrays = answer
    outputs = np.concatenate([[fun], *(arrays[name] for name in sorted(_vector_sizes(answer)))])
    return np.where(np.isfinite(outputs), outputs, 0.0)
