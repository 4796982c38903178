import numpy as np
import pytest


class Spy:
    """Wraps an objective and records each point and value."""

    def __init__(self, fun):
        self.fun, self.points, self.values = fun, [], []

    def __call__(self, x, *args):
        self.points.append(x.copy())
        self.values.append(self.fun(x, *args))
        return self.values[-1]

    def stayed_within(self, lower, upper):
        points = np.array(self.points)
        return bool(((lower <= points) & (points <= upper)).all())


@pytest.fixture(scope="session")
def spy():
    return Spy


@pytest.fixture(scope="session")
def rastrigin():
    """Rastrigin's function with its minimum, 0, at 1.3 in every variable. It is vectorised."""

    def fun(x):
        z = x - 1.3
        return np.sum(z * z + 10 - 10 * np.cos(2 * np.pi * z), axis=0)

    return fun
