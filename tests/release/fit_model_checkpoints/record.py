"""Made the files beside it, with commit a495013 installed. Never run it with a later release."""

from pathlib import Path

import lmfit
import numpy as np

import runinspect as ri

X = np.linspace(0, 10, 16)
#: The parameters of each call, for a test to count.
CALLS = []


def wave(x, size, speed):
    CALLS.append((size, speed))
    return size * np.sin(speed * x)


def spiral(x, size, speed):
    CALLS.append((size, speed))
    return size * np.exp(1j * speed * x)


def cubed(residuals):
    return np.sum(abs(residuals) ** 3 + residuals)


REAL = wave(X, 2, 3) + 0.1 * np.cos(17 * X) + 3 * (np.arange(16) == 9)
COMPLEX = spiral(X, 2, 3) + 0.1 * np.exp(17j * X) + 3 * (np.arange(16) == 9)
SIGNED = np.where(np.arange(16) == 4, 0, (1 + X / 7) * np.sign(np.cos(2 * X)))
TURNING = (1 + X / 7) * np.exp(1j * X)
ROBUST = {"method": "least_squares", "fit_kws": {"loss": "cauchy", "f_scale": 0.3}}
GAPS = {"x": np.where(np.arange(16) == 2, np.nan, X), "nan_policy": "omit"}
#: The model, the data, and the other arguments of `model.fit`.
FITS = {
    "plain": (wave, REAL, {}),
    "robust": (wave, REAL, ROBUST),
    "named_reduce": (wave, REAL, {"method": "nelder", "fit_kws": {"reduce_fcn": "neglogcauchy"}}),
    "own_reduce": (
        wave,
        REAL,
        {"method": "nelder", "fit_kws": {"reduce_fcn": cubed}, "weights": SIGNED},
    ),
    "negative_weights": (wave, np.where(X > 9.5, np.nan, REAL), {"weights": SIGNED, **GAPS}),
    "complex_weights": (spiral, COMPLEX, {"weights": TURNING}),
    "complex_robust": (spiral, COMPLEX, {"weights": TURNING, **ROBUST}),
}


def arguments(name, size=1, speed=1):
    function, data, keywords = FITS[name]
    model = lmfit.Model(function)
    params = model.make_params(
        size={"value": size, "min": 0, "max": 5}, speed={"value": speed, "min": 0, "max": 4.5}
    )
    return model, {"data": data, "params": params, "x": X} | keywords


if __name__ == "__main__":
    for name in FITS:
        model, keywords = arguments(name)
        path = Path(__file__).with_name(f"{name}.sqlite")
        ri.fit_model(model, checkpoint=path, maxfev=150, rng=0, **keywords)
