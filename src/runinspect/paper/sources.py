"""The source files that a step depends on, so that an edit reruns those steps and no others."""

import ast
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]


def sources(*modules: str) -> list[str]:
    """The files of `modules`, and of every module of this package that they import in turn.

    A data file or a template that is named after a module counts with it.
    """
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        path = _ROOT.joinpath(*waiting.pop().split(".")).with_suffix(".py")
        if path not in found and path.is_file():
            found.add(path)
            waiting += _imports(path)
    beside = {data for path in found for data in path.parent.glob(f"{path.stem}.*")}
    return sorted(str(path) for path in beside if path.suffix in (".py", ".yaml", ".j2"))


@cache
def _imports(path: Path) -> list[str]:
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return [name for name in names if name.startswith("runinspect.")]
