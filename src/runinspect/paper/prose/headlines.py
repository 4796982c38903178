"""The counts behind the findings. They follow those at the end of a run, and in the documents."""

import pandas as pd

from runinspect.paper.config.plan import MAIN, READINGS, SMALL, STABLE
from runinspect.paper.data.published import published
from runinspect.paper.prose.words import PROBLEMS, interval, listed
from runinspect.paper.tables.restarts import NO_CONTEST
from runinspect.paper.tables.studies import STABLE_STEP
from runinspect.paper.verdicts.rules import REVERSED, scores

Frames = dict[str, pd.DataFrame]
#: A bound is tight if some case comes within 10% of it.
TIGHT = 0.9
FROM_ZERO, FROM_LEAST_SQUARES = "printed start (0)", "least-squares start"


def headlines(frames: Frames) -> pd.DataFrame:
    success = frames["success"].set_index(["experiment", "variant", "algorithm"])
    groups = [
        "Numbers on Iris",
        *(f"{g} Table {n}" for n in (1, 2) for g in ("Cells of", "Gains in")),
    ]
    held = scores(frames["claims"]).reindex(groups).fillna(0).astype(int)
    findings = {
        "Theory": _theory(frames["theory_checks"]),
        "Ackley": _ackley(success),
        "k-means and Tukey": _clusters_and_lines(success, held),
        "Table 1, compressed sensing": _table(held, frames, 1) + _from_zero(frames),
        "Table 2, logistic regression": _table(held, frames, 2) + _stable(held),
        "Against restarts, at one call per sample": _by_calls(frames["restarts"]),
        "Against restarts, with cheaper samples": _by_scans(frames["restarts"]),
    }
    return pd.DataFrame(findings.items(), columns=["topic", "finding"])


def _theory(checks: pd.DataFrame) -> str:
    printed = checks[checks["source"] == "paper"].set_index("statement")
    tight, undesigned = (printed[["max_ratio", "max_ratio_undesigned"]] >= TIGHT).sum()
    loose = 1 / printed["max_ratio"]
    return (
        f"After small repairs, {len(printed)} checks of the paper's bounds find "
        f"{printed['violations'].sum()} violations in {printed['cases'].sum():,} cases. Some case "
        f"comes within 10% of the bound in {tight} checks, or in {undesigned} if we leave out the "
        "cases that we designed for that. The largest error that we found is "
        f"{loose['Complexity: error bound']:.0f} times smaller than the paper's final bound, its "
        f"equation (18). The radius 2√a of its Proposition 1 is {loose['Proposition 1: 2√a']:.1f} "
        "times what is needed."
    )


def _rescued(success: pd.DataFrame, experiment: str, solver: str, variant: str = MAIN) -> str:
    row = success.loc[experiment, variant, f"{solver}+inspection"]
    return f"{row.rescued_trapped:.0f} of {row.solver_trapped:.0f}"


def _ackley(success: pd.DataFrame) -> str:
    def rescued(variant: str) -> str:
        whole, blockwise = (_rescued(success, "ackley", each, variant) for each in ("GD", "BCD"))
        return f"rescues {whole} trapped runs of GD, and {blockwise} of BCD."

    alone = success.loc["ackley", MAIN, "GD"]
    text = (
        "The solvers are gradient descent (GD) and blockwise descent (BCD). With the paper's step, "
        f"GD misses the optimum from {alone.solver_stuck:.0f} of {alone.trials:.0f} starts, and "
        f"{alone.solver_unconverged:.0f} of those runs never converge. Inspection {rescued(MAIN)}"
    )
    if ("ackley", STABLE_STEP, "GD") in success.index:
        text += f" With a shorter step, it {rescued(STABLE_STEP)}"
    return text


def _clusters_and_lines(success: pd.DataFrame, held: pd.DataFrame) -> str:
    iris, tukey = held.loc["Numbers on Iris"], success.loc["tukey", MAIN, "IRLS+inspection"]
    text = (
        f"On Iris, {iris.printed} of {iris.claims} published numbers hold, and inspection rescues "
        f"{_rescued(success, 'iris', 'EM')} trapped runs (published: all "
        f"{published()['text']['iris.stuck']}). In Tukey regression from random starts, it rescues "
        f"{_rescued(success, 'tukey', 'IRLS')} trapped runs, and {tukey.rescued_unmoved:.0f} of "
        f"{tukey.solver_unmoved:.0f} that start on a plateau and never move."
    )
    if ("tukey", FROM_LEAST_SQUARES, "IRLS") in success.index:
        row = success.loc["tukey", FROM_LEAST_SQUARES, "IRLS"]
        text += (
            f" If the regression starts from least squares, {row.solver_stuck:.0f} of "
            f"{row.trials:.0f} runs get stuck."
        )
    return text


