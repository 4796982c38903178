"""The kinds of fit that the search was tuned on."""

import numpy as np
from numba import njit

from benchmarks.minimize.problem import Array
from benchmarks.minimize.suites.fits import Fit, Kinds, log_uniform


@njit(cache=True)
def gaussians(parameters: Array, times: Array) -> Array:
    signal = np.zeros(len(times))
    for height, centre, width in parameters.reshape(-1, 3):
        signal += height * np.exp(-0.5 * np.minimum(((times - centre) / width) ** 2, 100))
    return signal


def peaks(count: int, rng: np.random.Generator) -> Fit:
    """A chromatogram: the height, position and width of each Gaussian peak."""
    times = np.linspace(0, 100, 200)
    truth = rng.uniform([1, 5, 0.7], [8, 95, 3], (count, 3))
    return Fit(lambda p: gaussians(p, times), truth, [(0, 10), (0, 100), (0.3, 10)] * count, 0.1)


@njit(cache=True)
def ring_down(parameters: Array, step: float, samples: int) -> Array:
    signal = np.zeros(samples)
    for amplitude, decay, frequency, phase in parameters.reshape(-1, 4):
        phasor, turn = amplitude * np.exp(1j * phase), np.exp((1j * frequency - decay) * step)
        for i in range(samples):
            signal[i] += phasor.imag
            phasor *= turn
    return signal


def damped_tones(count: int, rng: np.random.Generator) -> Fit:
    """A ring-down: the amplitude, decay rate, frequency and phase of each mode."""
    truth = rng.uniform([0.5, 0.05, 2, -3], [3, 0.4, 48, 3], (count, 4))
    bounds = [(0, 5), (0, 2), (0, 50), (-np.pi, np.pi)] * count
    return Fit(lambda p: ring_down(p, 0.05, 200), truth, bounds, 0.1)


@njit(cache=True)
def populations(parameters: Array, duration: float) -> Array:
    """Leapfrog steps in the logarithms, which keep the orbit closed."""
    birth, predation, death, conversion, prey, predators = parameters
    counts, step = np.empty((60, 2)), duration / 360
    for i in range(60):
        counts[i] = prey, predators
        for _ in range(6):
            prey = min(prey * np.exp(step * (birth - predation * predators)), 1e3)
            predators = min(predators * np.exp(min(step * (conversion * prey - death), 50)), 1e3)
    return counts.ravel()


def predator_prey(duration: int, rng: np.random.Generator) -> Fit:
    """The four rates and two initial populations of the Lotka-Volterra equations."""
    birth, death = rng.uniform(0.6, 2, 2)
    predation, conversion = rng.uniform(0.3, 1, 2)
    start = np.array([death / conversion, birth / predation]) * rng.uniform(0.3, 0.6, 2)
    truth = [birth, predation, death, conversion, *start]
    return Fit(lambda p: populations(p, duration), truth, [(0.1, 5)] * 6, 0.2)


@njit(cache=True)
def log_impedance(parameters: Array, log_frequencies: Array) -> Array:
    total = np.full(len(log_frequencies), parameters[0] + 0j)
    for resistance, time, exponent in parameters[1:].reshape(-1, 3):
        size = np.exp(exponent * (log_frequencies + np.log(time)))
        total += resistance / (1 + size * np.exp(0.5j * np.pi * exponent))
    return np.concatenate((np.log(np.abs(total)), np.angle(total)))


def impedance(arcs: int, rng: np.random.Generator) -> Fit:
    """An impedance spectrum: a resistor in series with arcs of constant phase."""
    log_frequencies = np.log(np.geomspace(1e-2, 1e7, 60))
    times = np.geomspace(1e-5, 1, arcs) * log_uniform(rng, 0.3, 3, arcs)
    truth = np.c_[log_uniform(rng, 20, 2000, arcs), times, rng.uniform(0.7, 0.98, arcs)]
    bounds = [(0.1, 1e4)] + [(0.1, 1e6), (1e-8, 1e3), (0.4, 1)] * arcs
    return Fit(lambda p: log_impedance(p, log_frequencies), [10, *truth.ravel()], bounds, 0.005)


@njit(cache=True)
def reflectance(parameters: Array, wavelengths: Array) -> Array:
    spectrum = np.empty(len(wavelengths))
    for i, wavelength in enumerate(wavelengths):
        electric, magnetic = 1 + 0j, 3.9 + 0j  # a silicon substrate
        for k in range(0, len(parameters), 2):
            thickness, index = parameters[k], parameters[k + 1]
            phase = 2 * np.pi * index * thickness / wavelength
            cosine, sine = np.cos(phase), 1j * np.sin(phase)
            electric, magnetic = (
                cosine * electric + sine / index * magnetic,
                sine * index * electric + cosine * magnetic,
            )
        spectrum[i] = abs((electric - magnetic) / (electric + magnetic)) ** 2
    return spectrum


def thin_films(layers: int, rng: np.random.Generator) -> Fit:
    """The thickness in nm and the refractive index of each layer, from a reflectance spectrum."""
    wavelengths = np.linspace(400, 900, 80)
    truth = rng.uniform([50, 1.35], [700, 2.5], (layers, 2))
    bounds = [(10, 800), (1.3, 2.6)] * layers
    return Fit(lambda p: reflectance(p, wavelengths), truth, bounds, 0.003)


def decays(count: int, rng: np.random.Generator) -> Fit:
    """A drug's concentration: a sum of exponentials, with rates that span decades."""
    times = np.geomspace(0.01, 300, 60)
    rates = np.geomspace(0.02, 15, count) * log_uniform(rng, 0.6, 1.6, count)
    truth = np.c_[log_uniform(rng, 0.5, 5, count) * np.sqrt(rates), rates]

    def model(parameters: Array) -> Array:
        return np.exp(np.outer(times, -parameters[1::2])) @ parameters[::2]

    noise = 0.01 * model(truth.ravel()) + 1e-4
    return Fit(model, truth, [(1e-3, 1e3), (1e-4, 1e2)] * count, noise)


KINDS: Kinds = {
    "peaks": (peaks, (3, 4, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11)),
    "damped tones": (damped_tones, (1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7)),
    "predator-prey": (predator_prey, range(15, 75, 5)),
    "impedance": (impedance, (2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7)),
    "thin films": (thin_films, (1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5)),
    "decays": (decays, (2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7)),
}
