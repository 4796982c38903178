"""What `LHalfRegressor` and `MCPClassifier` share: their input, and the search over supports."""
