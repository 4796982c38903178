import numpy as np
import pytest

import runinspect as ri
from runinspect.paper.theory.wells import Wells, random_wells

RIPPLES = {"L": 1, "mu": 1, "beta": 0.3}


def ripples(x):
    return np.sum(x**2 / 2 + 0.3 * (1 - np.cos(3 * np.pi * x)))


def stay(x):
    return x


def results(on, rng):
    """A search that ends in the highest trap that it cannot leave, by each kind of inspection."""
    start, c = max(on.minimisers, key=on.gap), on.constants
    radius = c.natural_radius * rng.uniform(0.2, 3)
    options = {"blocks": on.blocks}
    if rng.random() < 0.3:
        options["bounds"] = [(x - 9 * radius, x + 9 * radius) for x in start]
    net = ri.Net(radius, radius / rng.uniform(2, 5))
    yield ri.run_and_inspect(on, stay, start, sampler=net, nu=c.beta / 5, **options)
    curvature = c.L + on._steepness.max()
    yield ri.certify(on, start, radius=radius, curvature=curvature, tol=0.05, run=stay, **options)


@pytest.mark.parametrize("seed", range(16))
def test_the_bounds_hold_where_the_global_minimum_is_known(seed):
    rng = np.random.default_rng(seed)
    dim, block = [(1, 1), (2, 2), (2, 1), (4, 1)][seed % 4]
    on = random_wells(rng, dim, block, sloped=seed > 7)
    for result in results(on, rng):
        bound = ri.optimality_bound(result, **vars(on.constants))
        assert on.gap(result.x) <= bound.gap and on.distance(result.x) <= bound.distance


def test_the_distance_is_nearly_attained_and_theorem_4_starts_where_it_should():
    on = Wells(np.eye(1), 1, [[-1.99], [1.999]], steepness=1e4)
    trap, constants = max(on.minimisers, key=lambda x: x[0]), vars(on.constants)
    short, long = (ri.certify(on, trap, radius=r, curvature=1e4 + 1) for r in (3.9, 4.01))
    bound = ri.optimality_bound(short, **constants)
    assert 0.99 * bound.distance < on.distance(short.x) <= bound.distance
    assert bound.theorems == ("Theorem 7", "Theorem 2") and bound.gap == pytest.approx(4, rel=1e-5)
    bound = ri.optimality_bound(long, **constants)
    assert bound.theorems[-1] == "Theorem 4" and on.gap(long.x) <= bound.gap <= 1e-6


def test_a_box_counts_only_as_far_as_the_ball_that_it_holds():
    near, far = (ri.certify(ripples, bounds=[(-side, 9)], curvature=28) for side in (0.5, 2.3))
    assert ri.optimality_bound(near, **RIPPLES).gap == pytest.approx(1.45**2 / 2 + 0.6, rel=1e-4)
    assert ri.optimality_bound(far, **RIPPLES).gap <= 1e-6


def test_a_net_by_hand():
    audit = ri.inspect(ripples, [0.0], sampler=ri.Net(1, 0.1), nu=0.01)
    eta = 0.01 + 1 * 0.1 + 0.6
    delta = (0.6 + eta) / 1 + 1 / 2
    bound = ri.optimality_bound(audit, lipschitz=1, **RIPPLES)
    assert bound[:2] == pytest.approx((delta**2 / 2 + 0.6, delta + 2 * 0.3**0.5))
    assert bound.theorems == ("Theorem 8", "Theorem 7", "Theorem 2")
    audit = ri.inspect(ripples, [0.0, 0.0], sampler=ri.Net(1, 0.1), blocks=[[0], [1]])
    assert ri.optimality_bound(audit, **RIPPLES).theorems[:2] == ("Proposition 10", "Theorem 9")


NET = {"sampler": ri.Net(1, 0.2)}


@pytest.mark.parametrize(
    ("search", "reason"),
    [
        (lambda: ri.inspect(ripples, [0], sampler=ri.Rings(1, 0.2)), "`Rings`"),
        (lambda: ri.inspect(ripples, [0], sampler=lambda x: [x + 1]), "proposals"),
        (lambda: ri.minimize(ripples, [1], maxfev=50, rng=0), "`minimize`"),
        (lambda: ri.inspect(ripples, [2], **NET), "better sample"),
        (lambda: ri.run_and_inspect(ripples, stay, [2], max_escapes=0, **NET), "max_escapes"),
        (lambda: ri.certify(ripples, [2], radius=1, curvature=28, maxfev=9), "maxfev"),
        (lambda: ri.inspect(lambda x: np.nan if x > 0 else 0, [0], **NET), "NaN"),
        (lambda: ri.inspect(ripples, [0, 0], blocks=[[0]], **NET), "variable 1 lies in none"),
        (lambda: ri.inspect(ripples, [0], bounds=(0, 1), **NET), "side of `bounds`"),
        (lambda: ri.inspect(ripples, [0], sampler=ri.Net(1, 0.6)), "without `lipschitz`"),
    ],
)
def test_a_result_that_supports_no_bound_is_refused_with_the_reason(search, reason):
    result = search()
    with pytest.raises(ValueError, match=f"supports no bound.*{reason}"):
        ri.optimality_bound(result, **RIPPLES)


@pytest.mark.parametrize("wrong", [{"L": 0}, {"mu": 2}, {"beta": -1}, {"M": np.inf}])
def test_impossible_constants_are_refused(wrong):
    with pytest.raises(ValueError, match=f"`{next(iter(wrong))}`"):
        ri.optimality_bound(ri.inspect(ripples, [0], **NET), **RIPPLES | wrong)


def test_the_rough_part_is_never_assumed_away():
    trapped = ri.certify(ripples, [1.9], radius=0.1)
    with pytest.raises(ValueError, match="`alpha` or `beta`"):
        ri.optimality_bound(trapped, L=1, mu=1)
    smooth = ri.certify(lambda x: x @ x / 2, [1.9], radius=0.1)
    assert smooth.fun <= ri.optimality_bound(smooth, L=1, mu=1, beta=0).gap <= 1e-6
