"""The witnesses and the repairs of docs/errata.md, in its order."""

import itertools
import math

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.special import expit

from runinspect import Net, Rings, inspect
from runinspect._certify.theorems import (
    Constants,
    block_gradient_bound,
    gap_bound,
    global_radius,
    net_gradient_bound,
)
from runinspect._models import lhalf, mcp
from runinspect.paper.theory import proposition1, theorem2, theorem3, theorem7
from runinspect.paper.theory.complexity_samples import GROWTH, formula, grid_count
from runinspect.paper.theory.theorems8_9 import uniform_tolerance


def samples_of(sampler, dim):
    offsets = [offset for _, shell in sampler.shells(dim) for offset in shell]
    return np.array([*offsets, np.zeros(dim)])


def argmin(fun, low=-6, high=6):
    x = np.linspace(low, high, 1_200_001).round(12)
    return x[fun(x).argmin()]


def random_constants(count):
    rng = np.random.default_rng(0)
    for lipschitz, share, alpha, beta in 10 ** rng.uniform(-3, [2, 0, 0, 0], (count, 4)):
        yield Constants(lipschitz, share * lipschitz, alpha, beta)


def test_a_large_radius_does_not_make_a_sampled_inspection_global():
    def fun(x):
        return x[0] ** 2 / 2 + min(1, abs(x[0] - 0.3) / 0.01) / 2

    assert global_radius(Constants(L=1, mu=1, alpha=0, beta=0.25)) == 2
    assert not inspect(fun, [0], sampler=Rings(4, 0.2), nu=0).improved
    assert fun([0]) - fun([0.3]) == pytest.approx(0.455)


def test_proposition_1_needs_the_signs():
    def fun(x, a, b):
        return x**2 / 2 + a * np.sin(b * np.pi * (x - 1 / (2 * b))) + a

    trap = proposition1.traps(0.3, -3)[0][0]
    assert min(2 * math.sqrt(0.3), 2 / -3) <= 0.1
    assert argmin(lambda x: fun(x, 0.3, -3), trap - 0.1, trap + 0.1) == pytest.approx(
        0.642349, 1e-6
    )
    assert proposition1.traps(0.3, -3)[1].max() < proposition1.sufficient_radius(0.3, -3)
    assert fun(1 / 3, -0.3, 3) < fun(0, -0.3, 3)


def test_theorems_4_and_6_need_assumption_4():
    def fun(x):  # f = 0 meets Assumptions 1 and 2 with L = μ = 1, and r has α = 0 and β = 1/2
        return np.minimum(1, np.minimum(0.5 + np.abs(x), np.abs(x - 1000)))

    radius = global_radius(Constants(L=1, mu=1, alpha=0, beta=0.5))
    assert argmin(fun, -100 * radius, 100 * radius) == pytest.approx(0)
    assert fun(1000) < fun(0)


def test_theorems_8_and_9_need_the_samples_in_the_ball():
    def fun(x):  # 1-Lipschitz in the ball [−1, 1], with r = 0
        return -x + 50 * np.maximum(x - 1, 0) ** 2

    samples, density, nu = np.array([-0.6, 0, 1.2]), 0.6, 0.1
    assert np.abs(np.linspace(-1, 1, 201)[:, None] - samples).min(axis=1).max() <= density + 1e-12
    assert (fun(samples) >= fun(0) - nu).all()
    assert fun(0) - fun(1) > nu + 1 * density
    assert np.linalg.norm(samples_of(Net(6, 1), 3), axis=1).max() == pytest.approx(6)


def test_proposition_10_is_not_strict_without_curvature_or_slope():
    def fun(x):
        return -3 * x[0] + 2 * min(1, 10 * abs(x[0]))

    assert net_gradient_bound(Constants(L=0, mu=0, alpha=0, beta=1), density=1, nu=1) == 3
    assert not inspect(fun, [0], sampler=Rings(1, 1), nu=1).improved
    assert fun([1]) == fun([0]) - 1


