"""Joins the jobs' rows under one header."""

import shutil
from pathlib import Path

from runinspect.paper.plan import Params


def run(settings: Params, inputs: list[Path], outputs: dict[Path, Path]) -> None:
    (draft,) = outputs.values()
    with draft.open("wb") as merged:
        for number, path in enumerate(inputs):
            with path.open("rb") as part:
                header = part.readline()
                if number == 0:
                    merged.write(header)
                shutil.copyfileobj(part, merged)
