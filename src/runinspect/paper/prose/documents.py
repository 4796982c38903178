"""docs/replication.md, whose numbers and verdicts are generated."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from runinspect.paper.config import methods
from runinspect.paper.config.plan import Params
from runinspect.paper.data.published import published
from runinspect.paper.proofs.scope import (
    ACKLEY_BOX,
    ACKLEY_OUTSIDE,
    TOLERANCE,
    TUKEY_BOX,
)
from runinspect.paper.prose import captions, words
from runinspect.paper.prose.headlines import TIGHT
from runinspect.paper.tables import intervals, studies
from runinspect.paper.verdicts.rules import scores

Frames = dict[str, pd.DataFrame]


def _power_of_ten(value: float) -> str:
    """Two significant digits, as in 9.8 × 10¹⁷."""
    digits, exponent = f"{value:.1e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if digits == "1.0" else f"{digits} × {power}"


def _calls(count: float) -> str:
    return f"{count:,.0f}" if count < 1e6 else _power_of_ten(count)


def _pick(frame: pd.DataFrame, **keys: Any) -> list[Params]:
    """The rows with these values. A template's sentence about them is left out if none match."""
    for column, value in keys.items():
        frame = frame[frame[column] == value]
    return frame.to_dict("records")


def replication(frames: Frames, trials: Frames, read: Callable[[str], str], config: Params) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(n=words.number, ci=words.interval, caption=captions.as_markdown)
    environment.filters.update(power=_power_of_ten, calls=_calls)
    source = published()["table2"]
    iterations = [float(row[source["columns"].index("iterations")]) for row in source["rows"]]
    texts = frames["claims"].filter(regex="_failure|_detail|published").astype(object).fillna("")
    frames = frames | {"claims": frames["claims"].assign(**texts)}
    return environment.get_template("documents.md.j2").render(
        **frames,
        trials=trials,
        read=read,
        config=config,
        pick=_pick,
        methods=methods,
        found=frames["findings"].set_index("topic").to_dict("index"),
        table_captions=captions.TABLES,
        scores=scores(frames["claims"]),
        optima=studies.optima(trials),
        proven_gap=TOLERANCE,
        ackley_box=ACKLEY_BOX,
        ackley_outside=ACKLEY_OUTSIDE,
        tukey_box=TUKEY_BOX,
        stable_step=studies.STABLE_STEP,
        tight=TIGHT,
        miss_rate=1 - intervals.LEVEL,
        published_ratios=[b / a for a, b in zip(iterations[::2], iterations[1::2], strict=True)],
    )
