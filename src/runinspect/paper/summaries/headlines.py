"""The verdict in brief. A run ends with it, and the README, the docs and the notebook show it."""

import pandas as pd

from runinspect.paper.config.plan import MAIN, READINGS
from runinspect.paper.data.published import published
from runinspect.paper.summaries.verdicts import REVERSED, scores

Frames = dict[str, pd.DataFrame]
#: A bound is tight if some case comes within 10% of it.
TIGHT = 0.9
STABLE_STEP, FROM_ZERO, FROM_LEAST_SQUARES = (
    "step = 0.002",
    "printed start (0)",
    "least-squares start",
)
_NAMES = {
    "sinusoid": "the sinusoid",
    "gaussians": "the Gaussians",
    "iris": "Iris",
    "tukey": "Tukey",
}


def headlines(frames: Frames, theory: pd.DataFrame) -> pd.DataFrame:
    success = frames["success"].set_index(["experiment", "variant", "algorithm"])
    groups = [
        "Numbers on Iris",
        *(f"{g} Table {n}" for n in (1, 2) for g in ("Cells of", "Gains in")),
    ]
    held = scores(frames["claims"]).reindex(groups, fill_value=0)
    findings = {
        "Theory": _theory(theory),
        "Ackley": _ackley(success),
        "k-means and Tukey": _clusters_and_lines(success, held),
        "Table 1, compressed sensing": _table(held, frames, 1) + _half_from_zero(frames),
        "Table 2, logistic regression": _table(held, frames, 2),
        "Against restarts, at one call per sample": _by_calls(frames["restarts"]),
        "Against restarts, with our fast scans": _by_scans(frames["restarts"]),
    }
    return pd.DataFrame(findings.items(), columns=["topic", "finding"])


def _theory(checks: pd.DataFrame) -> str:
    printed = checks[checks["source"] == "paper"].set_index("statement")
    tight, undesigned = (printed[["max_ratio", "max_ratio_undesigned"]] >= TIGHT).sum()
    loose = 1 / printed["max_ratio"]
    return (
        f"After small repairs, {len(printed)} checks of the paper's bounds find "
        f"{printed['violations'].sum()} violations in {printed['cases'].sum():,} cases. In {tight} "
        f"checks, some case comes within 10% of the bound, but in only {undesigned} without the "
        f"cases that we designed for it. Equation (18) is {loose['Complexity: error bound']:.0f} "
        "times the worst error found, and Proposition 1's 2√a is "
        f"{loose['Proposition 1: 2√a']:.1f} times the radius needed."
    )


def _ackley(success: pd.DataFrame) -> str:
    def rise(variant: str, solver: str) -> str:
        before, after = success.loc["ackley", variant, [solver, f"{solver}+inspection"]]["percent"]
        return f"from {before:.0f}% to {after:.0f}%"

    alone = success.loc["ackley", MAIN, "GD"]
    text = (
        f"Inspection raises the share of starts solved {rise(MAIN, 'GD')} for gradient descent "
        f"(GD), and {rise(MAIN, 'BCD')} for blockwise descent (BCD). But at the paper's step, "
        f"{alone.solver_unconverged:.0f} of GD's {alone.solver_stuck:.0f} misses never converged."
    )
    if ("ackley", STABLE_STEP, "GD") in success.index:
        text += f" With a shorter step, GD goes {rise(STABLE_STEP, 'GD')}."
    return text


def _clusters_and_lines(success: pd.DataFrame, held: pd.DataFrame) -> str:
    def rescued(experiment: str, solver: str) -> str:
        row = success.loc[experiment, MAIN, f"{solver}+inspection"]
        return f"{row.rescued_trapped:.0f} of {row.solver_trapped:.0f}"

    iris = held.loc["Numbers on Iris"]
    text = (
        f"On Iris, {iris.printed} of {iris.claims} published numbers hold. Inspection rescues "
        f"{rescued('iris', 'EM')} trapped runs there (published: all "
        f"{published()['text']['iris.stuck']}), {rescued('gaussians', 'EM')} on the Gaussians, and "
        f"{rescued('tukey', 'IRLS')} in Tukey regression from random starts."
    )
    if ("tukey", FROM_LEAST_SQUARES, "IRLS") in success.index:
        row = success.loc["tukey", FROM_LEAST_SQUARES, "IRLS"]
        text += f" From least squares, {row.solver_stuck:.0f} of {row.trials:.0f} Tukey fits stick."
    return text


