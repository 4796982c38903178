"""The test functions have the constants that they claim, and their minimisers are right."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import minimize

from runinspect.paper.theory import proposition1
from runinspect.paper.theory.landscape import survey
from runinspect.paper.theory.line import SHAPES, narrow_wells, random_line, smooth
from runinspect.paper.theory.wells import random_wells


def on_grid(piecewise, x):
    a, b, c = np.array(piecewise.pieces, float)[np.searchsorted(np.float64(piecewise.knots), x)].T
    return (a * x + b) * x + c


@pytest.mark.parametrize("shape", SHAPES)
def test_smooth_parts_attain_their_constants(shape):
    part = smooth(shape, Fraction(3, 2))
    points = [Fraction(i, 20) for i in range(-200, 201)]
    values = np.float64([part.f(x) for x in points])
    slopes = np.float64([part.f.slope(x) for x in points])
    assert values.min() == 0
    assert np.diff(values) * 20 == pytest.approx((slopes[1:] + slopes[:-1]) / 2)
    assert np.abs(np.diff(slopes)).max() * 20 == pytest.approx(part.L)
    assert (slopes[values > 0] ** 2 / (2 * values[values > 0])).min() == pytest.approx(part.mu)
    assert np.ptp(np.float64(points)[values == 0]) == part.M


@pytest.mark.parametrize("seed", range(8))
def test_line_satisfies_assumption_3(seed):
    line = random_line(np.random.default_rng(seed), sloped=seed % 2 == 1)
    x = np.float64([-50, *line.F.knots, 50])
    r = on_grid(line.F, x) - on_grid(line.f, x)
    excess = np.abs(r - r[:, None]) - line.constants.alpha * np.abs(x - x[:, None])
    assert 0 < excess.max() <= 2 * line.constants.beta + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_line_agrees_with_a_fine_grid(seed):
    rng = np.random.default_rng(seed)
    line = random_line(rng, sloped=seed % 2 == 1)
    x, step = np.arange(-100_000, 100_001) / 10_000, 1e-4  # holds every knot
    values = on_grid(line.F, x)
    dips = x[1:-1][(values[1:-1] < values[:-2] - 1e-12) & (values[1:-1] < values[2:] - 1e-12)]
    assert np.abs(dips[:, None] - np.float64(line.minimisers)).min(axis=1).max() <= step
    for point, found in zip(line.minimisers, survey(line), strict=True):
        level, away = float(line.F(point)), np.abs(x - float(point))
        assert found.gap == pytest.approx(level - values.min(), abs=1e-7)
        assert found.radius == pytest.approx(
            away[values < level - 1e-11].min(initial=np.inf), abs=2 * step
        )
        assert found.distance == pytest.approx(
            away[values <= values.min() + 1e-11].min(), abs=2 * step
        )
        assert found.radius > 0
    point = line.random_point(rng)
    lowest = values[np.abs(x - float(point)) <= 0.7].min()
    assert line.descents(point, np.array([0.7])) == pytest.approx(line.F(point) - lowest, abs=0.02)


def test_a_narrow_well_in_closed_form():
    # At ρ to the left of 3, F − F(3) = ρ²/2 − 5ρ/2 + 2, whose first root is 1.
    line = narrow_wells("bowl", "0.5", "1", {"3": "0"})
    assert line.minimisers == [Fraction(1, 2), 3]
    assert line.escape_radii().tolist() == [[np.inf], [pytest.approx(1)]]
    assert line.gap(Fraction(3)) == 4.5 - (0.125 + 1.25 + 2)


@pytest.mark.parametrize("seed", range(4))
def test_wells_satisfy_assumption_3_and_descend_to_listed_minimisers(seed):
    rng = np.random.default_rng(seed)
    wells = random_wells(rng, 2 + seed, sloped=seed % 2 == 1)
    x = np.array([*wells.minimisers, *(wells.random_point(rng) for _ in range(60))])
    r = np.array([wells(y) - y @ wells.hessian @ y / 2 for y in x])
    apart = np.linalg.norm(x - x[:, None], axis=2)
    excess = np.abs(r - r[:, None]) - wells.constants.alpha * apart
    assert 0 < excess.max() <= 2 * wells.constants.beta + 1e-12
    for start in x[::4]:
        for end in (minimize(wells, start + 1e-3).x, wells.descend(start)):
            assert np.linalg.norm(end - np.array(wells.minimisers), axis=1).min() < 1e-4
        assert wells(wells.descend(start)) <= wells(start)


@pytest.mark.parametrize(("dim", "block"), [(2, 2), (2, 1), (4, 2)])
def test_wells_agree_with_a_grid_in_each_block(dim, block):
    wells = random_wells(np.random.default_rng(3), dim, block, sloped=True)
    x, radii = max(
        zip(wells.minimisers, wells.escape_radii(), strict=True), key=lambda m: wells(m[0])
    )
    assert np.isfinite(radii).any()
    angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    sphere = np.c_[np.cos(angles), np.sin(angles)] if block == 2 else np.array([[1.0], [-1.0]])

    def descent(indices, radius):
        lengths = np.linspace(0, radius, 40 if block == 2 else 4000)
        moves = np.zeros((len(lengths) * len(sphere), dim))
        moves[:, indices] = (lengths[:, None, None] * sphere).reshape(-1, block)
        return wells(x) - min(map(wells, x + moves))

    for i, indices in enumerate(wells.blocks):
        assert descent(indices, min(0.99 * radii[i], 8)) <= 1e-12
        if np.isfinite(radii[i]):
            beyond = np.full(len(radii), 1.02 * radii[i])
            assert (
                0
                < descent(indices, beyond[i])
                == pytest.approx(wells.descents(x, beyond)[i], rel=0.02)
            )


def test_the_papers_sinusoid():
    points, radii = proposition1.traps(0.3, 3)
    assert points == pytest.approx([0.642349, 1.283345, 1.920757, 2.547604], abs=1e-6)
    assert radii == pytest.approx([0.509737, 0.391107, 0.285288, 0.156815], abs=1e-6)


@pytest.mark.parametrize(("a", "b"), [(0.3, 3), (0.02, 1), (0.3, 1), (0.5, 1), (0.05, 9), (1, 4)])
def test_sinusoid_traps_against_a_grid(a, b):
    x = np.arange(-1, 14, 1e-4)
    values = x**2 / 2 + a * np.sin(b * np.pi * (x - 1 / (2 * b))) + a
    dips = 1 + np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] < values[2:]))
    dips = dips[x[dips] > 0.01]
    points, radii = proposition1.traps(a, b)
    assert points == pytest.approx(x[dips], abs=1e-4)
    assert radii == pytest.approx(
        [np.abs(x[values < values[i]] - x[i]).min() for i in dips], abs=3e-4
    )
