"""Runs one group of the theory's checks."""

from pathlib import Path

from runinspect.paper.config.plan import Params
from runinspect.paper.theory.checks import GROUPS


def run(settings: Params, inputs: list[Path], outputs: dict[Path, Path]) -> None:
    (draft,) = outputs.values()
    cases = GROUPS[settings["group"]](settings["seed"], settings["cases"], settings["max_block"])
    cases.to_csv(draft, index=False, float_format="%.12g", lineterminator="\n")
