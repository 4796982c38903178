"""Lists the artifacts' checksums."""

from pathlib import Path

from runinspect.paper.config.plan import Params
from runinspect.paper.release.checksums import listing


def run(settings: Params, inputs: list[Path], outputs: dict[Path, Path]) -> None:
    (draft,) = outputs.values()
    files = {path.relative_to(draft.parent).as_posix(): path.read_bytes() for path in inputs}
    draft.write_text(listing(files), encoding="utf-8")
