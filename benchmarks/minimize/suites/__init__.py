"""The problems, one file per suite. The tuning and held-out halves are in separate files."""
