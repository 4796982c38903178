"""A slow objective. It has its own module, so that a worker does not import every peer with it."""

import time

import numpy as np


def busy_rastrigin(x: np.ndarray) -> float:
    """Works for 20 ms of CPU time. Sleeping would gain from more workers than cores."""
    until = time.process_time() + 0.02
    while time.process_time() < until:
        pass
    return x @ x + 10 * (len(x) - np.cos(2 * np.pi * x).sum())
