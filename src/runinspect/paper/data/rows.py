"""How trial rows and their summaries are written and read."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    import pandas as pd

#: The columns that tell rows apart, in the order they are written.
KEYS = ("reading", "variant", "m", "K", "epsilon", "problem", "d", "ripples", "trial", "algorithm")


def as_cell(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def as_csv(summary: "pd.DataFrame") -> str:
    return summary.to_csv(index=False, float_format="%.6g", lineterminator="\n")


def read_rows(path: Path | TextIO) -> "pd.DataFrame":
    import pandas as pd  # solver jobs only write rows, and start faster without it

    return pd.read_csv(path, keep_default_na=False, na_values=["", "nan"], low_memory=False)


def paired(rows: "pd.DataFrame", column: str) -> "pd.DataFrame":
    """`column` as floats, with one row per trial and one column per algorithm."""
    index = [key for key in KEYS[:-1] if key in rows]
    return rows.pivot(index=index, columns="algorithm", values=column).astype(float)
