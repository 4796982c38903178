"""Sparse input is made dense, up to a limit."""

import math
from typing import Any

from scipy.sparse import issparse

MAX_CELLS = 10**8  # a fit holds about three dense copies of X, so this is 2.4 GB


def as_dense(data: Any, remedy: str) -> Any:
    if not issparse(data):
        return data
    if math.prod(data.shape) > MAX_CELLS:
        raise ValueError(
            f"A sparse X is made dense, and shape {data.shape} is over the limit of "
            f"{MAX_CELLS:,} cells. {remedy}"
        )
    return data.toarray()
