"""With no start, the first run of `least_squares` is a short one. SciPy checks where it ends."""

import numpy as np
import pytest
from scipy import optimize

import runinspect as ri


@pytest.mark.parametrize("seed", range(5))
def test_it_ends_on_the_bounds_that_hold_a_linear_fit_in_any_units(seed):
    rng = np.random.default_rng(seed)
    matrix, y, units = rng.normal(size=(20, 6)), rng.normal(size=20), 10.0 ** rng.uniform(-9, 9, 6)
    expected = optimize.lsq_linear(matrix, y, (-0.1, 0.2), "bvls")
    bounds = -0.1 * units, 0.2 * units
    found = ri.least_squares(lambda x: matrix @ (x / units) - y, bounds=bounds, maxfev=200, rng=0)
    assert expected.active_mask.any()
    assert found.runs[0].x / units == pytest.approx(expected.x, abs=1e-5)
