"""A module for each experiment. Its `solve` runs one trial and returns a `Trial`."""
