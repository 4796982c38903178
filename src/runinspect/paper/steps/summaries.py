"""Writes every table and document that derives from the trials."""

import json
from pathlib import Path

from runinspect.paper.config.plan import Params
from runinspect.paper.summaries.build import build


def run(settings: Params, inputs: list[Path], outputs: dict[Path, Path]) -> None:
    root = Path(settings["root"])
    texts = build(root, settings["config"])
    texts["tables/settings.json"] = json.dumps(settings["config"], indent=1, sort_keys=True) + "\n"
    for path, draft in outputs.items():
        draft.write_text(texts[path.relative_to(root).as_posix()], encoding="utf-8")
