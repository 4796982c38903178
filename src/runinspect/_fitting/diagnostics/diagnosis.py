"""What is known of one fit, as a plain record. Reading it never calls the model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._search.interface import TIE, Indices, Mask, Record

_NO_VALUES = np.empty(0)
_NO_FLAGS = np.empty(0, bool)


def significant_ratio(tries: int, dof: int) -> float:
    """The factor by which a search must lower a sum of squares, for that to be more than chance.

    The best of several tries gains about 2 log(tries) in χ² from noise alone. A search can put a
    peak or a cycle at about as many places as there are points. The ratio is of the likelihoods.
    """
    chi_square = settings.TIED_CHI_SQUARE + 2 * math.log(tries)
    return math.exp(chi_square / dof) if dof >= settings.LEAST_DOF else 1.0


class Diagnosis(NamedTuple):
    """A record of what the tests of one fit showed. Arrays have an entry per free parameter.

    The tests of the Jacobian cost calls. Until it `has_jacobian`, their fields are false or empty.
    """

    fit: Record
    #: The positions of the free parameters, and the degrees of freedom that they leave.
    free: Indices
    dof: int
    #: Whether the data can be seen, which they cannot in `least_squares`.
    has_data: bool
    #: The fraction of the data's variance that is left, or NaN if that is not known.
    unexplained: float
    #: Whether the residuals look like noise: they have no trend, no cycle and no bump.
    is_white: bool
    #: Whether only rounding is left, so that no fit can be better.
    is_exact: bool
    #: The residuals' sum of squares, or what stands for it under a robust loss.
    squares: float = math.nan
    #: Whether a smooth curve could fit significantly better. With few points it always could.
    leaves_room: bool = False

    has_jacobian: bool = False
    #: Whether the Jacobian is well conditioned, and no parameter is on a bound.
    is_determined: bool = False
    #: The fraction of the squares that a step of Gauss and Newton would remove.
    step_gain: float = math.inf
    standard_errors: Array = _NO_VALUES
    #: The lengths of the Jacobian's columns.
    column_norms: Array = _NO_VALUES
    is_on_bound: Mask = _NO_FLAGS
    #: The parameters that have no effect on the residuals.
    has_no_effect: Mask = _NO_FLAGS
    #: Those whose changes others can make up for, over far more than their size.
    is_unidentifiable: Mask = _NO_FLAGS
    #: Those that have gone very far from their start, to where they hardly have an effect.
    has_run_off: Mask = _NO_FLAGS

    @property
    def values(self) -> Array:
        return self.fit.x[self.free]

    @property
    def chi_square_unit(self) -> float:
        """What one unit of χ² adds to the cost."""
        return self.fit.fun / max(self.dof, 1)

    @property
    def same_level(self) -> float:
        """A run that ends below this cost has found a fit that is as good."""
        return self.fit.fun + settings.SAME_FIT * self.chi_square_unit

    def clearly_worse_level(self, tries: int | None = None) -> float:
        """This fit is significantly better than one whose cost is above this level.

        It is the best of so many `tries`, or else of a whole search.
        """
        ratio = significant_ratio(tries or self.fit.residuals.size, self.dof)
        return self.fit.fun + (ratio - 1) * self.squares / 2

    @property
    def is_stationary(self) -> bool:
        return self.is_determined and self.step_gain <= TIE

    @property
    def explains_most(self) -> bool:
        """Of the data's variance. Without data, this and `explains_little` are both false."""
        return self.unexplained < settings.MOST_EXPLAINED

    @property
    def explains_little(self) -> bool:
        return self.unexplained >= settings.LITTLE_EXPLAINED

    @property
    def looks_plausible(self) -> bool:
        return self.is_white or self.explains_most

    @property
    def has_good_curve(self) -> bool:
        """Whether it leaves only noise, whatever its parameters are."""
        return self.is_exact or (self.is_white and self.explains_most)

    @property
    def has_pattern(self) -> bool:
        """Whether the residuals are enough to judge by, and are neither noise nor rounding."""
        return self.dof >= settings.LEAST_DOF and not (self.is_white or self.is_exact)

    def faint(self, amplitudes: Sequence[int]) -> Mask:
        """The amplitudes that explain only a small part of a pattern that is left in the residuals.

        Under a strong trend, a cycle with the wrong period leaves a fit that looks good otherwise.
        """
        if self.is_white or not self.has_jacobian:
            return np.zeros(len(self.free), bool)
        is_faint = self.values**2 < settings.FAINT_TERM * self.dof * self.standard_errors**2
        return is_faint & np.isin(self.free, amplitudes)
