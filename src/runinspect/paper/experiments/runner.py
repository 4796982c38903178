"""Runs one trial of any experiment."""

import importlib

import numpy as np

from runinspect.paper.config.plan import Params
from runinspect.paper.data.generate import Data
from runinspect.paper.experiments.restart_comparison import Trial


def run_trial(plan: Params, case: str, setting: Params, seed: int, data: Data) -> Trial:
    """`case` names a reading or a variant."""
    module = importlib.import_module(plan["module"])
    restarts = np.random.default_rng([seed, 1]) if plan["restarts"] else None
    return module.solve(plan["cases"][case] | setting, data, restarts)
