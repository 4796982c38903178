"""The history of a search, in one picture."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_history(result: OptimizeResult | dict[str, Any], ax: "Axes | None" = None) -> "Axes":
    """Plot the best objective so far against the calls made, with the escapes marked.

    Parameters
    ----------
    result : scipy.optimize.OptimizeResult or dict
        From `minimize`, `least_squares` or `run_and_inspect`, or the ``infodict`` of `curve_fit`.
        A fit's objective is its cost.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.

    Raises
    ------
    ImportError
        If Matplotlib is missing. The ``plot`` extra installs it.

    Examples
    --------
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> from runinspect import run_and_inspect
    >>> result = run_and_inspect(lambda x: (x[0] - 2) ** 2, np.round, [0.0], max_runs=5)
    >>> plot_history(result, Figure().subplots()).get_xlabel()
    'calls of the objective'
    """
    if not (isinstance(result, dict) and "escapes" in result):
        raise TypeError(
            "`result` must come from runinspect's `minimize`, `least_squares` or "
            "`run_and_inspect`, or be the `infodict` of its `curve_fit`."
        )
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError(
                "`plot_history` needs Matplotlib. Install the `plot` extra: "
                "pip install 'runinspect[plot]'"
            ) from error
        ax = pyplot.subplots(layout="constrained")[1]

    ends = np.reshape([(end.nfev, end.fun) for end in result.get("runs", [])], (-1, 2))
    escapes = np.reshape([(escape.nfev, escape.after) for escape in result["escapes"]], (-1, 2))
    last = result["fun"] if np.isscalar(result.get("fun")) else np.inf  # a fit's is a vector
    known = np.vstack([*result.get("trace", []), ends, escapes, (result["nfev"], last)])
    calls, values = known[known[:, 0].argsort(kind="stable")].T
    (line,) = ax.step(calls, np.minimum.accumulate(values), where="post", label="best so far")
    ax.plot(*ends.T, "o", color=line.get_color(), markerfacecolor="white", label="end of a run")
    ax.plot(*escapes.T, "v", color="#D55E00", label="escape")
    ax.set(xlabel="calls of the objective", ylabel="objective")
    ax.legend()
    return ax
