"""Reads the checkpoints that version 0.2 wrote for `fit_model`.

Whatever lmfit was asked to minimise, their rows hold the model less the data, times the size of
each weight, and half the sum of those squares. Today's rows follow from that with no call.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from runinspect._common.result import Array
from runinspect._fitting.losses import Loss
from runinspect._fitting.on_lmfit.objective import LmfitObjective
from runinspect._search.interface import Record

#: From a stored row's residuals to lmfit's output, or None if their number does not fit.
AsOutput = Callable[[Array], Any]


@dataclass
class EarlierRows:
    """The engine's `Upgrade` for such a file. With no `loss`, the search is on `reduce`."""

    path: Any
    as_output: AsOutput
    objective: LmfitObjective
    loss: Loss | None
    reduce: Callable[[Array], Any]
    earlier_kind: str = "least_squares"

    @np.errstate(all="ignore")
    def upgraded(self, row: Record) -> Record:
        if not len(row.residuals):
            return Record(row.x, math.inf)
        if (output := self.as_output(row.residuals)) is None:
            return row  # the engine will find that it is of another problem
        residuals = self.objective.of_output(output)
        if self.loss is None:
            return Record(row.x, self.objective.value(self.reduce, residuals))
        return Record(row.x, self.loss.cost(residuals), residuals)


def stored_output(model: Any, params: Any, x: Any, data: Any, weights: Any, stored: Array) -> Any:
    """An `AsOutput`. lmfit weights the misfit itself, as that of a stand-in to data of 0."""
    from lmfit.model import ModelResult

    misfit = np.full(np.shape(data), np.nan, complex if np.iscomplexobj(data) else float)
    is_kept = np.ones(misfit.shape, bool)
    if model.nan_policy == "omit":
        is_kept = ~np.isnan(np.asarray(data + x if np.shape(x) == misfit.shape else data))
    parts = np.array([1, 1j] if np.iscomplexobj(data) else [1])
    if stored.size != parts.size * np.count_nonzero(is_kept):
        return None
    misfit[is_kept] = parts @ stored.reshape(parts.size, -1)
    if weights is not None:
        misfit /= np.where(np.equal(weights, 0), 1, np.abs(weights))
    stand_in = copy.copy(model)
    stand_in.eval = lambda *_, **__: misfit
    stand_in.nan_policy = "propagate"
    return ModelResult(stand_in, params).userfcn(params, np.zeros_like(misfit), weights)
