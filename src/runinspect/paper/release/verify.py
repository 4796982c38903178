"""`make verify`: python -m runinspect.paper.release.verify COMMITTED [snakemake options]"""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from runinspect._cli import snakemake_command
from runinspect.paper.release import checksums, comparison
from runinspect.paper.release.comparison import CLOSE, DIFFERS, IDENTICAL, UNJUDGED, Finding


def report(findings: list[Finding]) -> int:
    """Print the findings, and return the exit status."""
    print(
        f"Tolerance: {comparison.RELATIVE:g} relative or {comparison.ABSOLUTE:g} absolute, "
        "trial by trial.\nWhere a solver amplifies rounding: "
        f"{comparison.STANDARD_ERRORS} standard errors for the means."
    )
    for status in (IDENTICAL, CLOSE, UNJUDGED, DIFFERS):
        own = [finding for finding in findings if finding.status == status]
        print(f"\n{status}: {len(own)}")
        for finding in own:
            print(f"  {finding.path}" + (f": {finding.detail}" if finding.detail else ""))
    return int(any(finding.status == DIFFERS for finding in findings))


def _changed(committed: Path, path: str) -> Finding:
    """Jupyter saves a notebook that was merely opened, so one that still parses is no failure."""
    if path.endswith(".ipynb"):
        with suppress(OSError, ValueError):
            json.loads((committed / path).read_bytes())
            return Finding(path, UNJUDGED, "it has been saved since the workflow ran it")
    return Finding(path, DIFFERS, "missing, or fails its checksum")


def main(folder: str, *options: str) -> int:
    committed = Path(folder)
    if not (committed / checksums.FILE).is_file():
        print(f"{committed / checksums.FILE} is missing, so there is nothing to verify.")
        return 1
    changed = [_changed(committed, path) for path in checksums.corrupted(committed)]
    if any(finding.status == DIFFERS for finding in changed):
        return report(changed)
    with tempfile.TemporaryDirectory(prefix="runinspect-verify-") as scratch:
        if subprocess.run(snakemake_command(scratch, options)).returncode:
            print("The workflow failed, so nothing was compared.")
            return 1
        findings = {each.path: each for each in comparison.compare(committed, Path(scratch))}
    return report(list((findings | {each.path: each for each in changed}).values()))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
