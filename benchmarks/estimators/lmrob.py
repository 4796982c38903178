"""Fits R's `robustbase::lmrob` in one R process, which also times it."""

import atexit
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Fit(NamedTuple):
    """All NaN if lmrob failed, and `stderr` alone if it did not converge. Intercepts come first."""

    seconds: float
    scale: float
    coef: np.ndarray
    stderr: np.ndarray
    weights: np.ndarray


def available():
    """Whether `Rscript` is on the PATH, with robustbase."""
    check = ["Rscript", "-e", "library(robustbase)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode
    )


@cache
def _server():
    process = subprocess.Popen(
        ["Rscript", Path(__file__).with_suffix(".R")],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        text=True,
    )
    atexit.register(process.communicate)
    return process


def fit(X, y, setting):
    table, server = np.column_stack([X, y]), _server()
    print(setting, table.shape[1], *table.ravel().tolist(), file=server.stdin, flush=True)
    seconds, scale, *rest = map(float, server.stdout.readline().split())
    return Fit(seconds, scale, *np.split(np.array(rest), [table.shape[1], 2 * table.shape[1]]))
