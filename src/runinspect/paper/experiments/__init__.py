"""One module per experiment. Its `solve` runs one trial and returns a `Trial`."""
