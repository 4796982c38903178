"""The kinds of energy that were kept from the search until its design was fixed."""

import numpy as np
from numba import njit

from benchmarks.minimize.problem import Array
from benchmarks.minimize.suites.energies import Energy, Kinds


@njit(cache=True)
def chain_energy(bends: Array, charges: Array) -> tuple[float, Array]:
    headings = np.concatenate((np.zeros(1), np.cumsum(bends)))
    beads = np.concatenate((np.zeros(1, np.complex128), np.cumsum(np.exp(1j * headings))))
    energy, slopes = np.sum(1 - np.cos(bends)) / 4, np.zeros(len(beads), np.complex128)
    for i in range(len(beads)):
        for j in range(i - 1):
            apart = beads[i] - beads[j]
            square = apart.real**2 + apart.imag**2 + 1e-12
            sixth = 1 / square**3
            attraction = (1 + charges[i] + charges[j] + 5 * charges[i] * charges[j]) / 8
            energy += 4 * sixth * (sixth - attraction)
            slope = 24 * sixth * (attraction - 2 * sixth) / square * apart
            slopes[i] += slope
            slopes[j] -= slope
    gradient = np.sin(bends) / 4
    for k in range(len(bends)):
        for i in range(k + 2, len(beads)):
            gradient[k] += (slopes[i].conjugate() * 1j * (beads[i] - beads[k + 1])).real
    return energy, gradient


def protein(beads: int, rng: np.random.Generator) -> Energy:
    """Stillinger's planar model of a chain of two kinds of residue, in its bend angles.

    The bounds keep a bend from folding one bead onto another.
    """
    charges = rng.permutation(np.resize([1.0, -1.0], beads))
    return Energy(lambda x: chain_energy(x, charges), beads - 2, -2.2, 2.2)


@njit(cache=True)
def overlap(x: Array, radii: Array) -> tuple[float, Array]:
    energy, gradient = 0.0, np.zeros(len(x))
    for i, radius in enumerate(radii):
        for k in (2 * i, 2 * i + 1):
            outside = max(abs(x[k]) + radius - 10, 0)
            energy += outside**2
            gradient[k] += 2 * outside * np.sign(x[k])
        for j in range(i):
            east, north = x[2 * i] - x[2 * j], x[2 * i + 1] - x[2 * j + 1]
            distance = np.sqrt(east**2 + north**2 + 1e-18)
            depth = radius + radii[j] - distance
            if depth > 0:
                energy += depth**2
                for k, apart in enumerate((east, north)):
                    gradient[2 * i + k] -= 2 * depth * apart / distance
                    gradient[2 * j + k] += 2 * depth * apart / distance
    return energy, gradient


def disc_packing(count: int, rng: np.random.Generator) -> Energy:
    """The overlap of unequal discs that would cover 88% of their square."""
    radii = rng.uniform(1, 3, count)
    radii *= np.sqrt(0.88 * 400 / (np.pi * radii @ radii))
    return Energy(lambda x: overlap(x, radii), 2 * count, -10.0, 10.0)


@njit(cache=True)
def trap_energy(x: Array) -> tuple[float, Array]:
    energy, gradient = np.sum(x**2), 2 * x
    for i in range(0, len(x), 2):
        for j in range(0, i, 2):
            east, north = x[i] - x[j], x[i + 1] - x[j + 1]
            inverse = 1 / np.sqrt(east**2 + north**2 + 1e-12)
            energy += inverse
            for k, apart in enumerate((east, north)):
                gradient[i + k] -= apart * inverse**3
                gradient[j + k] += apart * inverse**3
    return energy, gradient


def ion_trap(ions: int, _: np.random.Generator) -> Energy:
    """Equal charges in a planar harmonic trap, which freeze into shells."""
    return Energy(trap_energy, 2 * ions, -4.0, 4.0)


