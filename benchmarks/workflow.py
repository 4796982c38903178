"""The workflow's time and memory: where they go, the speed-up of two cores, and growth in trials.

Run `python -m benchmarks.workflow` from the top of the checkout, on an idle machine. With the path
of another checkout as its argument, it times that one beside this one instead.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from runinspect.paper.config.load import load_config
from runinspect.paper.config.plan import EXPERIMENTS, FOLLOW_UPS
from runinspect.paper.release import checksums


def run(folder, cores, *options, cache, checkout=Path()):
    """The wall seconds, and each job's CPU seconds and peak megabytes from its log."""
    start, home = time.perf_counter(), checkout.resolve()
    where = [f"--snakefile={home / 'Snakefile'}", f"--directory={folder}"]
    subprocess.run(
        [sys.executable, "-m", "snakemake", *where, f"--cores={cores}", *options],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(home / "src")},
        check=True,
        capture_output=True,
    )
    wall, jobs = time.perf_counter() - start, []
    for log in (folder / "logs").rglob("*.log"):
        parts = log.relative_to(folder / "logs").with_suffix("").parts
        step = " ".join(parts[: 2 if parts[0] == "trials" else 1])
        for used in re.findall(r"Used (\S+) CPU seconds and (\S+) MB", log.read_text()):
            jobs.append((step, *map(float, used)))
    return wall, pd.DataFrame(jobs, columns=["step", "seconds", "megabytes"])


def full_runs(scratch):
    walls = {}
    for cores in (8, 2, 1):
        walls[cores], jobs = run(scratch / f"cores{cores}", cores, cache=scratch / f"cold{cores}")
        print(
            f"--cores {cores}, compiling: {walls[cores]:.0f} s; {jobs.seconds.sum():.0f} CPU s in "
            f"jobs; largest job {jobs.megabytes.max():.0f} MB"
        )
    print(f"Two cores are {walls[1] / walls[2]:.2f} times as fast as one.")
    same = len({(scratch / f"cores{n}" / checksums.FILE).read_text() for n in walls}) == 1
    print(f"The three runs wrote {'the same' if same else 'DIFFERENT'} bytes.")
    print(jobs.groupby("step").seconds.sum().sort_values(ascending=False).round(1).to_string())


def against(scratch, other):
    """One run of each, from nothing compiled, with the same installed packages."""
    walls, seconds = {}, {}
    for name, checkout in (("other", other), ("this", Path())):
        walls[name], jobs = run(
            scratch / name, 8, cache=scratch / f"cold {name}", checkout=checkout
        )
        seconds[name] = jobs.groupby("step").seconds.sum()
        print(
            f"{name}: {walls[name]:.0f} s; {jobs.seconds.sum():.0f} CPU s in jobs; "
            f"largest job {jobs.megabytes.max():.0f} MB"
        )
    print(f"This checkout takes {walls['this'] / walls['other']:.2f} of the other's time.")
    print(pd.DataFrame(seconds).sort_values("this", ascending=False).round(1).to_string())


def growth(scratch):
    """A tenth of the paper's trials in one job per experiment, then all of them in ten."""
    config, sizes = load_config(["config/config.yaml"]), []
    tenth = {name: config[name]["trials"] // 10 for name in EXPERIMENTS if name not in FOLLOW_UPS}
    targets = [f"tables/trials/{name}.csv" for name in tenth]
    for factor in (1, 10):
        changes = [f"{k}={{trials: {factor * n}, trials_per_job: {n}}}" for k, n in tenth.items()]
        options = [*targets, "--config", *changes]
        _, jobs = run(scratch / f"times{factor}", 2, *options, cache=scratch / "cold1")
        sizes.append(jobs[jobs.step.str.startswith("trials")])
    small, large = sizes
    print(
        f"Ten times the trials: {large.seconds.sum() / small.seconds.sum():.1f} times the solver "
        f"time (target 11); largest job {small.megabytes.max():.0f} MB, then "
        f"{large.megabytes.max():.0f} MB."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:]:
            against(Path(scratch), Path(sys.argv[1]))
        else:
            full_runs(Path(scratch))
            growth(Path(scratch))
