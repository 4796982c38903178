"""When the sparse searches stop.

Work is counted from array sizes and not by a clock, so that a fit is repeatable. Its unit is one
array entry read by a vectorised loop, so a pass over the data costs n · p.
"""

from typing import NamedTuple

# What other operations cost in that unit. These are rounded ratios of measured times.
_CALL = 50_000  # a call from Python, with the small arrays that it sets up
_EXPONENTIAL = 60
_PRODUCT = 1 / 8  # one multiply-add in a product of matrices
SPARSE_ENTRY = 5  # a nonzero of a sparse matrix. So a matrix a fifth full is as quick when dense

#: A working set of sparse features is chosen from this many times as many, which are the best
#: alone. To score the moves of them all would take a dense array.
SPARSE_POOL = 3
#: A run of the local solver lets features in for at most this many rounds.
MAX_ROUNDS = 100
#: The search over supports also stops after this many draws in a row without an escape.
PATIENCE = 200
#: A sample that descends back to the centre counts as this many draws, since it suggests that
#: there is little else to find.
RETURN_COST = 15


class Budget(NamedTuple):
    """What inspection may spend: `passes` over the data, and `calls` more for small fits.

    Around a model of k features it may spend a further `crowded_calls` · k² / n, since local
    minima multiply as the features come near to fitting, or separating, all n rows.
    """

    passes: int
    calls: int
    crowded_calls: int


# About what keeps a fit as quick as skglm along a warm-started path of 10 penalties. The
# classifier refits to judge each move, so its samples cost more.
LHALF_BUDGET = Budget(passes=160, calls=120, crowded_calls=15)
MCP_BUDGET = Budget(passes=400, calls=100, crowded_calls=600)


class Work:
    """The work spent on a problem with n rows, where a pass over the data costs `entries`."""

    def __init__(self, budget: Budget, n: float, entries: float) -> None:
        self.budget, self.n, self.entries, self.spent = budget, n, entries, 0.0

    def limit(self, k: int) -> float:
        """The budget around a model of k features."""
        passes, calls, crowded_calls = self.budget
        return passes * self.entries + (calls + crowded_calls * k * k / self.n) * _CALL

    def charge(
        self, calls: int = 1, entries: float = 0, products: float = 0, exponentials: float = 0
    ) -> None:
        self.spent += calls * _CALL + entries + products * _PRODUCT + exponentials * _EXPONENTIAL
