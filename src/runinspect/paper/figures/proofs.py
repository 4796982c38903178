"""The cover that proves the modified Ackley function's minimum."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from runinspect.paper.config.plan import Params
from runinspect.paper.figures.style import VERMILION, new_figure

_ZOOM = 0.35  # half the side of the second panel


def cover(stored: Params) -> Figure:
    cells, optimum = np.array(stored["cells"]), np.array(stored["optimum"])
    figure = new_figure(2.9)
    whole, near = figure.subplots(1, 2)
    _draw(whole, cells, cells[:, 0].min(axis=0), cells[:, 1].max(axis=0))
    shown = _draw(near, cells, optimum - _ZOOM, optimum + _ZOOM)
    frame = Rectangle(tuple(optimum - _ZOOM), 2 * _ZOOM, 2 * _ZOOM, fill=False, color=VERMILION)
    whole.add_patch(frame)
    whole.set_title("(a) The whole box", loc="left")
    near.set_title("(b) Around the minimiser", loc="left")
    figure.colorbar(shown, ax=near, label="side of a cell", shrink=0.85, extend="min")
    return figure


def _draw(axes: Axes, cells: np.ndarray, low: np.ndarray, high: np.ndarray) -> PolyCollection:
    sides = np.sqrt(np.ptp(cells, axis=1).prod(axis=1))
    visible = ((cells[:, 1] > low) & (cells[:, 0] < high)).all(axis=1)
    corners = np.stack([cells[visible][:, [0, 1, 1, 0], 0], cells[visible][:, [0, 0, 1, 1], 1]], -1)
    polygons = PolyCollection(
        list(corners),
        array=sides[visible],
        norm=LogNorm(sides.max() / 100, sides.max()),
        cmap="YlGnBu_r",
        edgecolors="0.15",
        linewidths=np.minimum(6 * sides[visible] / (high - low)[0], 0.25),
    )
    axes.add_collection(polygons)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="$x$", ylabel="$y$", aspect=1)
    axes.locator_params(nbins=4)
    return polygons


FIGURES: dict[str, Callable[[Params], Figure]] = {"proofs_cover": cover}
