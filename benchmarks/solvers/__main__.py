"""Measures `run_and_inspect` on many kinds of solver, and fills in docs/own-solvers.md."""

import argparse
from pathlib import Path

import pandas as pd

from benchmarks.minimize.pages import filled
from benchmarks.solvers import measure, page, rippled

PARTS = ("tuning", "held-out", "ablation", "rippled")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS)
    parser.add_argument("--against", type=Path, help="another checkout, for the rippled problems")
    options = parser.parse_args()
    for part in options.parts:
        if part == "ablation":
            rows = measure.ablate(12, page.targets("tuning"))
        elif part == "rippled":
            rows = rippled.measure(options.against)
        else:
            rows = pd.DataFrame(measure.compare(part, starts=8))
        rows.to_csv(page.RESULTS / f"{part}.csv", index=False, float_format="%.9g")
    text = page.PAGE.read_text(encoding="utf-8")
    page.PAGE.write_text(filled(text, page.BLOCKS), encoding="utf-8")
    page.draw_example()


if __name__ == "__main__":
    main()
