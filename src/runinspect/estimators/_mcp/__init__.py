"""`MCPClassifier` and its engine. Pickles of the first release look for the class here."""

from runinspect.estimators._mcp.estimator import MCPClassifier

__all__ = ["MCPClassifier"]
