"""Keeps a fit the same on any number of threads."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_thread_pools = cache(ThreadpoolController)  # finding them takes as long as a small fit
_turn = threading.RLock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS rounds differently on more threads, and a search would then take another path.

    Python threads take turns here. The limit usually holds for the whole process, so a fit that
    overlapped another would lift the other's limit, or restore a limit of one for good.
    """
    with _turn, _thread_pools().limit(limits=1, user_api="blas"):
        yield


def _forget_turn() -> None:
    """A forked child lacks the thread that held the lock."""
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_turn)
