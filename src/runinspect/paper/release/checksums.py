"""Checksums, in the format of `sha256sum --check`."""

import hashlib
from pathlib import Path

FILE = "checksums.sha256"


def listing(files: dict[str, bytes]) -> str:
    return "".join(f"{hashlib.sha256(files[name]).hexdigest()}  {name}\n" for name in sorted(files))


def listed(root: Path) -> dict[str, str]:
    """Each artifact's recorded checksum."""
    lines = (root / FILE).read_text(encoding="utf-8", errors="replace").splitlines()
    return {name: digest for digest, _, name in (line.partition("  ") for line in lines) if name}


def corrupted(root: Path) -> list[str]:
    """The artifacts under `root` that are missing, or do not match their checksum."""
    return [
        name
        for name, digest in listed(root).items()
        if not (root / name).is_file()
        or hashlib.sha256((root / name).read_bytes()).hexdigest() != digest
    ]
