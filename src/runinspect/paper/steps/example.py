"""Chooses the trial that a figure shows, by a stated rule, and solves it again to record it."""

import json
from pathlib import Path

import pandas as pd

from runinspect.paper.config.plan import Params, trial_seeds
from runinspect.paper.data.generate import draw
from runinspect.paper.data.rows import read_rows
from runinspect.paper.experiments.runner import run_trial
from runinspect.paper.summaries.example_criteria import CRITERIA, Criterion


def _example(plan: Params, rows: pd.DataFrame, criterion: Criterion) -> Params:
    met = criterion.met(rows[rows["reading"] == "calibrated"] if "reading" in rows else rows)
    key = dict(zip(met.index.names, met.index[met.argmax()], strict=True))
    trial, case = int(key["trial"]), key[plan["label"]]
    setting = next(each for each in plan["settings"] if each.items() <= key.items())
    choice = "the first" if met.any() else "for want of one"
    note = (
        f"Trial {trial}, {choice} in which {criterion.words}. "
        f"That happens in {met.sum()} of {len(met)} trials."
    )
    if setting:
        where = ", ".join(f"{name} = {value:g}" for name, value in setting.items())
        note = f"Calibrated reading, {where.replace('epsilon', 'ε')}.\n{note}"
    ((_, _, seed),) = trial_seeds(plan | {"settings": [setting]}, trial, trial)
    solved = run_trial(plan | {"restarts": False}, case, setting, seed, draw(plan, setting, seed))
    return {"note": note, "params": plan["cases"][case], **solved.picture()}


def run(settings: Params, inputs: list[Path], outputs: dict[Path, Path]) -> None:
    (draft,) = outputs.values()
    rows, criteria = read_rows(inputs[0]), CRITERIA[settings["family"]]
    examples = {
        solver: _example(settings, rows, criterion) for solver, criterion in criteria.items()
    }
    draft.write_text(json.dumps(examples, default=lambda array: array.tolist()))