def test_the_slips_in_the_proofs():
    # Proposition 10, with f = x²/2, x̄ = 5, r̄ = 1, x = 3 and z = 2.
    linear = 5**2 / 2 + 5 * (2 - 5)
    assert linear + (2 - 3) ** 2 / 2 < 2**2 / 2 == linear + (2 - 5) ** 2 / 2

    # Corollary 1: Theorem 3 does not bound ∇F. Just beside this R-local minimiser it is 1000.
    def fun(x):
        return x**2 / 2 + 2 * np.minimum(1, 500 * np.abs(x))

    assert argmin(fun) == 0
    assert fun(1e-6) / 1e-6 > 100 * theorem3.delta(Constants(L=1, mu=1, alpha=0, beta=1), 6)


def test_the_growth_constant_is_not_the_printed_one():
    blocks = np.arange(1, 9)
    counts = np.array([grid_count(6, block) for block in range(1, 9)])
    assert list(counts) == [7, 61, 619, 6577, 72797, 829201, 9656199, 112650881]
    assert round(GROWTH, 6) == 0.725791
    assert counts == pytest.approx([formula(6, block) for block in range(1, 9)], rel=0.016)
    printed = np.exp(blocks * (math.log(6) + 0.54)) / np.sqrt(np.pi * blocks)
    assert (counts / printed)[[0, -1]] == pytest.approx([1.21, 4.47], abs=0.005)


def test_the_grid_inside_the_ball_is_not_a_net():
    lattice = math.sqrt(2) * np.array(list(itertools.product(range(-5, 6), repeat=2)))
    grid = lattice[np.linalg.norm(lattice, axis=1) <= 6]
    witness = [4 - math.sqrt(2), 4 + math.sqrt(2)]
    assert math.hypot(*witness) == pytest.approx(6)
    assert KDTree(grid).query(witness)[0] == pytest.approx(1.1964, abs=1e-4)
    assert KDTree(samples_of(Net(6, 1), 2)).query(witness)[0] <= 1
    assert [Net(6, 1).count(dim) + 1 for dim in (1, 2, 3, 4)] == [7, 69, 919, 10849]


def test_equation_19_leaves_out_the_last_inspection():
    # F(x⁰) = F*, so (19) is 0.
    assert inspect(lambda x: x @ x, [0, 0], sampler=Net(6, 1), nu=1).coverage.samples == 68


def test_the_iris_samples_leave_the_ball_and_do_not_cover_it():
    samples = samples_of(Rings(3, 1), 4)
    assert np.linalg.norm(samples, axis=1).max() == pytest.approx(3 * math.sqrt(2))
    assert np.linalg.matrix_rank(samples) == 4
    witness = [3 * math.cos(math.pi / 20), 3 * math.sin(math.pi / 20), 0, 0]
    assert 2.25 < KDTree(samples).query(witness)[0] < 2.26


def test_the_coordinate_step_is_the_reciprocal():
    square, lam, z = 1 / 3, 0.05, 0.3  # ‖Aⱼ‖², and xⱼ = z fits exactly, so B = z for any μ
    assert argmin(lambda x: square * (x - z) ** 2 / 2 + lam * np.sqrt(np.abs(x))) == 0
    assert lhalf.half_threshold(z, lam / square) == 0
    assert lhalf.half_threshold(z, lam * square) == pytest.approx(0.284, abs=5e-4)


def test_the_linear_coefficient_of_equation_22():
    # A = 1, b = 2, λ = 0.05 and the current x is 2, so the printed coefficient is 0.
    def model(coefficient):
        return argmin(lambda x: x**2 / 2 + coefficient * x + 0.05 * np.sqrt(np.abs(x)))

    true = argmin(lambda x: (x - 2) ** 2 / 2 + 0.05 * np.sqrt(np.abs(x)))
    assert true == pytest.approx(1.982, abs=5e-4)
    assert model(2 - 2) == 0
    assert model(2 - 2 - 2) == pytest.approx(true, abs=1e-4)


