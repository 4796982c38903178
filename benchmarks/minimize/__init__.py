"""`runinspect.minimize` beside its peers. Run `python -m benchmarks.minimize`."""
