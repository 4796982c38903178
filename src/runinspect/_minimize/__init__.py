"""`minimize`: a run and an inspection that make the paper's loop a global optimiser."""
