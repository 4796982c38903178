"""Proofs with no constant: trace the formula of `fun`, and bound it over boxes."""
