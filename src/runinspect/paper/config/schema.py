"""The config's keys and limits, as a JSON Schema."""

from typing import Any

Schema = dict[str, Any]


def _whole(least: int, most: int) -> Schema:
    return {"type": "integer", "minimum": least, "maximum": most}


def _real(least: float = 1e-12, most: float = 1e6) -> Schema:
    return {"type": "number", "minimum": least, "maximum": most}


def _one_of(*names: str) -> Schema:
    return {"type": "string", "enum": list(names)}


def _list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item, "minItems": 1, "maxItems": 20, "uniqueItems": True}


def _section(keys: Schema, *, complete: bool = True) -> Schema:
    return {
        "type": "object",
        "properties": keys,
        "required": list(keys) if complete else [],
        "additionalProperties": False,
    }


def _variants(keys: Schema) -> Schema:
    return {
        "type": "object",
        "propertyNames": {"pattern": r"^(?!main$)[A-Za-z][A-Za-z0-9 _.,=()+-]{0,39}$"},
        "additionalProperties": _section(keys, complete=False),
        "maxProperties": 50,
    }


def _small_experiment(data: Schema, solver: Schema) -> Schema:
    """Variants share the data, so they may change only the keys of the solver."""
    solver = solver | _SEARCH | _CAP
    return _section(_TRIALS | data | solver | {"variants": _variants(solver)})


def _table_experiment(
    name: str,
    readings: tuple[str, ...],
    axes: Schema,
    data: Schema,
    solver: Schema,
    own: Schema,
    optional: Schema,
) -> Schema:
    """A reading must give the keys `own`, and may change the solver's or thin its restarts."""
    solver = solver | _SEARCH
    changes = solver | own | optional
    reading = _section(changes | {"restart_trials": _TRIALS["trials"]}) | {"required": list(own)}
    by_name = _section(dict.fromkeys(readings, reading))
    return {
        name: _section(_TRIALS | axes | data | solver | {"readings": by_name}),
        f"{name}_sensitivity": _section(_TRIALS | axes | {"variants": _variants(changes)}),
    }


_STEPS = _whole(1, 1_000_000)
_SIZE = _whole(2, 1000)
_TRIALS = {"trials": _whole(2, 1_000_000), "trials_per_job": _whole(1, 10_000)}
_CAP = {"max_escapes": _whole(0, 10_000)}
_RINGS = {"radius": _real(), "radius_step": _real()}
_SEARCH = {"max_steps": _STEPS, **_RINGS, "angles": _whole(1, 120), "nu": _real(0)}
_FACTORS = {"factors": _list_of(_real(0.001, 1000))}
_GRADIENT_STEPS = {"step": _real(most=1), "tolerance": _real(0)}

SCHEMA = _section(
    {
        "seed": _whole(0, 2**128),
        "theory": _section({"cases": _whole(1, 20_000), "max_block": _whole(3, 6)}),
        "sinusoid": _small_experiment(
            {"a": _real(), "b": _real(), "box": _real()}, _GRADIENT_STEPS
        ),
        "ackley": _small_experiment({}, {"box": _real()} | _GRADIENT_STEPS),
        "gaussians": _small_experiment({"points_per_cluster": _whole(2, 100_000)}, {}),
        "iris": _small_experiment({}, {}),
        "tukey": _small_experiment(
            {"points": _whole(3, 200), "outlier_fraction": _real(0, 1), "box": _real()},
            {
                "spread": _one_of("variance", "deviation"),
                "start": _one_of("box", "least_squares"),
                "cutoff": _real(),
                "tolerance": _real(0),
            },
        ),
        **_table_experiment(
            "sensing",
            readings=("printed", "calibrated"),
            optional={},
            axes={"sizes": _list_of(_SIZE)},
            data={"density": _real(0.001, 1)},
            solver={"tolerance": _real(0), "half_max_steps": _STEPS} | _CAP,
            own={
                "lam": _real(),
                "mu": _one_of("squared_norm", "inverse_squared_norm"),
                "support": _one_of("fixed", "bernoulli"),
                "start": _one_of("zero", "uniform"),
            },
        ),
        **_table_experiment(
            "logistic",
            readings=("stable", "printed", "calibrated"),
            optional={"relative_step": _real(most=2)},
            axes={"sparsities": _list_of(_whole(1, 1000)), "noises": _list_of(_real(0))},
            data={
                "features": _whole(2, 1000),
                "points": _whole(2, 10_000),
                "test_points": _whole(1, 20_000),
            },
            solver={
                "beta_intercept": _real(),
                "beta_slope": _real(0),
                "lam": _real(),
                "gamma": _real(),
                "step": _real(),
                "start": _one_of("zero", "random", "raw_fit"),
                "start_deviation": _real(),
                "tolerance": _real(0),
            },
            own={"design": _one_of("raw", "normalised"), "prox": _one_of("unit", "scaled")} | _CAP,
        ),
        "sensing_amplitudes": _section(_TRIALS | {"largest_amplitude": _real(0.2)}),
        "sensing_by_calls": _section(_TRIALS | {"full_size": _SIZE, "largest_size": _SIZE}),
        "logistic_by_calls": _section(_TRIALS),
        "radius": _section(
            _TRIALS
            | _FACTORS
            | {
                "problems": _section(
                    dict.fromkeys(["sinusoid", "gaussians", "iris", "tukey"], _section(_RINGS))
                    | {"ackley": _section(_RINGS | {"step": _real(most=1), "max_steps": _STEPS})}
                )
            }
        ),
        "order": _section(_TRIALS | _FACTORS),
        "dimension": _small_experiment(
            {
                "dimensions": _list_of(_whole(2, 200)),
                "ripples": _list_of(_one_of("aligned", "rotated")),
                "a": _real(),
                "b": _real(),
                "box": _real(),
                "largest_ball": _whole(2, 4),
            },
            _GRADIENT_STEPS,
        ),
    }
)

#: For the keys that an earlier release did not have, so that its configs are still complete.
DEFAULTS = {
    "logistic": {
        "readings": {
            "stable": {"design": "raw", "prox": "scaled", "relative_step": 0.9, "max_escapes": 200}
        }
    },
    "sensing_amplitudes": {"trials": 100, "trials_per_job": 100, "largest_amplitude": 1},
    "sensing_by_calls": {"trials": 64, "trials_per_job": 64, "full_size": 25, "largest_size": 50},
    "logistic_by_calls": {"trials": 6, "trials_per_job": 6},
    "radius": {
        "trials": 100,
        "trials_per_job": 100,
        "factors": [0.25, 0.5, 1, 2, 4, 8],
        "problems": {
            "sinusoid": {"radius": 0.67, "radius_step": 0.067},
            "ackley": {"radius": 1, "radius_step": 0.2, "step": 0.002, "max_steps": 20000},
            "gaussians": {"radius": 10, "radius_step": 2},
            "iris": {"radius": 3, "radius_step": 1},
            "tukey": {"radius": 5, "radius_step": 0.5},
        },
    },
    "order": {"trials": 60, "trials_per_job": 60, "factors": [1, 3]},
    "dimension": {
        "trials": 30,
        "trials_per_job": 30,
        "dimensions": [2, 3, 5, 10, 20, 50],
        "ripples": ["aligned", "rotated"],
        "largest_ball": 3,
        "a": 0.3,
        "b": 3,
        "box": 3,
        "step": 0.025,
        "tolerance": 1e-6,
        "max_steps": 1000,
        "radius": 0.67,
        "radius_step": 0.067,
        "angles": 20,
        "nu": 1e-3,
        "max_escapes": 1000,
        "variants": {},
    },
}
