"""NIST's 27 certified nonlinear regressions, each with two starts.

The numbers in nist.json are from the Statistical Reference Datasets of the US National Institute
of Standards and Technology, as the source distribution of lmfit 1.3.4 carries them.
"""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy import arctan, cos, exp, pi, sin

from benchmarks.minimize.problem import Array


def saturation(x: Array, *b: float) -> Array:
    return b[0] * (1 - exp(-b[1] * x))


def chwirut(x: Array, *b: float) -> Array:
    return exp(-b[0] * x) / (b[1] + b[2] * x)


def gauss(x: Array, *b: float) -> Array:
    return b[0] * exp(-b[1] * x) + sum(
        b[k] * exp(-(((x - b[k + 1]) / b[k + 2]) ** 2)) for k in (2, 5)
    )


def lanczos(x: Array, *b: float) -> Array:
    return sum(b[k] * exp(-b[k + 1] * x) for k in (0, 2, 4))


def rational(x: Array, *b: float) -> Array:
    degree = len(b) // 2
    return np.polyval(b[degree::-1], x) / np.polyval([*b[:degree:-1], 1], x)


def enso(x: Array, *b: float) -> Array:
    cycles = (12, b[1], b[2]), b[3:6], b[6:]
    return b[0] + sum(c * cos(2 * pi * x / t) + s * sin(2 * pi * x / t) for t, c, s in cycles)


MODELS: dict[str, Callable[..., Array]] = {
    "Bennett5": lambda x, *b: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD": saturation,
    "Chwirut1": chwirut,
    "Chwirut2": chwirut,
    "DanWood": lambda x, *b: b[0] * x ** b[1],
    "ENSO": enso,
    "Eckerle4": lambda x, *b: b[0] / b[1] * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Gauss1": gauss,
    "Gauss2": gauss,
    "Gauss3": gauss,
    "Hahn1": rational,
    "Kirby2": rational,
    "Lanczos1": lanczos,
    "Lanczos2": lanczos,
    "Lanczos3": lanczos,
    "MGH09": lambda x, *b: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "MGH10": lambda x, *b: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda x, *b: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1a": saturation,
    "Misra1b": lambda x, *b: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda x, *b: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda x, *b: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda x, *b: b[0] - b[1] * x[0] * exp(-b[2] * x[1]),
    "Rat42": lambda x, *b: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda x, *b: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda x, *b: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
    "Thurber": rational,
}


class Regression(NamedTuple):
    name: str
    model: Callable[..., Array]
    starts: Array
    certified: Array
    deviations: Array
    sum_of_squares: float
    x: Array
    y: Array

    def residuals(self, parameters: Array) -> Array:
        return self.model(self.x, *parameters) - self.y

    def squares(self, parameters: Array) -> float:
        return float(np.sum(self.residuals(parameters) ** 2))

    def reached_by(self, parameters: Array) -> bool:
        """Six digits of the certified sum. The floor is for Lanczos1, whose data are exact."""
        return self.squares(parameters) <= self.sum_of_squares * (1 + 1e-6) + 1e-18


def regressions() -> Iterator[Regression]:
    for name, facts in json.loads(Path(__file__).with_name("nist.json").read_text()).items():
        fields = {key: np.array(value)[()] for key, value in facts.items()}
        if name == "Nelson":  # its model is of log y
            fields["y"] = np.log(fields["y"])
        regression = Regression(name, MODELS[name], **fields)
        squares = regression.squares(regression.certified)
        if not np.isclose(squares, regression.sum_of_squares, rtol=1e-8, atol=1e-18):
            raise ValueError(f"{name} does not give its certified sum of squares, but {squares}.")
        yield regression
