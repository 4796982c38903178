"""For each heuristic, a problem that the search solves with it and not without it.

A test asks for most of several seeds, within a budget between the two costs. The polish and the
other minima are tested in test_local_minima.py, the overlap of turns in test_workers.py, and the
strategies that only fits have in tests/fitting.
"""

from functools import partial
from unittest import mock

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint
from scipy.stats import ortho_group

import runinspect as ri
from runinspect._fitting.plan import FitPlan
from runinspect._search.interface import Goal
from runinspect._search.parts import Groups

pytestmark = pytest.mark.filterwarnings("ignore:The fit is probably wrong")
TURN = ortho_group.rvs(10, random_state=0)
CENTRE = np.resize([1.1, -2.3, 0.4, 2.9, -0.8], 10)
BOX = [(-5, 5)] * 10


def mostly(solves, least=3, seeds=5):
    """Whether at least so many of the seeds succeed. It stops as soon as that is known."""
    outcomes = []
    while outcomes.count(True) < least and outcomes.count(False) <= seeds - least:
        outcomes.append(bool(solves(len(outcomes))))
    return outcomes[-1]


def reaches(fun, maxfev, f_target=1e-6, **options):
    return mostly(
        lambda seed: (
            ri.minimize(fun, maxfev=maxfev, f_target=f_target, rng=seed, **options).fun <= f_target
        )
    )


def fits(residuals, maxfev, bounds, **options):
    fit = partial(ri.least_squares, residuals, bounds=bounds, maxfev=maxfev, **options)
    return mostly(lambda seed: fit(rng=seed).cost < 1e-6)


def waves(z):
    return np.sum(z * z + 10 - 10 * np.cos(2 * np.pi * z))


def wells(z):
    """Separable, with a trend that leads away from the minimum."""
    return np.sum((1 - np.exp(-4 * z * z)) * (1 + 0.01 * (z - 3) ** 2) * np.arange(1, 11))


def atoms(x):
    """The Lennard-Jones energy of a cluster, and its gradient."""
    apart = x.reshape(-1, 1, 3) - x.reshape(-1, 3)
    squares = np.sum(apart**2, axis=2) + np.diag([np.inf] * len(apart)) + 1e-12
    sixths = squares**-3
    gradient = np.einsum("ij,ijk->ik", 24 * sixths * (1 - 2 * sixths) / squares, apart)
    return 2 * np.sum(sixths * (sixths - 1)), gradient


def with_context(residuals, start, use):
    """Call `use` with the context of a fit that has evaluated its start and nothing else."""
    used = []
    with mock.patch.object(FitPlan, "prepare", lambda _, context, __: used.append(use(context))):
        ri.least_squares(residuals, start, bounds=(-9, 9), maxfev=400, rng=0)
    return used[0]


# The strategies.


def test_the_trend_sees_a_bowl_under_ripples():
    assert reaches(lambda x: waves(TURN @ (x - CENTRE)), 6000, bounds=BOX)


def test_scans_of_the_axes_solve_a_separable_sum():
    assert reaches(lambda x: wells(x - CENTRE), 2600, bounds=BOX)


def test_scans_of_the_principal_axes_solve_a_rotated_one():
    assert reaches(lambda x: wells(TURN @ (x - CENTRE)), 5500, bounds=BOX)


def test_cma_es_descends_a_staircase():
    steps = 3 * np.arange(1, 11)
    assert reaches(lambda x: np.linalg.norm(np.round(TURN @ (x - 1) * steps)), 10_000, bounds=BOX)


def test_restarts_find_the_deepest_crater_where_there_is_no_overall_shape():
    floors = np.random.default_rng(1).uniform(-4, 4, (30, 5))
    heights = np.linspace(0, 0.3, len(floors))

    def craters(x):
        return np.min(np.sum((x - floors) ** 2, axis=1) + heights)

    search = partial(ri.minimize, craters, bounds=BOX[:5], maxfev=7000, f_target=1e-6)
    assert mostly(lambda seed: search(rng=seed).fun <= 1e-6, 7, 12)


# The moves of basin hopping.


