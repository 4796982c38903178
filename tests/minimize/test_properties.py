"""What must hold for any objective, box, budget and seed."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from runinspect import minimize

SHAPES = {
    "wavy": lambda z: np.sum(z * z + 3 * np.sin(5 * z)),
    "kinked": lambda z: np.abs(z - 0.3).max(),
    "stepped": lambda z: np.floor(np.abs(z)).sum(),
    "sloped": np.sum,
    "level": lambda z: 1.0,
    "holed": lambda z: np.nan if np.sin(3 * z[0]) > 0.5 else z @ z,
    "walled": lambda z: 1e300 if z.sum() > 1 else np.sum((z - 2) ** 2),
}


@st.composite
def variables(draw):
    """A start and its bounds, which may be open, equal, a rounding error apart, or beside it."""
    low = draw(st.floats(-10, 10))
    high = low + draw(st.sampled_from([0, 1e-15, 1e-6, 1, 20]))
    open_low, open_high = draw(st.sampled_from([(0, 0), (0, 0), (1, 0), (0, 1), (1, 1)]))
    return draw(st.floats(-12, 12)), -np.inf if open_low else low, np.inf if open_high else high


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    shape=st.sampled_from(sorted(SHAPES)),
    problem=st.lists(variables(), min_size=1, max_size=4),
    unit=st.sampled_from([1e-12, 1.0, 1e9]),
    maxfev=st.one_of(st.integers(1, 60), st.integers(500, 2000)),
    local=st.sampled_from(["L-BFGS-B", "L-BFGS-B", "Nelder-Mead", "BFGS", "SLSQP", "Powell"]),
    seed=st.integers(0, 2**32),
)
def test_invariants(spy, shape, problem, unit, maxfev, local, seed):
    start, lower, upper = unit * np.transpose(problem)
    fun = spy(lambda x: SHAPES[shape](x / unit))
    bounds = list(zip(lower, upper, strict=True))
    result = minimize(fun, start, bounds=bounds, maxfev=maxfev, local=local, rng=seed)

    assert fun.stayed_within(lower, upper) and np.isfinite(fun.points).all()
    assert result.nfev == len(fun.values) <= maxfev
    assert np.array_equal(fun.points[0], start.clip(lower, upper))
    assert not result.fun > fun.values[0]
    if np.isnan(fun.values).all():
        assert not result.success
    else:
        assert result.fun == np.nanmin(fun.values) == fun(result.x)
