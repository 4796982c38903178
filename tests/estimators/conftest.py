import os
import signal
import subprocess
import sys
from textwrap import dedent

import pytest

PRELUDE = """
import numpy as np
from runinspect.estimators import *
r = np.random.default_rng(0)
"""
# A timer of CPU time raises the signal, so that a loaded machine changes nothing.
INTERRUPTIONS = """
import contextlib, signal, time
from sklearn.base import clone
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGPROF, lambda *_: signal.raise_signal(signal.SIGINT))
for delay in {while_loading}:
    with contextlib.suppress(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_PROF, delay)
        model.fit(*large)
expected = clone(model).fit(*small).objective_
for delay in {delays}:
    start = time.process_time()
    try:
        signal.setitimer(signal.ITIMER_PROF, delay)
        model.fit(*large)
    except KeyboardInterrupt:
        print(time.process_time() - start - delay)
    else:
        raise SystemExit(f"The fit ended within {{delay}} s, before it could be interrupted.")
assert model.fit(*small).objective_ == expected
"""


@pytest.fixture
def run_script():
    """Runs code in a new process, with `np`, the estimators and a generator `r`. Returns stdout."""

    def run(code, **environment):
        done = subprocess.run(
            [sys.executable, "-c", PRELUDE + dedent(code)],
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"exit code {done.returncode}\n{done.stderr}"
        return done.stdout

    return run


@pytest.fixture
def assert_interruptible(run_script):
    """Interrupts `model.fit(*large)` after each of `delays`, then checks `model.fit(*small)`.

    Each of `setups` is code that defines those three names, and they share one process. The small
    fit must use the same kernels. The interrupts `while_loading` come first, while Numba is still
    compiling or loading them.
    """
    if not hasattr(signal, "setitimer"):
        pytest.skip("needs POSIX timers")

    def check(*setups, delays=(0.05, 0.1, 0.2, 0.4), while_loading=()):
        interruptions = INTERRUPTIONS.format(delays=delays, while_loading=while_loading)
        waits = run_script("".join(dedent(setup) + interruptions for setup in setups)).split()
        assert len(waits) == len(setups) * len(delays) and max(map(float, waits)) < 1

    return check
