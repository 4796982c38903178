"""Draws the figures of one module under `paper.figures`, from stored tables and examples."""

import importlib
import json
from pathlib import Path

from runinspect.paper.config.plan import Params
from runinspect.paper.data.rows import read_rows
from runinspect.paper.figures import style


def run(settings: Params, inputs: list[Path], outputs: dict[Path, Path]) -> None:
    style.use_style()
    stored = {
        str(path): json.loads(path.read_text()) if path.suffix == ".json" else read_rows(path)
        for path in inputs
    }
    figures = importlib.import_module(settings["module"]).FIGURES
    for path, draft in outputs.items():
        if path.suffix == ".pdf":
            arguments = [stored[source] for source in settings["reads"][path.stem]]
            style.save(figures[path.stem](*arguments), draft)