def test_a_block_move_puts_a_peak_where_the_data_have_one():
    t = np.linspace(0, 100, 150)[:, np.newaxis]

    def peaks(p):
        """Squared, so that no parameter is linear."""
        return np.exp(-(((t - p[1::3]) / p[2::3]) ** 2)) @ p[::3] ** 2

    y = peaks(np.ravel([[3, 12, 1.5], [5, 31, 1], [2, 48, 2], [4, 66, 1], [3, 87, 1.2]]))
    assert fits(lambda p: peaks(p) - y, 3200, ([0, 0, 0.3] * 5, [10, 100, 10] * 5))


def test_relocating_the_worst_placed_atom_completes_a_cluster():
    start = np.random.default_rng(0).uniform(-1.5, 1.5, 3 * 19)
    assert reaches(atoms, 3000, -72.6597, jac=True, x0=start)  # Wales and Doye (1997)


def test_interchangeable_groups_send_a_search_without_a_gradient_to_basin_hopping():
    assert reaches(lambda x: atoms(x)[0], 9000, -24.113, bounds=[(-2.2, 2.2)] * 27)


def test_the_coordinates_of_unlike_parts_stay_together():
    def springs(x):  # exchanging every x with its y changes nothing, but exchanging parts does
        return np.linalg.norm(np.diff(x.reshape(-1, 2), axis=0), axis=1) - np.arange(12)

    def layouts(context):
        groups = Groups(context)
        groups.look_for_symmetry(context)
        return [layout.tolist() for layout in groups.layouts]

    assert with_context(springs, np.zeros(26), layouts)[-1] == np.arange(26).reshape(13, 2).tolist()


def test_a_shake_reaches_a_basin_for_which_all_variables_must_move():
    def crater(x):
        """A pit at 100, deeper ones at 100 ± 0.6 in every variable, and a plain around them."""
        z = x - 100
        off = np.abs(z) - 0.6
        pits = [(z @ z, 2 * z), (off @ off - 0.5, 2 * off * np.sign(z)), (3.0, 0 * z)]
        return min(pits, key=lambda pit: pit[0])

    assert reaches(crater, 200, -0.49, jac=True, x0=np.full(10, 100), bounds=[(90, 110)] * 10)


def test_a_start_near_zero_finds_a_well_in_a_box_that_dwarfs_it():
    assert reaches(
        lambda x: -np.exp(-np.sum((x - CENTRE[:5]) ** 2) / 4),
        2000,
        -0.99,
        bounds=[(-1000, 2000)] * 5,
    )


def test_steps_of_the_integers_choose_among_process_units():
    """Yuan, Zhang, Pibouleau and Domenech's (1988) synthesis problem."""

    def cost(x):
        return np.sum((x[:6] - [1, 2, 3, 1, 2, 1]) ** 2) - np.log(x[6] + 1)

    def slack(x):
        flows, units = x[:3], x[3:]
        totals = [5 - x[:6].sum(), 5.5 - flows @ flows - units[2] ** 2]
        linear = [1.2, 1.8, 2.5, 1.2] - flows[[0, 1, 2, 0]] - units
        return [
            *totals,
            *linear,
            *[1.64, 4.25, 4.64] - flows[[1, 2, 2]] ** 2 - units[[1, 2, 1]] ** 2,
        ]

    options = {"bounds": [(0, 3)] * 3 + [(0, 1)] * 4, "integrality": [0] * 3 + [1] * 4}
    options["constraints"] = {"type": "ineq", "fun": slack}
    search = partial(ri.minimize, cost, maxfev=1400, f_target=4.58, **options)
    assert mostly(lambda seed: search(rng=seed).success, 12, 14)


