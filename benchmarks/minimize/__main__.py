"""Measures `minimize` and its peers, and rewrites results/*.csv and the figures in docs/images."""

import argparse
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.minimize import report, studies
from benchmarks.minimize.solvers import SOLVERS

HERE = Path(__file__).parent
IMAGES = HERE.parents[1] / "docs" / "images"
STUDIES = ("runs", "defaults", "scaling", "overhead", "memory", "ablation")


def compare(solvers: list[str], first_instance: int, path: Path) -> pd.DataFrame:
    """Run these solvers, and keep the saved rows of the others."""
    table = studies.runs(solvers, first_instance)
    if path.exists():
        saved = pd.read_csv(path)
        same_instances = saved.instance.min() == first_instance
        table = pd.concat([table, saved[same_instances & ~saved.solver.isin(solvers)]])
    order = list(SOLVERS)
    return table.sort_values("solver", key=lambda names: names.map(order.index), kind="stable")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.minimize", description=__doc__)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=STUDIES)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--first-instance", type=int, default=1, help="draws other problems")
    parser.add_argument("--output", type=Path, help="write tables and figures here instead")
    options = parser.parse_args()
    tables, images = options.output or HERE / "results", options.output or IMAGES
    for folder in (tables, images):
        folder.mkdir(parents=True, exist_ok=True)

    for name in options.studies:
        path = tables / f"{name}.csv"
        if name == "runs":
            table = compare(options.solvers, options.first_instance, path)
        else:
            table = getattr(studies, name)(options.first_instance)
        table.to_csv(path, index=False)
        print(f"\n{name}: {getattr(studies, name).__doc__}")
        if name != "runs":
            print(table.to_string(index=False))
            continue
        print(report.solved_by_group(table).to_string())
        if set(table.solver) == set(SOLVERS):
            print(report.headlines(table))
            report.draw_profiles(table, images / "minimize_profiles.png")
            report.draw_history(images / "minimize_history.png")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
