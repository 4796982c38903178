"""Turns a script with `# %%` cells into a notebook, and runs it. The result holds no time or id."""

import csv
import os
import re
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from runinspect.paper.config.plan import Params

#: Stands for the leading conclusions, so that a notebook can open with them, above any code.
_FINDINGS = "{findings}"


def _cells(script: str) -> list[nbformat.NotebookNode]:
    _, *parts = re.split(r"^# %%(.*)\n", script, flags=re.MULTILINE)
    cells: list[nbformat.NotebookNode] = []
    for marker, body in zip(parts[::2], parts[1::2], strict=True):
        name = f"cell-{len(cells) + 1}"
        if "[markdown]" in marker:
            cells.append(new_markdown_cell(re.sub(r"(?m)^# ?", "", body).strip(), id=name))
        else:
            cells.append(new_code_cell(body.strip(), id=name))
    return cells


def run(settings: Params, inputs: list[Path], outputs: dict[Path, Path]) -> None:
    (draft,) = outputs.values()
    script = inputs[0].read_text(encoding="utf-8")
    if _FINDINGS in script:
        with (draft.parents[1] / "tables/findings.csv").open(encoding="utf-8", newline="") as file:
            leading = [row for row in csv.DictReader(file) if row["leading"] == "True"]
        script = script.replace(_FINDINGS, "\n# ".join(f"- {row['conclusion']}" for row in leading))
    notebook = new_notebook(cells=_cells(script))
    with tempfile.TemporaryDirectory() as private:
        # This interpreter's own kernel, with none of the user's settings.
        kernel = AsyncKernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            transport="ipc",
            ip=f"{private}/kernel",
        )
        environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
        NotebookClient(
            notebook,
            km=kernel,
            record_timing=False,
            coalesce_streams=True,
            startup_timeout=300,
            resources={"metadata": {"path": str(draft.parent)}},
        ).execute(env=environment | {"IPYTHONDIR": private}, cleanup_kc=True)
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    nbformat.write(notebook, draft)
