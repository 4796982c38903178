"""The kinds of fit that were kept from the search until its design was fixed.

The first three have parameters in which the model is linear, and the last three have none.
"""

import itertools

import numpy as np
from numba import njit

from benchmarks.minimize.problem import Array
from benchmarks.minimize.suites.fits import Fit, Kinds, log_uniform


def echoes(count: int, rng: np.random.Generator) -> Fit:
    """An ultrasonic scan: one frequency, and the size, time, length and phase of each echo."""
    times = np.linspace(0, 20, 300)[:, np.newaxis]

    def model(parameters: Array) -> Array:
        size, arrival, length, phase = parameters[1:].reshape(-1, 4).T
        envelope = np.exp(-np.minimum(((times - arrival) / length) ** 2, 50))
        return envelope * np.cos(2 * np.pi * parameters[0] * (times - arrival) + phase) @ size

    truth = rng.uniform([0.5, 1, 0.4, -3], [3, 19, 1, 3], (count, 4))
    bounds = [(0.5, 5), *[(0, 5), (0, 20), (0.2, 2), (-np.pi, np.pi)] * count]
    return Fit(model, [rng.uniform(1.5, 3), *truth.ravel()], bounds, 0.05)


def powder(phases: int, rng: np.random.Generator) -> Fit:
    """Powder diffraction: a background, and each phase's amount, lattice constant and width."""
    angles = np.linspace(25, 95, 350)[:, np.newaxis, np.newaxis]
    squared_indices, strengths = np.array([3, 4, 8, 11, 12]), np.array([1, 0.45, 0.25, 0.3, 0.08])

    def model(parameters: Array) -> Array:
        amount, lattice, width = parameters[1:].reshape(-1, 3).T[..., np.newaxis]
        centres = 2 * np.degrees(np.arcsin(1.5406 * np.sqrt(squared_indices) / (2 * lattice)))
        lines = amount / (1 + ((angles - centres) / width) ** 2)
        return parameters[0] + lines.sum(axis=1) @ strengths

    truth = rng.uniform([20, 3.5, 0.2], [100, 5.8, 0.5], (phases, 3))
    bounds = [(0, 50), *[(0, 200), (3, 6.5), (0.1, 1)] * phases]
    return Fit(model, [10, *truth.ravel()], bounds, 1.0)


def plumes(count: int, rng: np.random.Generator) -> Fit:
    """Gas sensors in two winds: how fast plumes widen, and each leak's rate and place."""
    sensors = np.array([complex(*each) for each in itertools.product(range(5, 100, 10), repeat=2)])
    winds = np.exp(-1j * np.array([0.2, 2.0]))[:, np.newaxis, np.newaxis]

    def model(parameters: Array) -> Array:
        rate, east, north = parameters[1:].reshape(-1, 3).T
        apart = (sensors[:, np.newaxis] - east - 1j * north) * winds
        width = 3 + parameters[0] * np.maximum(apart.real, 0)
        reached = (1 + np.tanh(apart.real / 3)) / 2
        across = np.exp(-np.minimum((apart.imag / width) ** 2 / 2, 50))
        return (reached * across / width @ rate).ravel()

    truth = rng.uniform([10, 15, 10], [60, 85, 75], (count, 3))
    bounds = [(0.02, 0.5), *[(0, 100), (0, 100), (0, 100)] * count]
    return Fit(model, [rng.uniform(0.05, 0.2), *truth.ravel()], bounds, 0.1)


def resonators(count: int, rng: np.random.Generator) -> Fit:
    """A feedline's transmission in dB: each resonator's frequency, and its two quality factors."""
    frequencies = np.linspace(4, 6, 300)[:, np.newaxis]

    def model(parameters: Array) -> Array:
        centre, internal, coupling = parameters.reshape(-1, 3).T
        loaded = 1 / (1 / internal + 1 / coupling)
        notches = 1 - loaded / coupling / (1 + 2j * loaded * (frequencies / centre - 1))
        return 20 * np.log10(abs(notches.prod(axis=1)))

    qualities = log_uniform(rng, [300, 100], [1500, 400], (count, 2))
    truth = np.c_[rng.uniform(4.1, 5.9, count), qualities]
    return Fit(model, truth, [(4, 6), (50, 1e4), (50, 1e4)] * count, 0.2)


def spin_chain(sites: int, rng: np.random.Generator) -> Fit:
    """The chance that an excitation is at each end of a chain, from its couplings and detunings."""
    times = np.linspace(0, rng.uniform(6, 14), 60)

    def model(parameters: Array) -> Array:
        hamiltonian = np.diag([0, *parameters[1::2]]) + np.diag(parameters[::2], -1)
        energies, states = np.linalg.eigh(hamiltonian)
        amplitudes = states[[0, -1]] * states[0] @ np.exp(-1j * np.outer(energies, times))
        return (abs(amplitudes) ** 2).ravel()

    truth = rng.uniform([1, -2], [4, 2], (sites - 1, 2))
    return Fit(model, truth, [(0.2, 5), (-4, 4)] * (sites - 1), 0.02)


@njit(cache=True)
def log_prevalence(parameters: Array, years: float) -> Array:
    reproduction, recovery, waning, forcing, season, susceptible, infected = parameters
    curve, step = np.empty(80), years / 2400
    for i in range(80):
        curve[i] = np.log(infected + 1e-6)
        for k in range(30):
            time = (30 * i + k) * step
            spread = reproduction * recovery * (1 + forcing * np.cos(2 * np.pi * (time - season)))
            immune = max(1 - susceptible - infected, 0)
            susceptible = susceptible * np.exp(-step * spread * infected) + step * waning * immune
            infected = min(infected * np.exp(step * (spread * susceptible - recovery)), 1)
    return curve


def epidemic(years: int, rng: np.random.Generator) -> Fit:
    """A seasonal disease to which immunity wanes: five constants, and the initial state."""
    reproduction = rng.uniform(2, 5)
    others = rng.uniform([20, 0.1, 0.05, 0.1], [50, 0.4, 0.2, 0.9])
    truth = [reproduction, *others, rng.uniform(0.9, 1.2) / reproduction, 1e-3]
    bounds = [(1, 10), (10, 80), (0.02, 1), (0, 0.5), (0, 1), (0.05, 1), (1e-5, 0.1)]
    return Fit(lambda p: log_prevalence(p, years), truth, bounds, 0.15)


KINDS: Kinds = {
    "echoes": (echoes, (1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7)),
    "powder": (powder, (1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7)),
    "plumes": (plumes, (2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8)),
    "resonators": (resonators, (1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7)),
    "spin chain": (spin_chain, (2, 3, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6)),
    "epidemic": (epidemic, range(3, 15)),
}
