"""Prose whose numbers are generated: docs/replication.md and the LaTeX macros."""

from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from runinspect.paper.config.plan import READINGS, Params
from runinspect.paper.data.published import published
from runinspect.paper.summaries import intervals
from runinspect.paper.summaries.layout import as_markdown
from runinspect.paper.summaries.paper_tables import TABLE1, TABLE2
from runinspect.paper.summaries.verdicts import VERDICTS

Frames = dict[str, pd.DataFrame]


def verdict_counts(claims: pd.DataFrame) -> pd.DataFrame:
    kinds = {"comparison": "Qualitative claims", "one trial": "Single trials"}
    groups = claims["kind"].map(kinds).fillna("Numbers in the text")
    groups = groups.mask(claims["source"].str.startswith("Table"), "Cells of " + claims["source"])
    counts = pd.crosstab(groups.rename("Claims"), claims["verdict"])
    counts = counts.reindex(columns=list(VERDICTS), fill_value=0)
    counts.loc["All"] = counts.sum()
    return counts


def macros(frames: Frames, config: Params) -> str:
    claims, theory = frames["claims"], frames["theory_checks"]
    values = {"Seed": str(config["seed"]), "Claims": str(len(claims))}
    for verdict, count in verdict_counts(claims).loc["All"].items():
        values[verdict.title().replace(" ", "")] = str(count)
    values["TheoryCases"] = str(theory["cases"].sum())
    values["TheoryViolations"] = str(theory["violations"].sum())
    iris = claims.set_index("id")["printed"]
    values["IrisStuck"] = f"{iris['iris.stuck']:.0f}"
    values["IrisRescued"] = f"{iris['iris.rescued']:.0f}"
    values["IrisObjective"] = f"{iris['iris.objective']:.3f}"
    for table, quantity, word in (
        (TABLE1, "a", "Found"),
        (TABLE2, "objective_mean", "Objective"),
        (TABLE2, "error_mean", "Error"),
    ):
        means = frames[table.name].groupby(["reading", "algorithm"], sort=False)[quantity].mean()
        for (reading, algorithm), mean in means.items():
            values[f"{word}{algorithm.replace('half', 'Half')}{reading.title()}"] = f"{mean:.1f}"
    lines = [rf"\newcommand{{\ri{name}}}{{{value}}}" for name, value in values.items()]
    header = "% Headline numbers. Found, Objective and Error are means over a table's settings."
    return "\n".join([header, *lines, ""])


def _number(value: Any) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _with_interval(row: Any, column: str) -> str:
    value, low, high = (_number(row[column + end]) for end in ("", "_low", "_high"))
    return value if low == high == value else f"{value} ({low} to {high})"


def _pick(frame: pd.DataFrame, **keys: Any) -> list[Params]:
    """The rows with these values. A template's sentence about them is left out if none match."""
    for column, value in keys.items():
        frame = frame[frame[column] == value]
    return frame.to_dict("records")


def replication(frames: Frames, trials: Frames, texts: dict[str, str], config: Params) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(n=_number, ci=_with_interval, markdown=as_markdown)
    source = published()["table2"]
    iterations = [float(row[source["columns"].index("iterations")]) for row in source["rows"]]
    return environment.get_template("documents.md.j2").render(
        **frames,
        trials=trials,
        texts=texts,
        config=config,
        pick=_pick,
        readings=READINGS,
        counts=verdict_counts(frames["claims"]),
        miss_rate=1 - intervals.LEVEL,
        published_ratios=[b / a for a, b in zip(iterations[::2], iterations[1::2], strict=True)],
    )
