"""Judges a fit: whether it is settled, which of its twins to give, and what is in doubt."""
