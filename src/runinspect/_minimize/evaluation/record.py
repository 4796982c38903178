"""What one evaluation found, and the one order in which evaluations are ranked."""

import math
from dataclasses import dataclass

import numpy as np

from runinspect._result import Array

#: What an evaluation gives beside its value. Each of these is there only if the problem has it:
#: "residuals"; "equalities" and "inequalities", which are met at 0 and at or below 0; and
#: "jacobian", the user's derivatives of `Record.outputs`, with NaN in the rows that have none.
Arrays = dict[str, Array]


@dataclass(slots=True, eq=False)
class Record:
    """A point and its objective, with NaN read as +inf. `violation` is 0 if it is feasible."""

    x: Array
    fun: float
    arrays: Arrays
    violation: float = 0.0

    @property
    def value(self) -> float:
        """The objective, or +inf if the point is infeasible."""
        return math.inf if self.violation else self.fun

    @property
    def outputs(self) -> Array:
        """What a local solver differentiates: the residuals, or the objective and constraints."""
        arrays = self.arrays
        if "residuals" in arrays:
            return arrays["residuals"]
        if "equalities" in arrays:
            return np.concatenate([[self.fun], arrays["equalities"], arrays["inequalities"]])
        return np.array([self.fun])


def rank(record: Record) -> tuple[float, float]:
    """The sort key of a record: the less violating is better, and then the lower."""
    return record.violation, record.fun
