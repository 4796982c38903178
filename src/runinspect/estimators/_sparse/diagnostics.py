"""Finds the causes for which a fit at `alpha="auto"` may predict badly.

References
----------
Golub, Heath and Wahba (1979), "Generalized cross-validation as a method for choosing a good ridge
parameter", Technometrics 21(2).
"""

from functools import cached_property

import numpy as np

from runinspect._result import Array
from runinspect.estimators._sparse.arrays import Mask, inner_products, squared_norms
from runinspect.estimators._sparse.selection import predict_together

#: Signal that is left out is reported if it is over this share of the response's variance.
_SHARE = 0.05
#: It must also lower the summed squared error by this many noise variances, which chance does for
#: one given feature about once in 5,000 fits.
_SIGNIFICANT = 14
#: With more rows and more features than this, ridge regression would take longer than the fit.
_RIDGE_SIZE = 1000


def crowding(k: int, rows: float) -> str | None:
    """A warning if k features are too many to estimate from so many informative rows."""
    if 2 * k <= rows:
        return None
    return (
        f"The fit uses {k} features, which is too many for these data to determine well, so it "
        "may overfit. Cross-validate `alpha`, or use a ridge or lasso penalty."
    )


class MissedSignal:
    """Looks for signal that fits to these `columns`, one row per feature, have left out."""

    def __init__(self, columns: Array) -> None:
        self.columns, self.norms = columns, squared_norms(columns)

    def warning(self, response: Array, used: Mask, residuals: Array) -> str | None:
        """What to tell the user of a fit with the features `used`, if anything."""
        n, k = len(response), int(np.count_nonzero(used))
        noise, least = float(np.mean(residuals**2)), _SHARE * float(np.var(response))
        if noise <= least or not self.norms.any():
            return None
        if message := self._small_feature(used, residuals, least):
            return message
        # The error on new rows. Features that were chosen from many fit more than their share.
        dof = min(k * (1 + np.log(len(used) / max(k, 1))), n / 2)
        expected = noise * (n + dof) / (n - dof)
        ridge_wins = expected - self._ridge_error(response) > max(least, _SIGNIFICANT * noise / n)
        if ridge_wins or predict_together(self.columns, used, residuals, n * least):
            return (
                "The features that the fit leaves out predict y together, though each is too weak "
                "to be chosen. The signal may not be sparse, or the features may be nearly "
                "collinear. A ridge penalty, or a cross-validated `alpha`, may predict better."
            )
        return None

    def _small_feature(self, used: Mask, residuals: Array, least: float) -> str | None:
        norms, n = self.norms, len(residuals)
        # How far each unused feature alone lowers the summed squared error.
        explained = (self.columns @ residuals) ** 2 / np.where(used | (norms == 0), np.inf, norms)
        best = int(explained.argmax())
        by_chance = np.mean(residuals**2) * (_SIGNIFICANT + 2 * np.log(len(norms)))
        if explained[best] <= max(by_chance, n * least) or 10 * norms[best] >= norms.max():
            return None
        return (
            f"Feature {best} predicts y, but the penalty keeps it out because its scale is "
            f"{np.sqrt(norms[best]) / np.sqrt(norms.max()):.2g} of the largest feature's. "
            "Standardise the features, as with StandardScaler."
        )

    def _ridge_error(self, response: Array) -> float:
        """The lowest generalised cross-validation error of ridge on standardised features."""
        (p, n), (values, vectors) = self.columns.shape, self._spectrum
        if not len(values):
            return np.inf
        if p < n:
            parts = ((self._scales * (self.columns @ response)) @ vectors) ** 2 / values
        else:
            parts = (response @ vectors) ** 2
        kept = values / (values + np.geomspace(values[0] / 100, values[-1] * 100, 60)[:, None])
        errors = response @ response - (kept * (2 - kept)) @ parts
        free = n - 1 - kept.sum(axis=1)
        stable = free > n / 5  # the estimate is erratic for a fit that nearly interpolates
        return float(np.min(n * errors[stable] / free[stable] ** 2, initial=np.inf))

    @property
    def _scales(self) -> Array:
        return 1 / np.sqrt(np.where(self.norms > 0, self.norms, np.inf))

    @cached_property
    def _spectrum(self) -> tuple[Array, Array]:
        """The positive eigenvalues of the smaller Gram matrix, ascending, and their vectors."""
        (p, n), scales = self.columns.shape, self._scales[:, None]
        if min(p, n) > _RIDGE_SIZE:
            return np.empty(0), np.empty((0, 0))
        if p < n:
            gram = inner_products(self.columns, self.columns) * scales * scales.T
        else:
            blocks = (self.columns[j : j + 2000] * scales[j : j + 2000] for j in range(0, p, 2000))
            gram = sum((block.T @ block for block in blocks), np.zeros((n, n)))
        values, vectors = np.linalg.eigh(gram)
        positive = values > 1e-13 * values[-1]
        return values[positive], vectors[:, positive]