def test_reversing_layers_mends_a_reflectivity_fit_that_starts_upside_down():
    wavenumbers = np.linspace(0.01, 0.15, 100)

    def log_reflectivity(p, roughness=3):
        """Parratt's recursion, up from silicon. A layer has a thickness and a density."""
        below, amplitude = np.sqrt(wavenumbers**2 - 4e-6 * np.pi * 20.1 + 0j), 0
        for thickness, density in [*np.reshape(p, (-1, 2)), (0, 0)]:
            above = np.sqrt(wavenumbers**2 - 4e-6 * np.pi * density + 0j)
            fresnel = (above - below) / (above + below) * np.exp(-2 * above * below * roughness**2)
            amplitude = (fresnel + amplitude) / (1 + fresnel * amplitude)
            amplitude *= np.exp(2j * above * thickness)
            below = above
        return np.log(abs(amplitude) ** 2 + 1e-8)

    y = log_reflectivity([230, 60, 90, 35])
    bounds = [10, 5] * 2, [300, 80] * 2
    start = [90, 35, 230, 60]
    assert fits(lambda p: log_reflectivity(p) - y, 900, bounds, x0=start, early_stop=False)


def test_restacking_layers_moves_the_boundary_between_two_thin_films():
    wavelengths = np.linspace(400, 900, 80)

    def reflectance(p):
        """By transfer matrices, up from silicon. A film has a thickness and a refractive index."""
        electric, magnetic = 1, 3.9
        for thickness, index in np.reshape(p, (-1, 2)):
            phase = 2 * np.pi * index * thickness / wavelengths
            cosine, sine = np.cos(phase), 1j * np.sin(phase)
            electric, magnetic = (
                cosine * electric + sine / index * magnetic,
                sine * index * electric + cosine * magnetic,
            )
        return abs((electric - magnetic) / (electric + magnetic)) ** 2

    y = reflectance([420, 1.6, 310, 1.5])
    options = {"bounds": ([10, 1.3] * 2, [800, 2.6] * 2), "maxfev": 1000, "early_stop": False}
    wrong_minimum = [604, 1.59, 114, 1.53]
    fit = partial(ri.least_squares, lambda p: reflectance(p) - y, wrong_minimum, **options)
    assert mostly(lambda seed: fit(rng=seed).cost < 1e-6, 4, 12)


def test_fits_to_the_first_points_find_a_chirp():
    t = np.linspace(0, 100, 400)

    def chirp(p):
        return np.sin(p[0] * t + p[1] * t**2 / 100)

    assert fits(lambda p: chirp(p) - chirp([0.5, 1.2]), 1200, ([0, 0], [3, 3]))


# The runs.


def test_broydens_updates_save_most_of_a_short_runs_jacobians():
    rng = np.random.default_rng(0)
    matrix, truth, start = rng.normal(size=(60, 20)) / 4, *rng.uniform(-1.5, 1.5, (2, 20))

    def calls(context):
        context.descend(context.window(), context.best, Goal(1e-9))
        return next(calls for calls, cost in context.evaluator.trace if cost < 1e-6)

    assert with_context(lambda p: np.sinh(matrix @ p) - np.sinh(matrix @ truth), start, calls) < 80


def test_a_step_that_a_line_search_rejects_costs_no_differences(spy):
    fun = spy(lambda x: np.sum((x - 1) ** 2))
    ri.minimize(fun, np.full(10, 1.001), bounds=BOX, f_target=1e-12, rng=0)
    assert max(fun.values) > 100 * fun.values[0] and len(fun.values) < 20


# The search for a first feasible point.


def meets(constraint, lower, maxfev):
    constraints = NonlinearConstraint(constraint, lower, 0.5)
    options = {"bounds": BOX[:5], "constraints": constraints, "maxfev": maxfev, "f_target": 99}
    return mostly(lambda seed: ri.minimize(np.sum, rng=seed, **options).success)


def test_scans_of_the_axes_follow_a_separable_violation():
    assert meets(lambda x: waves(x - CENTRE[:5]), -np.inf, 2000)


def test_the_trend_follows_a_rotated_violation():
    turn = ortho_group.rvs(5, random_state=0)
    assert meets(lambda x: waves(3 * turn @ (x - CENTRE[:5])), -np.inf, 2000)


def test_samples_ranked_by_violation_and_short_steps_meet_a_rugged_equality():
    assert meets(lambda x: waves(x - CENTRE[:5]), 0.5, 2000)
