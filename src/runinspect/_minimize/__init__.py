"""The global search behind `minimize`, `least_squares` and `curve_fit`.

Data flows one way. A strategy proposes points, the evaluator returns a record for each, a local
solver returns the record where it ended, and the scheduler keeps the minima. `driver.py` joins
these parts to the paper's loop.
"""