def _table(held: pd.DataFrame, frames: Frames, number: int) -> str:
    cells, gains = held.loc[f"Cells of Table {number}"], held.loc[f"Gains in Table {number}"]
    claims = frames["claims"].query(f"group == 'Gains in Table {number}'")
    lost = {name: (claims[f"{name}_detail"] == REVERSED).sum() for name in READINGS}
    also = {name: f", and {count} go the other way" * bool(count) for name, count in lost.items()}
    return (
        f"With the paper's settings, {cells.printed} of the table's {cells.claims} numbers "
        f"reproduce. Of its {gains.claims} claims to beat a rival method, {gains.printed} "
        f"hold{also['printed']}. With changes that we inferred from the table (the calibrated "
        f"reading), {cells.calibrated} numbers and {gains.calibrated} claims "
        f"hold{also['calibrated']}."
    )


def _stable(held: pd.DataFrame) -> str:
    gains = held.loc["Gains in Table 2"]
    return (
        f" With the paper's data and a step short enough to descend, {gains[STABLE]} claims hold."
    )


def half_from_zero(sensitivity: pd.DataFrame) -> pd.DataFrame:
    """The true nonzeros found from a start of 0, by algorithm or difference of two."""
    rows = sensitivity.query(f"variant == '{FROM_ZERO}' and measure == 'found_percent'")
    return rows.set_index("algorithm")


def _from_zero(frames: Frames) -> str:
    rows = half_from_zero(frames["sensitivity"])
    if rows.empty:
        return ""
    lead = rows.loc["CDI - half"]
    outcome = "ties with" if lead.mean_high >= 0 else "trails"
    return (
        " The calibrated reading starts at random. From a start of 0, inspection "
        f"{'leads' if lead.mean_low > 0 else outcome} the rival method, half thresholding. Over "
        f"{lead.trials} trials, their difference in true nonzeros found is "
        f"{interval(lead, 'mean')} percentage points."
    )


def _problems(rows: pd.DataFrame) -> str:
    names = []
    for experiment, own in rows.groupby("experiment", sort=False):
        if experiment == "ackley":
            names.append(f"Ackley ({', '.join(own['solver'])})")
        elif experiment == "sensing":
            names.append(f"sensing (m = {', '.join(own['setting'].str.removeprefix('m = '))})")
        else:
            names.append(PROBLEMS.get(experiment, "logistic regression"))
    return listed(names)


def main_comparisons(restarts: pd.DataFrame) -> pd.DataFrame:
    """The main variants and the readings: each size of Table 1, and all of Table 2 together."""
    by_size = (restarts["experiment"] == "sensing") == (restarts["setting"] != "all")
    objective = restarts["measure"].isin(["success_percent", "best_objective"])
    main = (restarts["case"] == MAIN) | ~restarts["experiment"].isin(SMALL)
    return restarts[by_size & objective & main]


def _leaders(rows: pd.DataFrame, column: str) -> list[str]:
    return [
        f"{words} on {_problems(rows[rows[column] == winner])}."
        for winner, words in (
            ("inspection", "Inspection leads"),
            ("restarts", "Restarts lead"),
            ("tie", "Neither clearly leads"),
            (NO_CONTEST, "The budget is too small for most restarts to finish"),
        )
        if (rows[column] == winner).any()
    ]


def _by_calls(restarts: pd.DataFrame) -> str:
    rows = main_comparisons(restarts).query(f"case in ('{MAIN}', 'calibrated')")
    counts = rows.loc[rows["case"] == "calibrated", "trials_by_calls"].dropna()
    sentences = [
        "Here restarts rerun the paper's own solver, for the work that inspection took in each "
        "trial. That budget favours inspection more than an average over all budgets does."
    ]
    sentences += _leaders(rows, "winner_by_calls")
    if restarts.query("experiment == 'ackley'").groupby("solver")["winner"].nunique().max() > 1:
        sentences.append("On Ackley, the leader changes with the settings.")
    sentences.append(
        "Sensing and logistic regression use the calibrated reading, and have only "
        f"{counts.min():.0f} to {counts.max():.0f} trials."
    )
    return " ".join(sentences)


def _by_scans(restarts: pd.DataFrame) -> str:
    rows = main_comparisons(restarts).query("case == 'calibrated'")
    return (
        "In the two sparse problems, our code makes a sample far cheaper than a call of the "
        f"objective. This comparison charges that lower cost, in the calibrated reading. "
        f"{' '.join(_leaders(rows, 'winner'))}"
    )
