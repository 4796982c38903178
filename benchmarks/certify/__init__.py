"""`certify` beside MAiNGO, and its cost given a constant. Run `python -m benchmarks.certify`."""
