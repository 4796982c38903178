"""A move for basins that nothing points to: a short run from a fresh point."""

import itertools
from collections.abc import Iterator

from runinspect._minimize.ground import Ground

_CANDIDATES = 5


def restart(ground: Ground) -> Iterator[None]:
    """Judge the best of a few uniform samples."""
    shape = (_CANDIDATES, ground.space.dim)
    for turn in itertools.count():
        window = ground.window(turn)
        ground.judge(window, window.low + ground.rng.random(shape))
        yield
