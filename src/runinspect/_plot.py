"""The history of a search, in one picture."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import OptimizeResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_history(result: OptimizeResult, ax: "Axes | None" = None) -> "Axes":
    """Plot the best objective so far against the calls made, with the escapes marked.

    Parameters
    ----------
    result : scipy.optimize.OptimizeResult
        From `minimize` or `run_and_inspect`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not (hasattr(result, "runs") and hasattr(result, "escapes")):
        raise TypeError("`result` must come from runinspect's `minimize` or `run_and_inspect`.")
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError(
                "`plot_history` needs Matplotlib. Install the `plot` extra: "
                "pip install 'runinspect[plot]'"
            ) from error
        ax = pyplot.subplots(layout="constrained")[1]

    ends = np.reshape([(end.nfev, end.fun) for end in result.runs], (-1, 2))
    escapes = np.reshape([(escape.nfev, escape.after) for escape in result.escapes], (-1, 2))
    known = np.vstack([*result.get("trace", []), ends, escapes, (result.nfev, result.fun)])
    calls, values = known[known[:, 0].argsort(kind="stable")].T
    (line,) = ax.step(calls, np.minimum.accumulate(values), where="post", label="best so far")
    ax.plot(*ends.T, "o", color=line.get_color(), markerfacecolor="white", label="end of a run")
    ax.plot(*escapes.T, "v", color="#D55E00", label="escape")
    ax.set(xlabel="calls of the objective", ylabel="objective")
    ax.legend()
    return ax
