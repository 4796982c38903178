"""Keeps two runs out of one folder.

Snakemake's own lock is a file, which outlives `kill -9` and then blocks the next run. The operating
system releases this one when its process ends, however it ends.
"""

import fcntl
import os
import sys
from pathlib import Path


def lock_folder(folder: Path) -> bool:
    """Lock `folder` for the life of this process. False if another process has it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder / "run.lock", os.O_CREAT | os.O_WRONLY, 0o666)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        return False
    except OSError as error:  # some cluster file systems have no locks
        print(
            f"Warning: cannot lock {folder.resolve()} ({error.strerror}). Nothing will stop a "
            "second run from using this folder at the same time.",
            file=sys.stderr,
        )
    return True
