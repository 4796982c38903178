"""Made the files beside it, with commit 171e909 installed. Never run it with a later release."""

import inspect
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

import runinspect as ri
from runinspect import estimators

CURVATURE = 1 + 0.3 * (3 * np.pi) ** 2
T = np.linspace(0, 10, 40)


def ripples(x):
    return np.sum(x**2 / 2 + 0.3 * (1 - np.cos(3 * np.pi * x)))


def wave(t, amplitude, frequency):
    return amplitude * np.sin(frequency * t)


def fitted_estimators():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(90, 6))
    y = 3 * X[:, 0] - 2 * X[:, 3] + 0.1 * rng.normal(size=90)
    blobs = X[:, :2] + 9 * (np.arange(90) % 3)[:, None]
    labels = np.where(X[:, 0] + 0.7 * rng.normal(size=90) > 0, "yes", "no")
    for model, features, target in [
        (estimators.InspectedKMeans(3, random_state=0), blobs, None),
        (estimators.TukeyRegressor(random_state=0), X, y + 50 * (np.arange(90) < 9)),
        (estimators.LHalfRegressor(0.05), X, y),
        (estimators.MCPClassifier(0.1), X, labels),
    ]:
        model.fit(features, target)
        fitted = {name: value for name, value in vars(model).items() if name.endswith("_")}
        stored = {"model": model, "X": features, "y": target, "fitted": fitted}
        stored |= {"params": model.get_params(), "predicted": model.predict(features)}
        yield type(model).__name__, stored


def results():
    rings, net, start, box = ri.Rings(1, 0.2), ri.Net(1, 0.2), [1.9, -1.3], [(-3, 4)] * 2
    y, search = wave(T, 2, 3) + 0.1 * np.cos(17 * T), {"bounds": (0, 5), "rng": 0}
    proof = ri.certify(ripples, start, bounds=box, curvature=CURVATURE)
    above = NonlinearConstraint(np.sum, 1, np.inf)
    return {
        "samplers": [rings, net],
        "run_and_inspect": ri.run_and_inspect(
            ripples, lambda x: minimize(ripples, x), start, sampler=rings, bounds=box
        ),
        "inspect_improved": ri.inspect(ripples, start, sampler=net),
        "inspect_in_vain": ri.inspect(ripples, [0.0, 0.0], sampler=net),
        "minimize": ri.minimize(ripples, start, bounds=box, rng=0),
        "constrained": ri.minimize(ripples, bounds=box, constraints=above, maxfev=2000, rng=0),
        "least_squares": ri.least_squares(lambda p: wave(T, *p) - y, [1, 1], **search),
        "curve_fit": ri.curve_fit(wave, T, y, [1, 1], full_output=True, **search),
        "certify": proof,
        "optimality_bound": ri.optimality_bound(proof, L=1, mu=1, beta=0.6),
    }


def attributes(value):
    """The public attributes of a record inside a result, or of the first in a list of them."""
    record = value[0] if isinstance(value, list) and value else value
    if type(record).__module__.startswith("runinspect"):
        return [name for name in dir(record) if not name.startswith("_")]
    return []


def interface(checkout, stored):
    public = {name: getattr(each, name) for each in (ri, estimators) for name in each.__all__}
    listing = [sys.executable, "-m", "snakemake", "--list-target-rules"]
    fields = stored | {"curve_fit": stored["curve_fit"][2]}
    return {
        "parameters": {
            name: [
                [
                    each.name,
                    each.kind.name,
                    None if each.default is each.empty else repr(each.default),
                ]
                for each in inspect.signature(function).parameters.values()
            ]
            for name, function in public.items()
        },
        "fields": {
            name: {field: attributes(value) for field, value in result.items()}
            for name, result in fields.items()
            if isinstance(result, dict)
        },
        "files": (checkout / "checksums.sha256").read_text().split()[1::2],
        "rules": subprocess.check_output(listing, cwd=checkout, text=True).split(),
        "macros": re.findall(r"command\{\\(\w+)", (checkout / "tables/macros.tex").read_text()),
        "captions": re.findall(r"riCaption:(\w+)", (checkout / "figures/captions.tex").read_text()),
    }


if __name__ == "__main__":
    here, checkout = Path(__file__).parent, Path(sys.argv[1])
    searches = results()
    for name, stored in [*fitted_estimators(), ("results", searches)]:
        (here / f"{name}.pickle").write_bytes(pickle.dumps(stored, protocol=4))
    headers = {
        path.relative_to(checkout).as_posix(): path.read_text().partition("\n")[0]
        for path in sorted([*checkout.glob("tables/**/*.csv"), checkout / "figures/captions.csv"])
    }
    (here / "columns.json").write_text(json.dumps(headers, indent=1) + "\n")
    (here / "interface.json").write_text(json.dumps(interface(checkout, searches)) + "\n")
