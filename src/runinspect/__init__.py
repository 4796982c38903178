"""The Run-and-Inspect Method: run a solver, sample around its end, resume from a better point."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from runinspect._api import inspect, run_and_inspect
    from runinspect._certify.api import certify
    from runinspect._certify.optimality import optimality_bound
    from runinspect._fitting.curve_fit import curve_fit
    from runinspect._fitting.fit_model import fit_model
    from runinspect._fitting.least_squares import least_squares
    from runinspect._minimize.api import minimize
    from runinspect._plot import plot_history
    from runinspect._samplers import Net, Rings

__version__ = "0.2.0"
__all__ = [
    "Net",
    "Rings",
    "certify",
    "curve_fit",
    "fit_model",
    "inspect",
    "least_squares",
    "minimize",
    "optimality_bound",
    "plot_history",
    "run_and_inspect",
]

# Each name is imported on first use. Most of the workflow's jobs use none, and start twice as fast.
_HOMES = {
    "Net": "_samplers",
    "Rings": "_samplers",
    "certify": "_certify.api",
    "curve_fit": "_fitting.curve_fit",
    "fit_model": "_fitting.fit_model",
    "inspect": "_api",
    "least_squares": "_fitting.least_squares",
    "minimize": "_minimize.api",
    "optimality_bound": "_certify.optimality",
    "plot_history": "_plot",
    "run_and_inspect": "_api",
}

if not TYPE_CHECKING:  # so that a type checker still refuses a misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
