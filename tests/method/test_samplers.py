import itertools
import math

import numpy as np
import pytest
from scipy.spatial import KDTree

import runinspect as ri


def offsets(sampler, dim, **options):
    """The points that an inspection of a flat function visits, in order."""
    seen = []
    ri.inspect(lambda x: seen.append(x) or 0.0, np.zeros(dim), sampler=sampler, **options)
    return np.array(seen[1:])


def test_rings_on_a_line_go_outside_in():
    expected = [1, -1, 0.8, -0.8, 0.6, -0.6, 0.4, -0.4, 0.2, -0.2]
    np.testing.assert_allclose(offsets(ri.Rings(1, 0.2), 1).ravel(), expected)


@pytest.mark.parametrize(
    ("radius", "step", "rings"),
    [(0.5, 0.05, 10), (0.3, 0.1, 3), (2.1, 0.7, 3), (1, 0.3, 4), (1, 5, 1)],
)
def test_rounding_adds_no_ring(radius, step, rings):
    assert len(offsets(ri.Rings(radius, step), 1)) == 2 * rings


def test_rings_in_the_plane_are_circles():
    points = offsets(ri.Rings(2, 1), 2)
    expected = [r * np.exp(1j * k * math.pi / 10) for r in (2, 1) for k in range(20)]
    np.testing.assert_allclose(points @ [1, 1j], expected, atol=1e-14)
    assert points[5, 0] == points[10, 1] == 0


def test_rings_in_four_dimensions_are_the_iris_samples():
    angles = np.arange(20) * math.pi / 10
    expected = [
        r * np.array([np.cos(a), np.sin(a), np.cos(b), np.sin(b)])
        for r, a, b in itertools.product((3, 2, 1), angles, angles)
    ]
    np.testing.assert_allclose(offsets(ri.Rings(3, 1), 4), expected, atol=1e-14)


@pytest.mark.parametrize("dim", [6, 7])
def test_a_ring_that_comes_in_pieces_keeps_its_order(dim):
    angles = np.arange(24) * math.pi / 12
    factors = [np.column_stack([np.cos(angles), np.sin(angles)])] * 3 + [[[1], [-1]]] * (dim % 2)
    expected = [np.concatenate(each) for each in itertools.product(*factors)]
    np.testing.assert_allclose(offsets(ri.Rings(1, 1, math.pi / 12), dim), expected, atol=1e-14)


@pytest.mark.parametrize("sampler", [ri.Rings(1, 0.4, 2), ri.Net(1, 0.45), ri.Net(1, 1)])
@pytest.mark.parametrize("dim", [1, 2, 3, 5])
def test_count_is_the_number_of_samples(sampler, dim):
    assert sampler.count(dim) == len(offsets(sampler, dim))


@pytest.mark.parametrize(("dim", "density"), [(1, 0.13), (2, 1 / 6), (3, 0.3), (4, 0.45)])
@pytest.mark.parametrize("lower", [-math.inf, -0.37])
def test_net_covers_the_feasible_ball_from_inside(dim, density, lower):
    points = offsets(ri.Net(1, density), dim, bounds=(lower, None))
    lengths = np.linalg.norm(points, axis=1)
    assert lengths.max() <= 1 + 1e-12
    assert lower > -1 or (np.diff(lengths) <= 1e-12).all()
    rng = np.random.default_rng(0)
    sphere = rng.standard_normal((20_000, dim))
    sphere /= np.linalg.norm(sphere, axis=1, keepdims=True)
    probes = np.vstack([sphere, sphere * rng.random((len(sphere), 1))]).clip(lower, None)
    distances, _ = KDTree([*points, np.zeros(dim)]).query(probes)
    assert 0.8 * density < distances.max() <= density + 1e-12


@pytest.mark.parametrize(
    ("sampler", "dim"),
    [
        (ri.Net(1, 0.1), 12),
        (ri.Net(1, 1), 15),
        (ri.Net(1, 0.5), 100_000),
        (ri.Net(1e300, 1e-300), 1),
        (ri.Rings(1, 0.1), 30),
        (ri.Rings(1, 1e-12), 1),
    ],
)
def test_a_huge_block_is_refused_before_any_call(sampler, dim):
    with pytest.raises(ValueError, match=r"\d\.\de\+\d+ samples.*`blocks`"):
        ri.run_and_inspect(pytest.fail, pytest.fail, np.zeros(dim), sampler=sampler)


@pytest.mark.parametrize("bad", [0, -1, math.nan, math.inf, "1", None, [1, 2]])
@pytest.mark.parametrize(
    ("kind", "name"),
    [(ri.Rings, name) for name in ("radius", "step", "angle_step")]
    + [(ri.Net, name) for name in ("radius", "density")],
)
def test_a_bad_size_is_named(kind, name, bad):
    good = {"radius": 1, "step" if kind is ri.Rings else "density": 0.5}
    with pytest.raises(ValueError, match=f"`{name}`"):
        kind(**good | {name: bad})
