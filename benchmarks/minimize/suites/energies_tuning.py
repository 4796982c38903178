"""The kinds of energy that the search was tuned on."""

import numpy as np
from numba import njit

from benchmarks.minimize.problem import Array
from benchmarks.minimize.suites.energies import Energy, Kinds

#: The lowest known energies, from Wales and Doye (1997).
LENNARD_JONES = {
    12: -37.967600,
    13: -44.326801,
    15: -52.322627,
    17: -61.317995,
    19: -72.659782,
    21: -81.684571,
    23: -92.844472,
    26: -108.315616,
}


@njit(cache=True)
def cluster_energy(x: Array, morse: bool) -> tuple[float, Array]:
    energy, gradient = 0.0, np.zeros(len(x))
    for i in range(0, len(x), 3):
        for j in range(0, i, 3):
            square = 1e-12
            for k in range(3):
                square += (x[i + k] - x[j + k]) ** 2
            if morse:
                distance = np.sqrt(square)
                decay = np.exp(6 * (1 - distance))
                energy += decay * (decay - 2)
                pull = 12 * decay * (1 - decay) / distance
            else:
                sixth = 1 / square**3
                energy += 4 * sixth * (sixth - 1)
                pull = 24 * sixth * (1 - 2 * sixth) / square
            for k in range(3):
                gradient[i + k] += pull * (x[i + k] - x[j + k])
                gradient[j + k] -= pull * (x[i + k] - x[j + k])
    return energy, gradient


def lennard_jones(atoms: int, _: np.random.Generator) -> Energy:
    return Energy(lambda x: cluster_energy(x, False), 3 * atoms, -2.2, 2.2, LENNARD_JONES[atoms])


def morse(atoms: int, _: np.random.Generator) -> Energy:
    """A cluster under Morse's potential with ρ = 6."""
    return Energy(lambda x: cluster_energy(x, True), 3 * atoms, -2.0, 2.0)


@njit(cache=True)
def stress(x: Array, anchors: Array, pairs: Array, distances: Array) -> tuple[float, Array]:
    points = np.concatenate((x, anchors))
    energy, gradient = 0.0, np.zeros(len(points))
    for edge, distance in enumerate(distances):
        i, j = 2 * pairs[edge, 0], 2 * pairs[edge, 1]
        east, north = points[i] - points[j], points[i + 1] - points[j + 1]
        length = np.sqrt(east**2 + north**2 + 1e-18)
        energy += (length - distance) ** 2
        pull = 2 * (length - distance) / length
        gradient[i] += pull * east
        gradient[j] -= pull * east
        gradient[i + 1] += pull * north
        gradient[j + 1] -= pull * north
    return energy, gradient[: len(x)]


def sensors(count: int, rng: np.random.Generator) -> Energy:
    """Locate sensors from four anchors and each one's distances to its five nearest neighbours."""
    points = np.vstack([rng.uniform(0, 10, (count, 2)), [[1, 1], [1, 9], [9, 1], [9, 9]]])
    between = np.linalg.norm(points[:, np.newaxis] - points, axis=2)
    nearest = between.argsort(axis=1)[:, 1:6]
    pairs = np.unique([sorted((i, j)) for i, row in enumerate(nearest) for j in row], axis=0)
    anchors, distances = points[count:].ravel(), between[pairs[:, 0], pairs[:, 1]]
    return Energy(lambda x: stress(x, anchors, pairs, distances), 2 * count, 0.0, 10.0, 0.0)


def phase_retrieval(dim: int, rng: np.random.Generator) -> Energy:
    """Recover a real signal from the squares of 2.5 n random projections."""
    sensing = rng.normal(size=(int(2.5 * dim), dim)) / np.sqrt(dim)
    intensities = (sensing @ rng.normal(size=dim).clip(-2.5, 2.5)) ** 2

    def fun(x: Array) -> tuple[float, Array]:
        projections = sensing @ x
        misfit = projections**2 - intensities
        return misfit @ misfit, 4 * (misfit * projections) @ sensing

    return Energy(fun, dim, -3.0, 3.0, 0.0)


@njit(cache=True, fastmath=True)
def mixture_energy(x: Array, data: Array) -> tuple[float, Array]:
    energy, gradient, density = 0.0, np.zeros(len(x)), np.empty(len(x) // 2)
    for point in data:
        total = 1e-300
        for k in range(len(density)):
            square = (x[2 * k] - point[0]) ** 2 + (x[2 * k + 1] - point[1]) ** 2
            density[k] = np.exp(-square / 2)
            total += density[k]
        energy -= np.log(total)
        for k in range(len(x)):
            gradient[k] += density[k // 2] / total * (x[k] - point[k % 2])
    return energy, gradient


def mixture_means(components: int, rng: np.random.Generator) -> Energy:
    """The negative log-likelihood of the means of unit Gaussians in the plane."""
    means = rng.uniform(-10, 10, (components, 2))
    data = means.repeat(12, axis=0) + rng.normal(size=(12 * components, 2))
    return Energy(lambda x: mixture_energy(x, data), means.size, -12.0, 12.0, None, means.ravel())


@njit(cache=True)
def spin_energy(angles: Array, bonds: Array, twists: Array) -> tuple[float, Array]:
    energy, gradient = 0.0, np.zeros(len(angles))
    for bond, twist in enumerate(twists):
        i, j = bonds[bond, 0], bonds[bond, 1]
        energy -= np.cos(angles[i] - angles[j] - twist)
        torque = np.sin(angles[i] - angles[j] - twist)
        gradient[i] += torque
        gradient[j] -= torque
    return energy, gradient


def gauge_glass(spins: int, rng: np.random.Generator) -> Energy:
    """Planar spins on a periodic lattice five wide, with a random twist on each bond."""
    sites = np.arange(spins).reshape(-1, 5)
    bonds = np.vstack([np.c_[sites.ravel(), np.roll(sites, 1, axis).ravel()] for axis in (0, 1)])
    twists = rng.uniform(-np.pi, np.pi, len(bonds))
    return Energy(lambda x: spin_energy(x, bonds, twists), spins, -2 * np.pi, 2 * np.pi)


KINDS: Kinds = {
    "Lennard-Jones": (lennard_jones, list(LENNARD_JONES)),
    "Morse": (morse, (9, 11, 12, 13, 14, 16, 17, 19)),
    "sensors": (sensors, range(12, 36, 3)),
    "phase retrieval": (phase_retrieval, range(20, 100, 10)),
    "mixture means": (mixture_means, range(6, 22, 2)),
    "gauge glass": (gauge_glass, range(25, 65, 5)),
}
