"""What a config asks for: each experiment's settings, its readings or variants, and its trials."""

import itertools
from collections.abc import Iterator
from typing import Any

from runinspect.paper.config.seeds import derive_seed

Params = dict[str, Any]

#: Each experiment, and the module under `experiments` that solves its trials.
EXPERIMENTS = {
    "sinusoid": "sinusoid",
    "ackley": "ackley",
    "gaussians": "kmeans",
    "iris": "kmeans",
    "tukey": "tukey",
    "sensing": "sensing",
    "sensing_sensitivity": "sensing",
    "logistic": "logistic",
    "logistic_sensitivity": "logistic",
}
READINGS = ("printed", "calibrated")
#: The variant that has a section's own values.
MAIN = "main"

_AXES = {"sizes": "m", "sparsities": "K", "noises": "epsilon"}
_NOT_PARAMETERS = {"trials", "trials_per_job", "readings", "variants", *_AXES}


def plan(config: Params, experiment: str) -> Params:
    """All that decides one trial of `experiment`, and nothing about how many there are."""
    family, section = experiment.removesuffix("_sensitivity"), config[experiment]
    base = {key: value for key, value in config[family].items() if key not in _NOT_PARAMETERS}
    if "readings" in section:
        label, changes = "reading", {name: section["readings"][name] for name in READINGS}
    else:
        names = sorted(section["variants"], key=str.casefold)
        label, changes = "variant", {MAIN: {}} | {name: section["variants"][name] for name in names}
        base |= config[family].get("readings", {}).get("calibrated", {})
    axes = {name: section[key] for key, name in _AXES.items() if key in section}
    return {
        "seed": config["seed"],
        "family": family,
        "module": f"runinspect.paper.experiments.{EXPERIMENTS[experiment]}",
        "settings": [dict(zip(axes, at, strict=True)) for at in itertools.product(*axes.values())],
        "base": base,
        "label": label,
        "cases": {name: base | change for name, change in changes.items()},
        "restarts": experiment == family,
    }


def trial_seeds(plan: Params, first: int, last: int) -> Iterator[tuple[int, Params, int]]:
    """The number, setting and seed of trials `first` to `last`.

    A sensitivity study shares its family's seeds, so its trials pair with the table's.
    """
    for trial in range(first, last + 1):
        for setting in plan["settings"]:
            yield (
                trial,
                setting,
                derive_seed(plan["seed"], plan["family"], *setting.values(), trial),
            )


def job_ranges(section: Params) -> list[str]:
    """The trials of each job, as "first-last". Trials count from 1."""
    trials, each = section["trials"], section["trials_per_job"]
    return [f"{first}-{min(first + each - 1, trials)}" for first in range(1, trials + 1, each)]
