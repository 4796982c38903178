"""What the suites of fits share: how a kind becomes problems with references.

A kind is a function of a size and a generator, with twelve sizes. Its data are the model at the
true parameters, plus Gaussian noise. No solver gets a Jacobian or a start.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from benchmarks.minimize.problem import Array, Problem

CALLS_PER_VARIABLE = 500
TOLERANCE = 0.01  # of the sum of squares at the local minimum nearest the truth


class Fit(NamedTuple):
    model: Callable[[Array], Array]
    truth: ArrayLike
    bounds: Sequence[tuple[float, float]]
    noise: float | Array


Kinds = dict[str, tuple[Callable[[int, np.random.Generator], Fit], Sequence[int]]]


def log_uniform(
    rng: np.random.Generator, low: ArrayLike, high: ArrayLike, size: int | tuple | None = None
) -> Array:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def residuals_of(fit: Fit, rng: np.random.Generator) -> Callable[[Array], Array]:
    exact = fit.model(np.ravel(fit.truth))
    data = exact + fit.noise * rng.normal(size=len(exact))
    return lambda parameters: (fit.model(parameters) - data) / fit.noise


def problems(kinds: Kinds) -> Iterator[Problem]:
    for kind, (build, sizes) in kinds.items():
        for instance, size in enumerate(sizes, 1):
            rng = np.random.default_rng([instance, *kind.encode()])
            fit = build(size, rng)
            residuals = residuals_of(fit, rng)
            lower, upper = np.array(fit.bounds, dtype=float).T
            end = least_squares(
                residuals, np.ravel(fit.truth), bounds=(lower, upper), x_scale="jac"
            )
            least, name = 2 * end.cost, f"{kind} {size}"
            yield Problem(
                kind,
                name,
                instance,
                residuals,
                lower,
                upper,
                least,
                TOLERANCE * least,
                CALLS_PER_VARIABLE,
            )