@njit(cache=True)
def delivery_cost(x: Array, customers: Array, demands: Array) -> tuple[float, Array]:
    cost, gradient = 0.0, np.zeros(len(x))
    for customer, demand in zip(customers, demands):  # noqa: B905
        nearest, least = 0, np.inf
        for k in range(0, len(x), 2):
            square = (x[k] - customer[0]) ** 2 + (x[k + 1] - customer[1]) ** 2
            if square < least:
                nearest, least = k, square
        distance = np.sqrt(least + 1)
        cost += demand * distance
        for k in range(2):
            gradient[nearest + k] += demand * (x[nearest + k] - customer[k]) / distance
    return cost, gradient


def depots(count: int, rng: np.random.Generator) -> Energy:
    """The multi-source Weber problem: each of 100 customers is served by the nearest depot."""
    customers, demands = rng.uniform(0, 100, (100, 2)), rng.exponential(1, 100)
    return Energy(lambda x: delivery_cost(x, customers, demands), 2 * count, 0.0, 100.0)


@njit(cache=True)
def pose_energy(x: Array, edges: Array, shifts: Array, turns: Array) -> tuple[float, Array]:
    poses = np.concatenate((np.zeros(3), x))
    energy, gradient = 0.0, np.zeros(len(poses))
    for edge, shift in enumerate(shifts):
        i, j = 3 * edges[edge, 0], 3 * edges[edge, 1]
        expected = shift * np.exp(1j * poses[i + 2])
        miss = complex(poses[j] - poses[i], poses[j + 1] - poses[i + 1]) - expected
        twist = poses[j + 2] - poses[i + 2] - turns[edge]
        energy += miss.real**2 + miss.imag**2 + 8 * (1 - np.cos(twist))
        for k, slope in enumerate((2 * miss.real, 2 * miss.imag, 8 * np.sin(twist))):
            gradient[j + k] += slope
            gradient[i + k] -= slope
        gradient[i + 2] -= 2 * (miss.conjugate() * 1j * expected).real
    return energy, gradient[3:]


def pose_graph(poses: int, rng: np.random.Generator) -> Energy:
    """A robot's path in the plane, from noisy odometry and one loop closure per four poses."""
    headings = np.r_[0, rng.uniform(-np.pi, np.pi, poses - 1)]
    places = np.r_[0, np.cumsum(np.exp(1j * headings[:-1]))]
    closures = [rng.choice(poses, 2, replace=False) for _ in range(poses // 4)]
    edges = np.array([*zip(range(poses - 1), range(1, poses), strict=True), *closures])
    (start, end), noise = edges.T, rng.normal(0, 0.05, (3, len(edges)))
    shifts = (
        (places[end] - places[start]) * np.exp(-1j * headings[start]) + noise[0] + 1j * noise[1]
    )
    turns = headings[end] - headings[start] + noise[2]
    truth = np.c_[places.real, places.imag, headings][1:].ravel()
    return Energy(
        lambda x: pose_energy(x, edges, shifts, turns), len(truth), -10.0, 10.0, None, truth
    )


def network(units: int, rng: np.random.Generator) -> Energy:
    """Train one hidden layer of ReLU units to match a teacher of the same size, on 6 inputs."""
    inputs = rng.normal(size=(150, 6))
    outputs = np.maximum(inputs @ rng.normal(size=(units, 6)).clip(-2.5, 2.5).T, 0).sum(axis=1)

    def fun(x: Array) -> tuple[float, Array]:
        activations = np.maximum(x.reshape(units, 6) @ inputs.T, 0)
        errors = activations.sum(axis=0) - outputs
        return errors @ errors / 150, (((activations > 0) * errors) @ inputs).ravel() / 75

    return Energy(fun, 6 * units, -3.0, 3.0, 0.0)


KINDS: Kinds = {
    "protein": (protein, range(9, 17)),
    "disc packing": (disc_packing, range(6, 14)),
    "ion trap": (ion_trap, range(17, 41, 3)),
    "depots": (depots, range(5, 21, 2)),
    "pose graph": (pose_graph, range(10, 34, 3)),
    "network": (network, range(4, 12)),
}
