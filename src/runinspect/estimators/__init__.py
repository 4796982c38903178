"""The paper's four applications as scikit-learn estimators."""
