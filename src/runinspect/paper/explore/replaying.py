"""`replay`: one trial of any experiment or study, solved again by the workflow's own code."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from runinspect._common.arguments import as_count
from runinspect.paper.experiments.restart_comparison import Trial
from runinspect.paper.experiments.runner import as_json, numbered_trial
from runinspect.paper.explore.selection import Selection, one_of, select
from runinspect.paper.figures.trials import trial_figure


class Replay:
    """A trial that has been solved again. `replay` describes its attributes."""

    def __init__(self, selection: Selection, trial: Trial) -> None:
        self.rows = pd.DataFrame(trial.rows)
        params = selection.params
        self.settings = params.pop("problems", {}).get(params.get("problem"), {}) | params
        self._family, self._trial = selection.plan["family"], trial

    def __repr__(self) -> str:
        return repr(self.rows)

    def _repr_html_(self) -> str:
        return self.rows.to_html()

    def plot(self, solver: str | None = None) -> Figure:
        """Draw the trial: its path, rings and history, or the signal that it recovers."""
        names = self.rows["algorithm"].str.partition("+")
        known = names.loc[names[1] == "+", 0].tolist() or [self.rows["algorithm"].iloc[-2]]
        solver = one_of(known[0] if solver is None else solver, known, "solver of this trial")
        picture = json.loads(as_json(self._trial.picture()))
        return trial_figure(self._family, solver, self.settings, picture)


def replay(
    experiment: str, trial: int = 1, *, config: Path | str | None = None, **settings: Any
) -> Replay:
    """Solve one trial of the replication again, with any of its settings changed.

    Parameters
    ----------
    experiment : str
        The name of a file in ``tables/trials/``, such as "ackley", "sensing" or "radius". The
        checks of the theory are not trials, and cannot be replayed.
    trial : int, default 1
        The trial's number, from 1. A number beyond those stored draws a new trial in the same way.
    config : path, optional
        A file that changes the shipped config, such as the ``tables/settings.json`` of another run.
    **settings
        These choose among the stored trials, or change a setting.

        - ``reading`` or ``variant``, such as ``reading="calibrated"`` or ``variant="R = 2"``. The
          default is the printed reading, or the paper's own settings.
        - The column that names a size or a problem: ``m``, ``K``, ``epsilon``, ``d``, ``ripples``
          or ``problem``. The default is the first in the config.
        - Any key of the experiment's section in the config, such as ``nu=1e-6``. ``radius`` keeps
          the distance between rings, which is ``radius_step``. In the studies "radius" and "order",
          a variant such as "2 R" multiplies both.
        - ``seed``, the config's seed, from which each trial's seed is derived.

    Returns
    -------
    trial : Replay
        It has these attributes.

        rows : pandas.DataFrame
            One row for each algorithm, with the columns of the experiment's file in
            ``tables/trials/``. With no setting changed, these are the stored rows.
        settings : dict
            The settings that the trial was solved with.
        plot : method
            ``plot(solver=None)`` returns a Matplotlib figure of the trial's path, rings and
            history, or of the signal that it recovers. Where a trial has several solvers, name
            one, such as "GD" or "BCD". By default it draws the first that is inspected.

    Raises
    ------
    ValueError
        If a name is unknown, or a value is outside the config's limits.

    See Also
    --------
    compare : Run your own method on the same trials.

    Examples
    --------
    >>> from runinspect import paper
    >>> for radius in (0.67, 0.2):
    ...     rows = paper.replay("sinusoid", trial=1, radius=radius).rows
    ...     print(rows.set_index("algorithm").at["GD+inspection", "success"])
    True
    False
    """
    trial = as_count(trial, "trial", least=1)
    chosen = select(experiment, config, settings)
    solved = numbered_trial(chosen.plan, chosen.case, chosen.setting, trial, chosen.data(trial))
    return Replay(chosen, solved)