def test_a_nonzero_is_lost_without_any_noise():
    # A = 1 and b = x = 0.2, with the paper's λ.
    assert argmin(lambda x: (x - 0.2) ** 2 / 2 + 0.05 * np.sqrt(np.abs(x))) == 0


def test_the_printed_prox_is_for_unit_step_and_weight():
    weight = 0.5 * (1.5 - 0.06 * 5)  # step times β, for K = 5

    def penalty(x):
        return np.where(np.abs(x) <= 5, np.abs(x) - x**2 / 10, 2.5)

    true = argmin(lambda x: (x - 0.9) ** 2 / 2 + weight * penalty(x))
    assert true == pytest.approx(0.341, abs=5e-4)
    assert mcp.prox(0.9, 1.0, 1.0, 5.0) == 0
    assert mcp.prox(0.9, weight, 1.0, 5.0) == pytest.approx(true, abs=1e-4)


def test_step_one_half_does_not_descend_on_the_summed_loss():
    rng = np.random.default_rng(0)
    design = rng.standard_normal((200, 50))
    signed = design * np.sign(design[:, :5] @ rng.standard_normal(5))[:, None]
    assert 100 < np.linalg.norm(design, 2) ** 2 / 4 < 120

    def largest_rise(signed):
        theta, values = np.zeros(50), []
        for _ in range(30):
            values.append(mcp.objective(signed, theta, 1.2, 1.0, 5.0))
            moved = theta + 0.5 * expit(-signed @ theta) @ signed
            theta = np.array([mcp.prox(z, 0.6, 1.0, 5.0) for z in moved])
        return np.diff(values).max()

    assert largest_rise(signed) > 10
    assert largest_rise(signed / np.linalg.norm(design, 2)) <= 0


def test_pairs_of_a_nonzero_and_a_zero_can_miss_every_coordinate():
    def fun(x):
        return lhalf.objective(np.eye(2), np.ones(2), x, 0.05)

    def pairs(x):
        return list(itertools.product(np.flatnonzero(x), np.flatnonzero(x == 0)))

    audit = inspect(fun, [0, 0], sampler=Rings(0.5, 0.05), blocks=pairs)
    assert (audit.improved, audit.coverage.samples) == (False, 0)
    assert inspect(fun, [0, 0], sampler=Rings(0.5, 0.05), blocks=[[0], [1]]).improved


def test_the_sharper_delta_is_the_minimum_and_beats_the_papers_below_the_natural_radius():
    for c, share in itertools.product(random_constants(50), (0.1, 0.9, 1, 3)):
        radius = share * c.natural_radius
        rho = np.linspace(0, radius, 3001)[1:]
        sharper, printed = block_gradient_bound(c, radius), theorem3.delta(c, radius)
        assert sharper == pytest.approx(c.alpha + (2 * c.beta / rho + c.L * rho / 2).min())
        assert sharper < printed if share < 1 else sharper == pytest.approx(printed)


def test_the_sharper_gap_is_smaller_from_the_stated_delta_on():
    for c in random_constants(50):
        edge = (math.sqrt(2) - 1) * c.alpha
        assert gap_bound(c, 0.99 * edge) > theorem2.printed_gap(c, 0.99 * edge)
        assert gap_bound(c, 1.01 * edge) < theorem2.printed_gap(c, 1.01 * edge)


def test_the_constants_of_equations_17_and_18():
    factors, first = [], []
    for c, blocks in itertools.product(random_constants(500), (1, 4)):
        density = math.sqrt(c.beta / c.L)
        net = Net(6 * density, density)
        eta = np.full(blocks, uniform_tolerance(c, net, c.beta))
        delta = theorem7.delta(c, np.full(blocks, net.radius), eta)
        factors.append(theorem2.printed_gap(c, delta) * c.mu / delta**2)
        if c.alpha < math.sqrt(c.beta * c.L):
            first.append((delta / math.sqrt(blocks) - c.alpha) / math.sqrt(c.beta * c.L))
    assert 1.5 < max(factors) <= 3
    assert 7.4 < max(first) <= 7.5
