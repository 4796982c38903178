"""`make archive`: python -m runinspect.paper.release.archive CHECKOUT"""

import importlib.metadata
import json
import os
import platform
import subprocess
import sys
import zipfile
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

from runinspect import __version__
from runinspect.paper.config.plan import Params
from runinspect.paper.release import checksums


def _git(root: Path, *arguments: str) -> str:
    try:
        return subprocess.check_output(["git", *arguments], cwd=root, text=True)
    except (OSError, subprocess.CalledProcessError):
        sys.exit("An archive records its commit, so it needs git and a git checkout.")


def provenance(root: Path) -> Params:
    packages = {each.name: each.version for each in importlib.metadata.distributions()}
    return {
        "commit": _git(root, "rev-parse", "HEAD").strip(),
        "changed_since_commit": _git(root, "diff", "--name-only", "HEAD").splitlines(),
        "config": json.loads((root / "tables/settings.json").read_bytes()),
        "versions": {"python": platform.python_version(), **dict(sorted(packages.items()))},
        "machine": {
            "system": platform.platform(),
            "processor": get_host_cpu_name(),
            "cores": os.cpu_count(),
            "targets": {name: os.getenv(name) for name in ("OPENBLAS_CORETYPE", "NUMBA_CPU_NAME")},
        },
    }


def write_archive(root: Path) -> Path:
    """The tracked source and the artifacts, with their checksums and provenance."""
    if corrupted := checksums.corrupted(root):
        sys.exit(f"Not as the workflow wrote them: {', '.join(corrupted)}. Delete, then `make`.")
    names = {*_git(root, "ls-files", "-z").split("\0"), *checksums.listed(root), checksums.FILE}
    files = {name: (root / name).read_bytes() for name in names if (root / name).is_file()}
    files["PROVENANCE.json"] = (json.dumps(provenance(root), indent=1) + "\n").encode()
    files["SHA256SUMS"] = checksums.listing(files).encode()
    target = root / "dist" / f"runinspect-{__version__}.zip"
    target.parent.mkdir(exist_ok=True)
    draft = target.with_suffix(".partial")
    with zipfile.ZipFile(draft, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(f"{target.stem}/{name}")
            entry.external_attr = (0o100755 if os.access(root / name, os.X_OK) else 0o100644) << 16
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    return draft.replace(target)


if __name__ == "__main__":
    print(write_archive(Path(sys.argv[1])))
