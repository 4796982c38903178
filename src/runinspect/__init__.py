"""The Run-and-Inspect Method: run a solver, sample around its end, resume from a better point."""

from runinspect._api import inspect, run_and_inspect
from runinspect._certify.api import certify
from runinspect._certify.optimality import optimality_bound
from runinspect._minimize.api import minimize
from runinspect._minimize.fitting.curve_fit import curve_fit
from runinspect._minimize.fitting.least_squares import least_squares
from runinspect._plot import plot_history
from runinspect._samplers import Net, Rings

__version__ = "0.1.0"
__all__ = [
    "Net",
    "Rings",
    "certify",
    "curve_fit",
    "inspect",
    "least_squares",
    "minimize",
    "optimality_bound",
    "plot_history",
    "run_and_inspect",
]
