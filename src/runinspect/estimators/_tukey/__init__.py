"""`TukeyRegressor` and its engine. Pickles of the first release look for the class here."""

from runinspect.estimators._tukey.estimator import TukeyRegressor

__all__ = ["TukeyRegressor"]
