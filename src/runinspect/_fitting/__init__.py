"""`least_squares` and `curve_fit`: SciPy's interfaces to fitting, over the global search."""
