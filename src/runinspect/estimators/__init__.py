"""The paper's four applications as scikit-learn estimators."""

from runinspect.estimators._kmeans import InspectedKMeans
from runinspect.estimators._lhalf import LHalfRegressor
from runinspect.estimators._mcp import MCPClassifier
from runinspect.estimators._tukey import TukeyRegressor

__all__ = ["InspectedKMeans", "LHalfRegressor", "MCPClassifier", "TukeyRegressor"]
