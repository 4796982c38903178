"""What the paper left out: rates of success, sensitivity, and restarts at equal work."""

from collections.abc import Iterator

import pandas as pd

from runinspect.paper.config.plan import MAIN, Params
from runinspect.paper.data.rows import paired
from runinspect.paper.summaries import intervals
from runinspect.paper.summaries.intervals import Estimate
from runinspect.paper.summaries.paper_tables import TABLES

Trials = dict[str, pd.DataFrame]
_HIGHER_IS_BETTER = ("success_percent", "found_percent")


def _columns(name: str, estimate: Estimate) -> Params:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def success(trials: Trials) -> pd.DataFrame:
    """How often each algorithm reaches the optimum, where that is known."""
    records = []
    for experiment, rows in trials.items():
        if "success" not in rows:
            continue
        for variant, at_variant in rows.groupby("variant", sort=False):
            reached = paired(at_variant, "success").astype(bool)
            for algorithm, own in at_variant.groupby("algorithm", sort=False):
                stuck = ~reached[algorithm.partition("+")[0]]
                records.append(
                    {
                        "experiment": experiment,
                        "variant": variant,
                        "algorithm": algorithm,
                        "trials": len(own),
                        "successes": own["success"].sum(),
                        **_columns("percent", intervals.percent(own["success"])),
                        "solver_stuck": stuck.sum(),
                        "rescued": (stuck & reached[algorithm]).sum(),
                        "capped": own["capped"].sum(),
                    }
                )
    return pd.DataFrame(records)


def sensitivity(trials: Trials) -> pd.DataFrame:
    """Each variant's means, and their paired changes from the calibrated reading."""
    records = []
    for table in TABLES:
        rows = trials[f"{table.experiment}_sensitivity"]
        *rivals, ours = table.algorithms
        for measure in ("objective", "found_percent", "error_percent", "escapes"):
            if measure not in rows:
                continue
            values = paired(rows, measure)[list(table.algorithms)]
            for rival in rivals:
                values[f"{ours} - {rival}"] = values[ours] - values[rival]
            for variant in rows["variant"].unique():
                own = values.loc[variant]
                change = own - values.loc[MAIN]
                records += [
                    {
                        "experiment": table.experiment,
                        "variant": "calibrated" if variant == MAIN else variant,
                        "measure": measure,
                        "algorithm": algorithm,
                        "trials": len(own),
                        **_columns("mean", intervals.mean(own[algorithm])),
                        **_columns("change", intervals.mean(change[algorithm])),
                    }
                    for algorithm in ([ours] if measure == "escapes" else own)
                ]
    return pd.DataFrame(records)


def restarts(trials: Trials) -> pd.DataFrame:
    """Inspection against restarts. `advantage` is paired, and positive where inspection leads."""
    records = []
    for experiment, rows in trials.items():
        solvers = [name for name in rows["algorithm"].unique() if name.endswith("+restarts")]
        for case, setting, group in _groups(rows):
            for solver in solvers:
                head = {"experiment": experiment, "case": case, "setting": setting}
                records += [head | row for row in _compare(group, solver.partition("+")[0])]
    return pd.DataFrame(records)


def _groups(rows: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    axes = [key for key in ("m", "K", "epsilon") if key in rows]
    for case, at_case in rows.groupby("reading" if "reading" in rows else "variant", sort=False):
        yield case, "all", at_case
        for values, group in at_case.groupby(axes) if axes else ():
            yield case, ", ".join(f"{a} = {v:g}" for a, v in zip(axes, values, strict=True)), group


def _compare(rows: pd.DataFrame, solver: str) -> Iterator[Params]:
    if "success" in rows:
        rows = rows.assign(success_percent=100 * rows["success"])
        inspected, measures = f"{solver}+inspection", ["success_percent"]
    else:
        inspected = f"{solver}I"
        measures = ["best_objective", *{"found_percent", "error_percent"}.intersection(rows)]
    restarted, work = f"{solver}+restarts", paired(rows, "work").mean()
    for measure in measures:
        values = paired(rows, measure)
        sign = 1 if measure in _HIGHER_IS_BETTER else -1
        advantage = intervals.mean(sign * (values[inspected] - values[restarted]) + 0.0)
        winner = "inspection" if advantage.low > 0 else "restarts" if advantage.high < 0 else "tie"
        yield {
            "solver": solver,
            "trials": len(values),
            "work_alone": work[solver],
            "work_inspection": work[inspected],
            "work_restarts": work[restarted],
            "restart_runs": paired(rows, "runs")[restarted].mean(),
            "measure": measure,
            "alone": values[solver].mean(),
            "inspection": values[inspected].mean(),
            "restarts": values[restarted].mean(),
            **_columns("advantage", advantage),
            "winner": winner,
        }
