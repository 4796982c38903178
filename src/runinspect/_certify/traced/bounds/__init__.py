"""Turns the enclosures of a formula into a lower bound on each box."""
