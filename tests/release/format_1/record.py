"""Made the files beside it, with commit e23b109 installed. Never run it with a later release."""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

import runinspect as ri
from runinspect.estimators import InspectedKMeans, LHalfRegressor, MCPClassifier, TukeyRegressor


def ripples(x):
    return np.sum(x**2 / 2 + 0.3 * (1 - np.cos(3 * np.pi * x)))


def estimators():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(90, 6))
    y = 3 * X[:, 0] - 2 * X[:, 3] + 0.1 * rng.normal(size=90)
    blobs = X[:, :2] + 9 * (np.arange(90) % 3)[:, None]
    labels = np.where(X[:, 0] + 0.7 * rng.normal(size=90) > 0, "yes", "no")
    for model, features, target in [
        (InspectedKMeans(3, random_state=0), blobs, None),
        (TukeyRegressor(random_state=0), X, y + 50 * (np.arange(90) < 9)),
        (LHalfRegressor(0.05), X, y),
        (MCPClassifier(0.1), X, labels),
    ]:
        model.fit(features, target)
        fitted = {name: value for name, value in vars(model).items() if name.endswith("_")}
        stored = {"model": model, "X": features, "y": target, "fitted": fitted}
        stored |= {"params": model.get_params(), "predicted": model.predict(features)}
        yield type(model).__name__, stored


def results():
    rings, net = ri.Rings(1, 0.2), ri.Net(1, 0.2)
    return {
        "samplers": [rings, net],
        "run_and_inspect": ri.run_and_inspect(
            ripples, lambda x: minimize(ripples, x), [1.9, -1.3], sampler=rings
        ),
        "inspect_improved": ri.inspect(ripples, [1.9, -1.3], sampler=net),
        "inspect_in_vain": ri.inspect(ripples, [0.0, 0.0], sampler=net),
        "minimize": ri.minimize(ripples, [1.9, -1.3], bounds=[(-3, 4)] * 2, rng=0),
    }


if __name__ == "__main__":
    here, checkout = Path(__file__).parent, Path(sys.argv[1])
    for name, stored in [*estimators(), ("results", results())]:
        (here / f"{name}.pickle").write_bytes(pickle.dumps(stored, protocol=4))
    headers = {
        path.relative_to(checkout).as_posix(): path.read_text().partition("\n")[0]
        for path in sorted(checkout.glob("tables/**/*.csv"))
    }
    (here / "columns.json").write_text(json.dumps(headers, indent=1) + "\n")
