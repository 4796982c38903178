"""Measures `minimize`, the fits and their peers, and rewrites results/*.csv."""

import pandas as pd

from benchmarks.minimize import tables
from benchmarks.minimize.catalogue import RESULTS, SUITES, problems_of, run

if __name__ == "__main__":
    for name, suite in SUITES.items():
        rows = pd.concat(
            run(solver, problems_of(name)).assign(solver=label)
            for label, solver in suite.solvers.items()
        )
        rows.to_csv(RESULTS / f"{name}.csv", index=False)
        print(tables.solved_by_kind(rows).to_string())
