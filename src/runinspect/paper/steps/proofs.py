"""Writes the proofs' costs, their check by tracing, the worked example, and one cover's cells."""

import importlib
import json
from pathlib import Path

import pandas as pd

from runinspect.paper.config.plan import MAIN, Params, trial_seeds
from runinspect.paper.data.generate import draw
from runinspect.paper.data.rows import as_csv
from runinspect.paper.proofs.cells import closed_cells
from runinspect.paper.proofs.costs import cost_rows
from runinspect.paper.proofs.problem import Optimum
from runinspect.paper.proofs.traced import traced_row
from runinspect.paper.proofs.worked_example import worked_example


def optimum_of(plan: Params, trial: int = 1) -> Optimum:
    """In the main variant."""
    ((_, setting, seed),) = trial_seeds(plan, trial, trial)
    module = importlib.import_module(plan["module"])
    return module.optimum(plan["cases"][MAIN], draw(plan, setting, seed))


def run(settings: Params, inputs: list[Path], outputs: dict[Path, Path]) -> None:
    plans = settings["plans"]
    optima = {name: optimum_of(plan) for name, plan in plans.items()}
    # The two test functions are the same in every trial.
    counts = {"sinusoid": 1, "ackley": 1, "tukey": settings["traced_trials"]}
    traced = [
        {"experiment": name, "trial": trial} | traced_row(optimum_of(plans[name], trial))
        for name, count in counts.items()
        for trial in range(1, count + 1)
    ]
    costs = [{"experiment": name} | row for name in optima for row in cost_rows(optima[name])]
    sinusoid, ackley = plans["sinusoid"]["base"], optima["ackley"]
    texts = {
        "proofs.csv": as_csv(pd.DataFrame(costs)),
        "traced_proofs.csv": as_csv(pd.DataFrame(traced)),
        "worked_example.csv": as_csv(pd.DataFrame(worked_example(sinusoid["a"], sinusoid["b"]))),
        "cover.json": json.dumps(
            {"optimum": ackley.x.tolist(), "cells": closed_cells(ackley).tolist()}
        ),
    }
    for path, draft in outputs.items():
        draft.write_text(texts[path.name], encoding="utf-8")
