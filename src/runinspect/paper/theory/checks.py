"""All the checks, in groups of similar cost. Each gives one row per case, with `cases.COLUMNS`."""

import itertools
from collections.abc import Callable, Iterable

import pandas as pd

from runinspect.paper.theory import (
    complexity_loop,
    complexity_samples,
    corollaries,
    proposition1,
    proposition10,
    theorem2,
    theorem3,
    theorem3_smooth,
    theorem4,
    theorem7,
    theorems5_6,
    theorems8_9,
)
from runinspect.paper.theory.cases import COLUMNS, Row

#: The largest d′ at which the loop's samples are counted. Each step up costs 12 times as much.
MAX_BLOCK = 5


def minimisers(seed: int, cases: int, max_block: int = MAX_BLOCK) -> pd.DataFrame:
    """Proposition 1 and Theorems 2 to 4."""
    modules = (proposition1, theorem2, theorem3_smooth, theorem3, theorem4)
    return _frame(module.check(seed, cases) for module in modules)


def blockwise(seed: int, cases: int, max_block: int = MAX_BLOCK) -> pd.DataFrame:
    """Corollaries 1 and 2 and Theorems 5 to 7."""
    return _frame(module.check(seed, cases) for module in (corollaries, theorems5_6, theorem7))


def sampling(seed: int, cases: int, max_block: int = MAX_BLOCK) -> pd.DataFrame:
    """Theorems 8 and 9 and Proposition 10."""
    return _frame(module.check(seed, cases) for module in (theorems8_9, proposition10))


def complexity(seed: int, cases: int, max_block: int = MAX_BLOCK) -> pd.DataFrame:
    """Equations (16) to (19). Only this group uses `max_block`."""
    if not 2 <= max_block <= 6:
        raise ValueError(f"`max_block` must be from 2 to 6, not {max_block!r}.")
    modules = (complexity_samples, complexity_loop)
    return _frame(module.check(seed, cases, max_block) for module in modules)


GROUPS: dict[str, Callable[..., pd.DataFrame]] = {
    group.__name__: group for group in (minimisers, blockwise, sampling, complexity)
}


def _frame(checks: Iterable[Iterable[Row]]) -> pd.DataFrame:
    rows = list(itertools.chain.from_iterable(checks))
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
