"""Finds the causes for which a fit at `alpha="auto"` may predict badly."""

import numpy as np

from runinspect._result import Array
from runinspect.estimators._sparse.arrays import Mask, squared_norms
from runinspect.estimators._sparse.selection import predict_together

#: Signal that is left out is reported if it is over this share of the response's variance.
_SHARE = 0.05


def crowding(k: int, rows: float) -> str | None:
    """A warning if k features are too many to estimate from so many informative rows."""
    if 2 * k <= rows:
        return None
    return (
        f"The fit uses {k} features, which is too many for these data to determine well, so it "
        "may overfit. Cross-validate `alpha`, or use a ridge or lasso penalty."
    )


def missed_signal(columns: Array, used: Mask, residuals: Array, variance: float) -> str | None:
    """A warning if unused features explain the residuals. `variance` is the response's."""
    n, noise = len(residuals), float(np.mean(residuals**2))
    if noise <= _SHARE * variance:
        return None
    norms = squared_norms(columns)
    unused_norms = np.where(used | (norms == 0), np.inf, norms)
    explained = (columns @ residuals) ** 2 / unused_norms  # how far each alone lowers the error
    best, least = int(explained.argmax()), _SHARE * n * variance
    significant = explained[best] > noise * 2 * np.log(1000 * len(norms))
    if significant and explained[best] > least and 10 * norms[best] < norms.max():
        return (
            f"Feature {best} predicts y, but the penalty keeps it out because its scale is "
            f"{np.sqrt(norms[best]) / np.sqrt(norms.max()):.2g} of the largest feature's. "
            "Standardise the features, as with StandardScaler."
        )
    if predict_together(columns, used, residuals, least):
        return (
            "The features that the fit leaves out predict y together, though each is too weak to "
            "be chosen. The signal may not be sparse: a ridge or lasso penalty may predict better."
        )
    return None
