"""The estimators beside their peers. Run `python -m benchmarks.estimators` from the root."""
