"""The saved rows. Reading them needs none of the peers."""

from pathlib import Path

import pandas as pd

RESULTS = Path(__file__).with_name("results")
OURS = "runinspect"
CEC_TOLERANCE = 1e-8  # the competition reads a smaller error as 0


def saved(name: str) -> pd.DataFrame:
    path = RESULTS / f"{name}.csv"
    return pd.read_csv(path) if path.exists() else pd.DataFrame(columns=["solver"])
