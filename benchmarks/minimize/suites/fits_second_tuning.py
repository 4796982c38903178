"""More kinds of fit that the search is tuned on. They were once held out."""

import numpy as np
from numba import njit

from benchmarks.minimize.problem import Array
from benchmarks.minimize.suites.fits import Fit, Kinds, log_uniform


@njit(cache=True)
def star_velocity(parameters: Array, days: Array) -> Array:
    velocity = np.full(len(days), parameters[0])
    for period, amplitude, eccentricity, periastron, phase in parameters[1:].reshape(-1, 5):
        for i, day in enumerate(days):
            mean = anomaly = 2 * np.pi * day / period + phase
            for _ in range(4):  # Newton's method on Kepler's equation
                miss = anomaly - eccentricity * np.sin(anomaly) - mean
                anomaly -= miss / (1 - eccentricity * np.cos(anomaly))
            across = np.sqrt(1 - eccentricity**2) * np.sin(anomaly)
            true = np.arctan2(across, np.cos(anomaly) - eccentricity)
            velocity[i] += amplitude * (
                np.cos(true + periastron) + eccentricity * np.cos(periastron)
            )
    return velocity


def exoplanets(planets: int, rng: np.random.Generator) -> Fit:
    """Keplerian orbits from a star's radial velocity on 50 nights."""
    days = np.sort(rng.uniform(-150, 150, 50))
    periods = np.geomspace(10, 120, planets) * log_uniform(rng, 0.6, 1.6, planets)
    truth = np.c_[periods, rng.uniform([10, 0.05, -3, -3], [50, 0.4, 3, 3], (planets, 4))]
    orbit = [(3, 1000), (0, 100), (0, 0.7), (-np.pi, np.pi), (-np.pi, np.pi)]
    return Fit(
        lambda p: star_velocity(p, days), [5, *truth.ravel()], [(-50, 50), *orbit * planets], 2.0
    )


@njit(cache=True)
def log_reflectivity(parameters: Array, wavenumbers: Array) -> Array:
    """Parratt's recursion, upwards from a silicon substrate."""
    curve = np.empty(len(wavenumbers))
    for i, in_air in enumerate(wavenumbers):
        below, roughness, amplitude = np.sqrt(in_air**2 - 4e-6 * np.pi * 20.1 + 0j), 3.0, 0j
        for k in range(0, len(parameters) + 1, 3):
            in_film = k < len(parameters)
            above = np.sqrt(in_air**2 - 4e-6 * np.pi * (parameters[k + 1] if in_film else 0.0) + 0j)
            fresnel = (above - below) / (above + below) * np.exp(-2 * above * below * roughness**2)
            amplitude = (fresnel + amplitude) / (1 + fresnel * amplitude)
            if in_film:
                amplitude *= np.exp(2j * above * parameters[k])
                below, roughness = above, parameters[k + 2]
        curve[i] = np.log(abs(amplitude) ** 2 + 1e-8)
    return curve


def reflectivity(layers: int, rng: np.random.Generator) -> Fit:
    """X-ray reflectivity: each layer's thickness, scattering density and roughness."""
    wavenumbers = np.linspace(0.01, 0.15, 100)
    truth = rng.uniform([40, 8, 2], [280, 70, 6], (layers, 3))
    bounds = [(10, 300), (5, 80), (0, 10)] * layers
    return Fit(lambda p: log_reflectivity(p, wavenumbers), truth, bounds, 0.05)


@njit(cache=True)
def vertical_field(parameters: Array, stations: Array) -> Array:
    field = np.zeros(len(stations))
    for x, y, depth, east, north, up in parameters.reshape(-1, 6):
        for i, station in enumerate(stations):
            dx, dy = station[0] - x, station[1] - y
            square = dx**2 + dy**2 + depth**2
            along = east * dx + north * dy + up * depth
            field[i] += (3 * along * depth - up * square) / (square**2 * np.sqrt(square))
    return field


