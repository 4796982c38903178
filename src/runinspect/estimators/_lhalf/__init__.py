"""`LHalfRegressor` and its engine. Pickles of the first release look for the class here."""

from runinspect.estimators._lhalf.estimator import LHalfRegressor

__all__ = ["LHalfRegressor"]
