"""Keeps back the warnings that a model gives at trial points, in its own thread alone.

`warnings.catch_warnings` would change the filters of every thread. So one filter stays in place
instead, for a category that no warning belongs to except during such a call.
"""

import warnings
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

_kept_back: ContextVar[list[type] | None] = ContextVar("kept_back", default=None)


class _DuringATrial(type):
    def __subclasscheck__(cls, category: type) -> bool:
        if (kept := _kept_back.get()) is not None:
            kept.append(category)
        return kept is not None


class AtATrialPoint(Warning, metaclass=_DuringATrial):
    """Any warning, while a fit tries parameters that are neither its start nor its result."""


def quietly(kept: list[type], function: Callable[..., Any], *args: Any) -> Any:
    """Call the function, and add to `kept` the category of each warning that it gives."""
    if not warnings.filters or warnings.filters[0][2] is not AtATrialPoint:
        warnings.simplefilter("ignore", AtATrialPoint)
    token = _kept_back.set(kept)
    try:
        return function(*args)
    finally:
        _kept_back.reset(token)