def _table(held: pd.DataFrame, frames: Frames, number: int) -> str:
    cells, gains = held.loc[f"Cells of Table {number}"], held.loc[f"Gains in Table {number}"]
    claims = frames["claims"].query(f"group == 'Gains in Table {number}'")
    lost = {name: (claims[f"{name}_detail"] == REVERSED).sum() for name in READINGS}
    also = {name: f", and {count} gains are reversed" * bool(count) for name, count in lost.items()}
    return (
        f"As printed, {cells.printed} of {cells.claims} cells and {gains.printed} of "
        f"{gains.claims} claimed gains hold{also['printed']}. With changes fitted to this table "
        f"(the calibrated reading), {cells.calibrated} cells and {gains.calibrated} gains "
        f"hold{also['calibrated']}."
    )


def _half_from_zero(frames: Frames) -> str:
    rows = frames["sensitivity"].query(f"variant == '{FROM_ZERO}' and measure == 'found_percent'")
    if rows.empty:
        return ""
    found = rows.set_index("algorithm")["mean"]
    return (
        f" That reading starts at random. From 0, the rival method finds {found['half']:.0f}% of "
        f"the nonzeros, and inspection {found['CDI']:.0f}%."
    )


def _problems(rows: pd.DataFrame) -> str:
    names = []
    for experiment, own in rows.groupby("experiment", sort=False):
        if experiment == "ackley":
            names.append(f"Ackley ({', '.join(own['solver'])})")
        elif experiment == "sensing":
            names.append(f"sensing (m = {', '.join(own['setting'].str.removeprefix('m = '))})")
        else:
            names.append(_NAMES.get(experiment, "logistic regression"))
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def main_comparisons(restarts: pd.DataFrame) -> pd.DataFrame:
    """The main variants and the readings: each size of Table 1, and all of Table 2 together."""
    by_size = (restarts["experiment"] == "sensing") == (restarts["setting"] != "all")
    objective = restarts["measure"].isin(["success_percent", "best_objective"])
    return restarts[by_size & objective & restarts["case"].isin([MAIN, *READINGS])]


def _leaders(rows: pd.DataFrame, column: str) -> list[str]:
    return [
        f"{words} on {_problems(rows[rows[column] == winner])}."
        for winner, words in (
            ("inspection", "Inspection leads"),
            ("restarts", "Restarts lead"),
            ("tie", "Neither clearly leads"),
        )
        if (rows[column] == winner).any()
    ]


def _by_calls(restarts: pd.DataFrame) -> str:
    rows = main_comparisons(restarts).query("case != 'printed'")
    counts = rows.loc[rows["case"] == "calibrated", "trials_by_calls"].dropna()
    sentences = _leaders(rows, "winner_by_calls")
    if restarts.query("experiment == 'ackley'").groupby("solver")["winner"].nunique().max() > 1:
        sentences.append("On Ackley, the leader changes with the settings.")
    few = f"only {counts.min():.0f} to {counts.max():.0f} trials"
    return " ".join([*sentences, f"Sensing and logistic regression are calibrated, with {few}."])


def _by_scans(restarts: pd.DataFrame) -> str:
    rows = main_comparisons(restarts).query("case == 'calibrated'")
    sensing = rows[rows["experiment"] == "sensing"]
    return (
        f"{' '.join(_leaders(rows, 'winner'))} That is in the calibrated reading, and the budget "
        f"lets no restart finish in {sensing['trials_without_restart'].sum()} of "
        f"{sensing['trials'].sum()} sensing trials."
    )
