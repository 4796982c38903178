"""Sums up the theory's cases, and fails if a bound was violated or a check could not fail."""

from pathlib import Path

from runinspect.paper.config.plan import Params
from runinspect.paper.data.rows import as_csv, read_rows
from runinspect.paper.theory.summary import failures, summarise


def run(settings: Params, inputs: list[Path], outputs: dict[Path, Path]) -> None:
    (draft,) = outputs.values()
    summary = summarise(read_rows(inputs[0]))
    if found := failures(summary):
        raise SystemExit("\n".join([f"The theory's checks failed; see {inputs[0]}.", *found]))
    draft.write_text(as_csv(summary), encoding="utf-8")
