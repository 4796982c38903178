"""The paper's four objectives and their plain solvers: all that `paper` and `estimators` share."""
