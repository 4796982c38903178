"""Compares recomputed artifacts with committed ones, allowing for another processor's rounding."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from runinspect.paper.config.methods import LINE_SEARCHES
from runinspect.paper.data.rows import KEYS, read_rows
from runinspect.paper.proofs.scope import TOLERANCE
from runinspect.paper.prose.build import build
from runinspect.paper.release import checksums

IDENTICAL, CLOSE, UNJUDGED, DIFFERS = "identical", "within tolerance", "not judged", "differs"
RELATIVE, ABSOLUTE = 1e-6, 1e-9
#: Summaries are stored to six digits, and the last may round the other way.
SUMMARY_RELATIVE = 2e-5
#: Hundreds of means are compared, so two standard errors would raise false alarms.
STANDARD_ERRORS = 4
#: Rounding can close a cell of a proof one round earlier or later.
CALLS_RELATIVE = 0.05

# What must agree trial by trial even where the run does not descend.
_STABLE = {*KEYS, "seed", "descends", "early_objective", "start_x", "start_y", "lipschitz"}
_STABLE |= {"optimum", "optimum_proof"}
_PROOFS = ("tables/proofs.csv", "tables/traced_proofs.csv", "tables/worked_example.csv")
_NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)")


class Finding(NamedTuple):
    path: str
    status: str
    detail: str = ""


def compare(committed: Path, recomputed: Path) -> list[Finding]:
    """A finding for each artifact, and for each verdict that flipped."""
    old, new = checksums.listed(committed), checksums.listed(recomputed)
    findings, derived = [], []
    for path in sorted(old | new):
        if path not in old or path not in new:
            findings.append(Finding(path, DIFFERS, "only one side has it"))
        elif old[path] == new[path]:
            findings.append(Finding(path, IDENTICAL))
        elif path.startswith(("figures/", "notebooks/", "docs/article")):
            findings.append(Finding(path, UNJUDGED, "it only displays results"))
        elif path.startswith("tables/trials/"):
            rows = read_rows(committed / path), read_rows(recomputed / path)
            findings.append(Finding(path, *compare_trials(*rows)))
        elif path in _PROOFS:
            rows = read_rows(committed / path), read_rows(recomputed / path)
            findings.append(Finding(path, *compare_proofs(*rows)))
        else:
            derived.append(path)
    if derived:
        trials_agree = all(finding.status != DIFFERS for finding in findings)
        findings += _compare_summaries(committed, recomputed, derived, trials_agree)
    return findings


def compare_trials(old: pd.DataFrame, new: pd.DataFrame) -> tuple[str, str]:
    if old.shape != new.shape or list(old) != list(new):
        return DIFFERS, "the rows or the columns are not the same"
    repeats = _repeats_under_rounding(old)
    agrees = pd.DataFrame({column: _agree(old[column], new[column]) for column in old})
    for column in old:
        wrong = ~agrees[column] & (repeats | (column in _STABLE))
        if wrong.any():
            row = wrong.idxmax()
            return DIFFERS, (
                f"`{column}` in {wrong.sum()} rows; on line {row + 2} it was "
                f"{old.at[row, column]} and is {new.at[row, column]}"
            )
    diverged = int((~agrees.all(axis=1)).sum())
    if not diverged:
        return CLOSE, "every trial agrees"
    keys = [key for key in KEYS if key in old and key != "trial"]
    columns = [column for column in old if column not in _STABLE]
    before, after = (rows[~repeats].groupby(keys)[columns] for rows in (old, new))
    allowed = STANDARD_ERRORS * np.hypot(before.sem(), after.sem())
    allowed += ABSOLUTE + RELATIVE * before.mean().abs()
    drifted = (~((before.mean() - after.mean()).abs() <= allowed)).stack()
    if drifted.any():
        return (
            DIFFERS,
            f"a mean moved beyond sampling error: {', '.join(map(str, drifted.idxmax()))}",
        )
    return CLOSE, f"{diverged} rows diverged by rounding; their means agree"


def _repeats_under_rounding(rows: pd.DataFrame) -> pd.Series:
    """False for the solvers that amplify rounding: line searches, and those that do not descend."""
    repeats = pd.Series(rows.get("descends", True), rows.index)
    if "algorithm" in rows:
        repeats &= ~rows["algorithm"].str.startswith(LINE_SEARCHES)
    return repeats


def compare_proofs(old: pd.DataFrame, new: pd.DataFrame) -> tuple[str, str]:
    if old.shape != new.shape or list(old) != list(new):
        return DIFFERS, "the rows or the columns are not the same"
    for column in old:
        relative = CALLS_RELATIVE if column.startswith("calls") else SUMMARY_RELATIVE
        absolute = old["tol"] if column == "lower_bound" else TOLERANCE
        if not _agree(old[column], new[column], relative, absolute).all():
            return DIFFERS, f"`{column}` moved"
    return CLOSE, "the bounds agree to the proven gap, and the calls nearly"


def _agree(
    old: pd.Series, new: pd.Series, relative: float = RELATIVE, absolute: Any = ABSOLUTE
) -> np.ndarray:
    kinds = {old.dtype.kind, new.dtype.kind}
    # Seeds and counts must be equal, unless the caller allows for more than rounding.
    if kinds <= {"f", "i"} and ("f" in kinds or relative > RELATIVE):
        return np.isclose(old, new, relative, np.asarray(absolute), equal_nan=True)
    return ((old == new) | (old.isna() & new.isna())).to_numpy()


def _compare_summaries(
    committed: Path, recomputed: Path, paths: list[str], trials_agree: bool
) -> list[Finding]:
    """Where trials diverged, a summary passes if it follows from the committed trials."""
    rebuilt = {}
    if trials_agree:
        rebuilt = build(committed, json.loads((committed / "tables/settings.json").read_bytes()))
    findings = []
    for path in paths:
        old, new = ((root / path).read_text(encoding="utf-8") for root in (committed, recomputed))
        if path != "tables/settings.json" and _same_but_for_rounding(old, new):
            findings.append(Finding(path, CLOSE, "every number agrees"))
        elif path in rebuilt and _same_but_for_rounding(old, rebuilt[path]):
            findings.append(Finding(path, CLOSE, "it moved only with trials that diverged"))
        else:
            findings.append(Finding(path, DIFFERS))
    if trials_agree:
        was, now = (
            read_rows(root / "tables/claims.csv").set_index("id")["verdict"]
            for root in (committed, recomputed)
        )
        findings += [
            Finding(f"verdict on {claim}", UNJUDGED, f"flipped from {verdict} to {now.get(claim)}")
            for claim, verdict in was.items()
            if now.get(claim) != verdict
        ]
    return findings


def _same_but_for_rounding(old: str, new: str) -> bool:
    before, after = _NUMBER.split(old), _NUMBER.split(new)
    return before[::2] == after[::2] and np.allclose(
        np.array(before[1::2], float), np.array(after[1::2], float), SUMMARY_RELATIVE, ABSOLUTE
    )
