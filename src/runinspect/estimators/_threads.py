"""Keeps a fit the same on any number of threads."""

from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_thread_pools = cache(ThreadpoolController)  # finding them takes as long as a small fit


def one_blas_thread() -> Any:
    """BLAS rounds differently on more threads, and a search would then take other turns."""
    return _thread_pools().limit(limits=1, user_api="blas")