def dipoles(count: int, rng: np.random.Generator) -> Fit:
    """The place, depth and moment of buried magnets, from a survey on a grid."""
    stations = np.indices((15, 15), dtype=float).reshape(2, -1).T.copy()
    truth = rng.uniform([1, 1, 1, -6, -6, -6], [13, 13, 2.5, 6, 6, 6], (count, 6))
    bounds = [(0, 14), (0, 14), (0.5, 5), (-10, 10), (-10, 10), (-10, 10)] * count
    return Fit(lambda p: vertical_field(p, stations), truth, bounds, 0.02)


@njit(cache=True)
def membrane_voltage(parameters: Array, duration: float) -> Array:
    offset, leak, speed, current, voltage, recovery = parameters
    trace, step = np.empty(100), duration / 4000
    for i in range(100):
        trace[i] = voltage
        for _ in range(40):
            voltage += step * speed * (voltage - voltage**3 / 3 + recovery + current)
            voltage = min(max(voltage, -5.0), 5.0)
            recovery -= step * (voltage - offset + leak * recovery) / speed
    return trace


def neuron(duration: int, rng: np.random.Generator) -> Fit:
    """The FitzHugh-Nagumo equations: four constants and the initial state, from the voltage."""
    truth = rng.uniform([0.1, 0.1, 2, -0.3, -1.5, -1], [0.4, 0.5, 4, 0.3, 1.5, 1])
    bounds = [(-1, 1), (0, 1.5), (0.5, 8), (-1, 1), (-2.5, 2.5), (-2, 2)]
    return Fit(lambda p: membrane_voltage(p, duration), truth, bounds, 0.1)


@njit(cache=True)
def transmission(parameters: Array, velocities: Array) -> Array:
    spectrum = np.full(len(velocities), parameters[0])
    for depth, shift, quadrupole, field, width in parameters[1:].reshape(-1, 5):
        for place, weight, sign in ((0.161, 3, 1), (0.093, 2, -1), (0.0255, 1, -1)):
            for side in (-1, 1):
                centre = shift + sign * quadrupole + side * place * field
                for i, velocity in enumerate(velocities):
                    spectrum[i] -= depth * weight / (1 + (2 * (velocity - centre) / width) ** 2)
    return spectrum


def mossbauer(sites: int, rng: np.random.Generator) -> Fit:
    """A Mössbauer spectrum of iron: one sextet of Lorentzian lines per site."""
    velocities = np.linspace(-11, 11, 256)
    truth = rng.uniform([0.5, 0, -0.2, 18, 0.25], [2, 0.8, 0.2, 53, 0.5], (sites, 5))
    bounds = [(90, 110), *[(0, 5), (-0.5, 1.5), (-0.5, 0.5), (0, 60), (0.15, 1.5)] * sites]
    return Fit(lambda p: transmission(p, velocities), [100, *truth.ravel()], bounds, 0.05)


@njit(cache=True)
def log_intensity(parameters: Array, wavenumbers: Array) -> Array:
    amplitude, radius = np.zeros(len(wavenumbers)), 0.0
    inner = np.zeros(len(wavenumbers))
    for thickness, contrast in parameters[1:].reshape(-1, 2):
        radius += thickness
        phase = wavenumbers * radius
        outer = (np.sin(phase) - phase * np.cos(phase)) / wavenumbers**3
        amplitude += contrast * (outer - inner)
        inner = outer
    return np.log(1e-6 * amplitude**2 + parameters[0])


def scattering(shells: int, rng: np.random.Generator) -> Fit:
    """Small-angle scattering: a background, and the thickness and contrast of nested spheres."""
    wavenumbers = np.geomspace(0.005, 0.3, 120)
    contrasts = rng.uniform(1, 4, shells) * rng.choice([-1, 1], shells)
    truth = np.c_[rng.uniform(15, 80, shells), contrasts]
    bounds = [(1e-3, 1e3), *[(5, 150), (-5, 5)] * shells]
    return Fit(lambda p: log_intensity(p, wavenumbers), [1, *truth.ravel()], bounds, 0.05)


KINDS: Kinds = {
    "exoplanets": (exoplanets, (1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5)),
    "reflectivity": (reflectivity, (1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5)),
    "dipoles": (dipoles, (2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8)),
    "neuron": (neuron, range(20, 140, 10)),
    "Mössbauer": (mossbauer, (1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7)),
    "scattering": (scattering, (1, 2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 6)),
}
