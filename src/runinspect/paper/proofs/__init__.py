"""Proofs, by `certify`, of the optima that the experiments are scored against."""
