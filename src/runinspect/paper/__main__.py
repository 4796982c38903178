"""One job of the workflow: python -m runinspect.paper STEP SETTINGS_JSON INPUT... -- OUTPUT..."""

import gc
import importlib
import json
import os
import resource
import sys
from pathlib import Path


def main(step: str, settings: str, *files: str) -> None:
    split = files.index("--")
    inputs, outputs = [*map(Path, files[:split])], [*map(Path, files[split + 1 :])]
    # A job that outlives a killed Snakemake must not write into the file of its successor.
    drafts = {path: path.with_name(f".{os.getpid()}.{path.name}") for path in outputs}
    try:
        run = importlib.import_module(f"runinspect.paper.steps.{step}").run
        run(json.loads(settings), inputs, drafts)
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    usage = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    seconds = sum(each.ru_utime + each.ru_stime for each in usage)
    peak = max(each.ru_maxrss for each in usage) / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Used {seconds:.2f} CPU seconds and {peak:.0f} MB.")


if __name__ == "__main__":
    # Most jobs are mostly imports, during which the collector keeps walking all that is loaded.
    gc.set_threshold(100_000)
    main(*sys.argv[1:])
    gc.freeze()  # and once more on leaving
