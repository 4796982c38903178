"""Finds the parameters in which a model is linear, solves for them, and scans the others."""
