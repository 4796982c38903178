"""The Run-and-Inspect Method: run a solver, sample around its end, resume from a better point."""

import importlib
from typing import TYPE_CHECKING, Any

from runinspect._common.pickles import register_stored_modules

if TYPE_CHECKING:
    from runinspect._certify.api import certify as certify
    from runinspect._certify.optimality import optimality_bound as optimality_bound
    from runinspect._common.plot import plot_history as plot_history
    from runinspect._common.result import Coverage as Coverage
    from runinspect._common.result import Escape as Escape
    from runinspect._common.result import Minimum as Minimum
    from runinspect._common.result import RunEnd as RunEnd
    from runinspect._common.result import Status as Status
    from runinspect._fitting.curve_fit import curve_fit as curve_fit
    from runinspect._fitting.fit_model import fit_model as fit_model
    from runinspect._fitting.fit_parameters import fit_parameters as fit_parameters
    from runinspect._fitting.least_squares import least_squares as least_squares
    from runinspect._method.api import inspect as inspect
    from runinspect._method.api import run_and_inspect as run_and_inspect
    from runinspect._method.samplers import Net as Net
    from runinspect._method.samplers import Rings as Rings
    from runinspect._minimize import minimize as minimize

__version__ = "0.3.0"

# Each name is imported on first use. Most of the workflow's jobs use none, and start twice as fast.
_HOMES = {
    "Coverage": "_common.result",
    "Escape": "_common.result",
    "Minimum": "_common.result",
    "Net": "_method.samplers",
    "Rings": "_method.samplers",
    "RunEnd": "_common.result",
    "Status": "_common.result",
    "certify": "_certify.api",
    "curve_fit": "_fitting.curve_fit",
    "fit_model": "_fitting.fit_model",
    "fit_parameters": "_fitting.fit_parameters",
    "inspect": "_method.api",
    "least_squares": "_fitting.least_squares",
    "minimize": "_minimize",
    "optimality_bound": "_certify.optimality",
    "plot_history": "_common.plot",
    "run_and_inspect": "_method.api",
}

if not TYPE_CHECKING:  # so that a type checker still refuses a misspelt name
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


register_stored_modules()
