"""Prose whose numbers are generated: docs/replication.md and the LaTeX macros."""

import math
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from runinspect.paper.config.plan import READINGS, Params
from runinspect.paper.data.published import published
from runinspect.paper.proofs.scope import (
    ACKLEY_BOX,
    ACKLEY_OUTSIDE,
    MAX_CALLS,
    TOLERANCE,
    TUKEY_BOX,
)
from runinspect.paper.summaries import captions, intervals, studies
from runinspect.paper.summaries.headlines import STABLE_STEP, TIGHT, main_comparisons
from runinspect.paper.summaries.paper_tables import TABLE1, TABLE2
from runinspect.paper.summaries.verdicts import VERDICTS, scores

Frames = dict[str, pd.DataFrame]


def _command(words: str) -> str:
    """LaTeX's command names can hold only letters."""
    return words.title().replace(" ", "").replace("1", "One").replace("2", "Two")


def _newcommands(values: Params) -> list[str]:
    return [rf"\newcommand{{\ri{name}}}{{{value}}}" for name, value in values.items()]


def macros(frames: Frames, config: Params) -> str:
    claims, theory = frames["claims"], frames["theory_checks"]
    values: Params = {"Seed": config["seed"]}
    for group, score in scores(claims).filter(like="Table", axis=0).iterrows():
        values[_command(group)] = score["claims"]
        values |= {_command(f"{group} {reading}"): score[reading] for reading in READINGS}
    values["TheoryCases"] = theory["cases"].sum()
    values["TheoryViolations"] = theory["violations"].sum()
    ratios = theory.loc[theory["source"] == "paper", "max_ratio"]
    values["PaperBounds"], values["PaperTightBounds"] = len(ratios), (ratios >= TIGHT).sum()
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
    pooled = {_command(verdict): (claims["verdict"] == verdict).sum() for verdict in VERDICTS}
    lines = [
        "% Headline numbers. Found, Objective and Error are means over a table's settings.",
        *_newcommands(values),
        "% Kept for older documents. These pool all kinds of claim, and give each claim the better",
        "% of two readings, so they are no experiment's score. Quote those above instead.",
        *_newcommands({"Claims": len(claims)} | pooled),
    ]
    return "\n".join([*lines, ""])


def _number(value: Any) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _power_of_ten(value: float) -> str:
    """Two significant digits, as in 9.8 × 10¹⁷."""
    digits, exponent = f"{value:.1e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if digits == "1.0" else f"{digits} × {power}"


def _calls(count: float) -> str:
    if math.isnan(count):
        return f"over {MAX_CALLS:,}"
    return f"{count:,.0f}" if count < 1e6 else _power_of_ten(count)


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
    environment.filters.update(n=_number, ci=_with_interval, caption=captions.as_markdown)
    environment.filters.update(power=_power_of_ten, calls=_calls)
    source = published()["table2"]
    iterations = [float(row[source["columns"].index("iterations")]) for row in source["rows"]]
    return environment.get_template("documents.md.j2").render(
        **frames,
        trials=trials,
        texts=texts,
        config=config,
        pick=_pick,
        readings=READINGS,
        scores=scores(frames["claims"]),
        comparisons=main_comparisons(frames["restarts"]),
        optima=studies.optima(trials),
        proven_gap=TOLERANCE,
        ackley_box=ACKLEY_BOX,
        ackley_outside=ACKLEY_OUTSIDE,
        tukey_box=TUKEY_BOX,
        stable_step=STABLE_STEP,
        tight=TIGHT,
        miss_rate=1 - intervals.LEVEL,
        published_ratios=[b / a for a, b in zip(iterations[::2], iterations[1::2], strict=True)],
    )
