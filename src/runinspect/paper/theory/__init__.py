"""Numerical checks of the paper's theory. All numbering refers to the preprint."""
