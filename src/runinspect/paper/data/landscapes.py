"""The paper's three test functions. Each takes numbers or arrays."""

from typing import Any

import numpy as np


def sinusoid(x: Any, a: float, b: float) -> Any:
    """Equation (2)."""
    return x**2 / 2 + a * np.sin(b * np.pi * (x - 1 / (2 * b))) + a


def ackley(x: Any, y: Any) -> Any:
    ripples = np.exp(0.5 * (np.cos(2 * np.pi * x) + np.cos(2 * np.pi * y)))
    return -20 * np.exp(-0.2 * np.sqrt(0.5 * (x**2 + y**2))) - ripples + np.e + 20


def modified_ackley(x: Any, y: Any, sin: Any = np.sin, exp: Any = np.exp) -> Any:
    """Equation (20). For two numbers, the functions of `math` are several times as fast."""
    ripples = exp(0.7 * (sin(x * y) + sin(y)) + 0.2 * sin(x**2))
    return -20 * exp(-0.04 * (x**2 + y**2)) - ripples + 20
