"""`make verify`: python -m runinspect.paper.verify COMMITTED [snakemake options]"""

import subprocess
import sys
import tempfile
from pathlib import Path

from runinspect._cli import snakemake_command
from runinspect.paper import checksums, comparison
from runinspect.paper.comparison import CLOSE, DIFFERS, IDENTICAL, UNJUDGED, Finding


def report(findings: list[Finding]) -> int:
    """Print the findings, and return the exit status."""
    print(
        f"Tolerance: {comparison.RELATIVE:g} relative or {comparison.ABSOLUTE:g} absolute, "
        "trial by trial.\nWhere runs do not descend: that for their first iterates, and "
        f"{comparison.STANDARD_ERRORS} standard errors for their means."
    )
    for status in (IDENTICAL, CLOSE, UNJUDGED, DIFFERS):
        own = [finding for finding in findings if finding.status == status]
        print(f"\n{status}: {len(own)}")
        for finding in own:
            print(f"  {finding.path}" + (f": {finding.detail}" if finding.detail else ""))
    return int(any(finding.status == DIFFERS for finding in findings))


def main(folder: str, *options: str) -> int:
    committed = Path(folder)
    if not (committed / checksums.FILE).is_file():
        print(f"{committed / checksums.FILE} is missing, so there is nothing to verify.")
        return 1
    if corrupted := checksums.corrupted(committed):
        return report(
            [Finding(path, DIFFERS, "missing, or fails its checksum") for path in corrupted]
        )
    with tempfile.TemporaryDirectory(prefix="runinspect-verify-") as scratch:
        if subprocess.run(snakemake_command(scratch, options)).returncode:
            print("The workflow failed, so nothing was compared.")
            return 1
        return report(comparison.compare(committed, Path(scratch)))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
